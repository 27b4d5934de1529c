"""Writes tables and results, in the format that a file's name ends in. Text stays text."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import pandas as pd
from xopen import xopen

from fjneo.errors import InputError, warn
from fjneo.io.ingest.input_checks import has_mutual_link
from fjneo.io.output import rich_formats
from fjneo.io.output.replacing import check_writable, replacing
from fjneo.io.tables.cells import FORMULA
from fjneo.keywords import PathLike
from fjneo.network import Network, graph_of
from fjneo.network.lookups import names_of, non_default_values

_FORMULA_START = re.compile(rf"^(?!-[0-9]+\Z)({FORMULA})")
_GRAPH_ONLY = (".gexf", ".graphml")
_NOT_PACKED = (*_GRAPH_ONLY, ".xlsx", ".parquet", ".pq", ".png", ".svg", ".pdf")
_DELIMITED = (".csv", ".tsv", ".txt", "")
JSON_LINES = (".jsonl", ".ndjson")
PACKED = (".gz", ".bz2", ".xz", ".zst")
_NOT_WRITTEN = (".xls", ".ods", ".gml", ".net", ".dot", ".mtx", ".npz", ".mat")


def is_picture(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".png", ".svg", ".pdf")


def check_table_path(
    path: PathLike, with_graph: bool = False, with_chart: bool = False, adds_to_a_form: bool = False
) -> None:
    check_writable(path, adds_to_a_form)
    suffix = Path(path).suffix.lower()
    refused = _NOT_WRITTEN + (() if with_graph else _GRAPH_ONLY)
    is_packed_binary = suffix in PACKED and _format_in(path) in (*_NOT_WRITTEN, *_NOT_PACKED)
    if suffix in refused or is_packed_binary or (is_picture(path) and not with_chart):
        graphs = ", .gexf, .graphml" * with_graph + ", .png" * with_chart
        raise InputError(
            f"Cannot write {path} in that format. "
            f"Name a .csv, .parquet{graphs}, .xlsx or .json file."
        )


def write_table(frame: pd.DataFrame, path: PathLike, is_result: bool = True) -> None:
    check_table_path(path)
    with replacing(path, is_result) as draft:
        _write_table(frame.copy(deep=False), _format_in(path), draft)


def _format_in(path: PathLike) -> str:
    """Return the ending that names the format, such as ".tsv" for "a.tsv.gz"."""
    name = Path(str(path).lower())
    return Path(name.stem).suffix if name.suffix in PACKED else name.suffix


def _write_table(frame: pd.DataFrame, suffix: str, draft: Path) -> None:
    if suffix == ".xlsx":
        rich_formats.write_workbook({"table": frame}, draft)
        return
    if suffix in (".json", *JSON_LINES):
        text = rich_formats.json_of_records(rich_formats.records(frame), suffix in JSON_LINES)
        write_packed(text, draft)
        return
    kinds = ("string", "mixed", "mixed-integer", "categorical")
    texts = [name for name in frame.columns if pd.api.types.infer_dtype(frame[name]) in kinds]
    for name in texts:
        frame[name] = frame[name].astype(object).map(str, na_action="ignore")
    if suffix in (".parquet", ".pq"):
        frame.to_parquet(draft, index=False)
    else:
        if suffix not in _DELIMITED:
            warn(f"fjneo knows no format by the ending {suffix}, so that file holds CSV.")
        _write_delimited(frame, texts, draft, "\t" if suffix == ".tsv" else ",")


def write_packed(data: bytes, path: Path) -> None:
    """Write a file, which is compressed if its name ends as a compressed one does."""
    with xopen(path, "wb", threads=0) as file:
        file.write(data)


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return _FORMULA_START.sub(r"'\1", text)


def _write_delimited(frame: pd.DataFrame, texts: list[str], path: Path, separator: str) -> None:
    headings = pd.Series([str(name) for name in frame.columns], dtype=object)
    # Unquoted, these would start a comment, or for some spreadsheets another row or cell.
    risky = any(
        text.str.contains("^[#%]|[\r\t;]").any()
        for text in (headings, *(frame[name] for name in texts))
    )
    for name in texts:
        frame[name] = frame[name].map(guarded, na_action="ignore")
    quoting: Literal[0, 2] = csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL
    header = [*map(guarded, headings)]
    with xopen(path, "wb", threads=0) as file:
        frame.to_csv(
            file, index=False, header=header, sep=separator, lineterminator="\n", quoting=quoting
        )


def write_result(
    network: Network, nodes: pd.DataFrame, summary: Mapping[str, object], path: PathLike
) -> None:
    """Write a row for each node, and in the formats that can hold them, the edges."""
    suffix = Path(path).suffix.lower()
    if suffix not in (*_GRAPH_ONLY, ".xlsx", ".json"):
        write_table(nodes, path)
        return
    edges = edge_frame(network)
    with replacing(path) as draft:
        if suffix == ".xlsx":
            rich_formats.write_workbook({"nodes": nodes, "edges": edges}, draft)
        elif suffix == ".json":
            rich_formats.write_node_link(nodes, edges, summary, draft)
        else:
            rich_formats.write_xml_graph(nodes, edges, draft, gexf=suffix == ".gexf")


def edge_frame(network: Network) -> pd.DataFrame:
    """Return a row for every arc, with a weight unless all are 1."""
    arcs = graph_of(network).adjacency().tocoo()
    columns = {"source": network.keys[arcs.row], "target": network.keys[arcs.col]}
    return pd.DataFrame(columns | ({"weight": arcs.data} if (arcs.data != 1).any() else {}))


def node_frame(network: Network) -> pd.DataFrame:
    frame = pd.DataFrame({"id": network.keys, **non_default_values(network)})
    if network.origin.name:
        frame["name"] = pd.Series(names_of(network, network.keys))
    return frame


def write_network(network: Network, edges: PathLike, nodes: PathLike) -> None:
    """Write two tables that read back as this network with no option."""
    arcs = edge_frame(network)
    if len(arcs) and not has_mutual_link(graph_of(network).adjacency()):
        arcs["type"] = "Directed"  # or it would look like an undirected graph, listed once
    write_table(arcs, edges)
    write_table(node_frame(network), nodes)
