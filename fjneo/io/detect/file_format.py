"""Tells a file's format from its first bytes."""

import re

from fjneo.io.detect.content import Content
from fjneo.options import Format

_BINARY: dict[Format, bytes] = {
    "parquet": rb"PAR1",
    "npz": rb"\x93NUMPY|PK\x03\x04.{26}[^/]{1,200}?\.npy",
    "xlsx": rb"PK\x03\x04",
    "mat": rb"MATLAB \d",
}
_TEXT: dict[Format, str] = {
    "mtx": r"%%?MatrixMarket",
    "graphml": r"<(\?xml|!|graphml|gexf|html)",
    "pajek": r"(%[^\n]*+\n\s*+)*+\*(network|vertices)\b",
    "gml": r'((#[^\n]*+|[a-z]++ ++("[^"]*+"|[0-9.]++))\n\s*+)*+graph\s*+\[',
    "gdf": r"nodedef\s*>",
    "json": r'\{\s*+["}]|\[\s*+([\[{\]]|("[^"]*"|\d+)\s*+[,\]])',
    "adjlist": r"#[^\n]*\n# GMT \w{3} \w{3} [^{]*$",  # as NetworkX writes one
}


def format_of(content: Content, encoding: str | None = None) -> Format:
    """Tell a file's format. A "table" may yet turn out to be a matrix."""
    for name, mark in _BINARY.items():
        if re.match(mark, content.head, re.S):
            return name
    head = content.first_text(encoding).text[:8192].lstrip()
    plain: Format = "adjlist" if {".adjlist", ".adj"} & set(content.path.suffixes) else "table"
    return next((name for name, mark in _TEXT.items() if re.match(mark, head, re.I)), plain)
