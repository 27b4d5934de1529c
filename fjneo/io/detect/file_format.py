"""Tells a file's format from its first bytes, and refuses by name those that are not read."""

import re
from pathlib import Path

from fjneo.errors import InputError
from fjneo.io.detect.content import sniff_encoding
from fjneo.options import Format

_BINARY: dict[Format, bytes] = {
    "parquet": rb"PAR1",
    "npz": rb"\x93NUMPY|PK\x03\x04.{26}[^/]{1,200}?\.npy",
    "xlsx": rb"PK\x03\x04",
    "mat": rb"MATLAB 5",
}
_TEXT: dict[Format, str] = {
    "mtx": r"%%?MatrixMarket",
    "graphml": r"<(\?xml|!--|!DOCTYPE|graphml|gexf)",
    "pajek": r"(%[^\n\r]*+[\n\r]\s*+)*+\*(network|vertices)\b",
    "gml": r'((#[^\n\r]*+|[a-z]++ ++("[^"]*+"|[0-9.]++))[\n\r]\s*+)*+graph\s*+\[',
    "gdf": r"nodedef\s*>",
    "json": r'\{\s*+["}]|\[\s*+[\[{]',
}
_REFUSED_BINARY = {
    "an Excel 97 workbook (xls)": rb"\xd0\xcf\x11\xe0",
    "an OpenDocument spreadsheet (ods)": rb"PK\x03\x04.{26}mimetype",
    "a Gephi project": rb"PK\x03\x04.{26}Project_xml",
    "a MATLAB 7.3 (HDF5) file": rb"MATLAB 7\.3",
    "an HDF5 file": rb"\x89HDF",
    "a 7-Zip archive (7z)": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an R data file (RData or RDS)": rb"RD[XA][23]\n|X\n\x00\x00",
    "a Feather (Arrow) file": rb"ARROW1|FEA1",
    "an SQLite database": rb"SQLite format 3",
    "a Stata file": rb"<stata_dta>",
    "an SPSS file": rb"\$FL[23]@",
    "a graph-tool file": rb"\xe2\x9b\xbe gt",
    "a PDF": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff",
}
_REFUSED_TEXT = {
    "an HTML page": r"<(!DOCTYPE )?html",
    "a Graphviz DOT file": r'(//[^\n]*+\n\s*+)*+(strict )?(di)?graph\b[\w\s"]*+\{',
    "a UCINET DL file": r"dl[\s,]++n[rm]?\s*+=",
    "a Netdraw VNA file": r"\*(node|tie) data",
    "a Tulip file": r"\(tlp\b",
    "a LEDA file": r"LEDA\.GRAPH",
    "a DIMACS file": r"(c\b[^\n]*+\n)*+p (edge|sp|col|max) \d+ \d+",
    "a graph6 or sparse6 file": r">>(graph|sparse)6<<",
    "a Cypher script": r"(:begin\s++)?(CREATE|MERGE) ?(\(|CONSTRAINT|INDEX)",
    "JSON behind a comment or a Markdown fence": r'(#|//|```)[^\n]*+\n\s*+[\[\s]*+\{\s*+"',
    "a Git LFS pointer": r"version https://git-lfs",
}
_REFUSED_SUFFIXES = {".metis": "a METIS file", ".lgl": "an LGL file", ".sif": "a SIF file"}


def format_of(path: Path, data: bytes) -> Format:
    """Tell a file's format from its first bytes.

    A "table" may yet turn out to be a matrix or an adjacency list.
    """
    head = data[:8192].decode(sniff_encoding(data), "replace").lstrip()
    refused = [name for name, mark in _REFUSED_BINARY.items() if re.match(mark, data, re.S)]
    refused += [name for name, mark in _REFUSED_TEXT.items() if re.match(mark, head, re.I)]
    refused += [name for suffix, name in _REFUSED_SUFFIXES.items() if suffix in path.suffixes]
    if refused:
        raise InputError(
            f"{path} is {refused[0]}, which fjneo does not read. "
            "Export the graph as CSV, GraphML or GEXF."
        )
    found = [name for name, mark in _BINARY.items() if re.match(mark, data, re.S)]
    found += [name for name, mark in _TEXT.items() if re.match(mark, head, re.I)]
    if not found and {".adjlist", ".adj"} & set(path.suffixes):
        return "adjlist"
    return found[0] if found else "table"
