"""Writes tables and results. A file is replaced whole or not at all, and text stays text."""

import contextlib
import csv
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal

import pandas as pd

from fjneo.errors import InputError
from fjneo.io.ingest.input_checks import has_mutual_link
from fjneo.io.output import rich_formats
from fjneo.io.output.form_files import refuse_filled_form
from fjneo.io.tables.cells import FORMULA
from fjneo.keywords import PathLike
from fjneo.network import Network, graph_of
from fjneo.network.lookups import names_of, non_default_values

_FORMULA_START = re.compile(rf"^(?!-[0-9]+\Z)({FORMULA})")
_GRAPH_ONLY = (".gexf", ".graphml")
_NOT_WRITTEN = (".xls", ".ods", ".gml", ".net", ".dot", ".mtx", ".npz", ".mat")


def is_picture(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".png", ".svg", ".pdf")


def check_writable(path: PathLike, adds_to_a_form: bool = False) -> None:
    """Raise an error now if the file could not, or should not, be written.

    So that a long search is not lost to a mistyped folder, nor labels to a mistyped name.
    """
    target = Path(path)
    usable = os.access(target, os.W_OK) if target.exists() else os.access(target.parent, os.W_OK)
    if target.is_dir() or not target.parent.is_dir() or not usable:
        raise InputError(
            f"Cannot write {path}. Name a file in a folder that exists and is writable."
        )
    if not adds_to_a_form:
        refuse_filled_form(path)


def check_table_path(
    path: PathLike, with_graph: bool = False, with_chart: bool = False, adds_to_a_form: bool = False
) -> None:
    check_writable(path, adds_to_a_form)
    suffix = Path(path).suffix.lower()
    refused = _NOT_WRITTEN + (() if with_graph else _GRAPH_ONLY)
    if suffix in refused or (is_picture(path) and not with_chart):
        graphs = ", .gexf, .graphml" * with_graph + ", .png" * with_chart
        raise InputError(
            f"Cannot write {path} in that format. "
            f"Name a .csv, .parquet{graphs}, .xlsx or .json file."
        )


@contextlib.contextmanager
def replacing(path: PathLike, adds_to_a_form: bool = False) -> Iterator[Path]:
    """Give a draft to write, which takes the file's place on success."""
    check_writable(path, adds_to_a_form)
    if Path(path).exists() and not Path(path).is_file():  # a pipe or a device
        yield Path(path)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{os.getpid()}.{target.name}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    frame = frame.copy(deep=False)
    check_table_path(path)
    if suffix in (".xlsx", ".json"):
        with replacing(path) as draft:
            if suffix == ".xlsx":
                rich_formats.write_workbook({"table": frame}, draft)
            else:
                rich_formats.write_json(rich_formats.records(frame), draft)
        return
    kinds = ("string", "mixed", "mixed-integer", "categorical")
    texts = [name for name in frame.columns if pd.api.types.infer_dtype(frame[name]) in kinds]
    for name in texts:
        frame[name] = frame[name].astype(object).map(str, na_action="ignore")
    with replacing(path) as draft:
        if suffix in (".parquet", ".pq"):
            frame.to_parquet(draft, index=False)
        else:
            _write_delimited(frame, texts, draft, "\t" if suffix == ".tsv" else ",")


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
    frame.to_csv(
        path, index=False, header=header, sep=separator, lineterminator="\n", quoting=quoting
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
