"""Writers for the formats that hold more than one plain table: xlsx, JSON, GEXF and GraphML."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fjneo.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

_EXCEL_ROWS = 1_048_575
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_IDS = ("id", "source", "target")


def records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """Turn a frame into records, with None where a value is missing."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def json_of_records(rows: list[dict[Any, Any]], by_line: bool) -> bytes:
    if by_line:
        return "".join(json.dumps(row, default=str) + "\n" for row in rows).encode()
    return json.dumps(rows, default=str).encode()


def write_node_link(
    nodes: pd.DataFrame, edges: pd.DataFrame, summary: Mapping[str, object], path: Path
) -> None:
    kind = {"directed": True, "multigraph": False, "graph": summary}
    whole = kind | {"nodes": records(nodes), "edges": records(edges)}
    path.write_text(json.dumps(whole, default=str), encoding="utf-8")


def as_networkx(nodes: pd.DataFrame, edges: pd.DataFrame) -> "nx.DiGraph[Any]":
    import networkx as nx

    graph: nx.DiGraph[Any] = nx.DiGraph()
    graph.add_nodes_from((row.pop("id"), row) for row in records(nodes))
    graph.add_edges_from((row.pop("source"), row.pop("target"), row) for row in records(edges))
    return graph


def write_xml_graph(nodes: pd.DataFrame, edges: pd.DataFrame, path: Path, gexf: bool) -> None:
    import networkx as nx

    graph = nx.relabel_nodes(as_networkx(nodes, edges), xml_text)
    for _, data in graph.nodes(data=True):
        values = _values(data) | ({"label": xml_text(data["name"])} if data.get("name") else {})
        data.clear()
        data.update(values)
    with path.open("wb") as file:
        (nx.write_gexf if gexf else nx.write_graphml)(graph, file)


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    from xlsxwriter import Workbook

    for name, frame in sheets.items():
        if len(frame) > _EXCEL_ROWS:
            raise InputError(
                f"A sheet holds {_EXCEL_ROWS:,} rows, too few for {len(frame):,} {name}. "
                "Name a .csv or .parquet file."
            )
    # Excel would run text that starts with "=", and round a long id.
    as_it_is = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    with path.open("wb") as file, Workbook(file, as_it_is | {"constant_memory": True}) as book:
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, [*map(xml_text, frame)])
            columns = (_cells(frame[heading], heading in _IDS) for heading in frame)
            for line, row in enumerate(zip(*columns, strict=True), 1):
                sheet.write_row(line, 0, row)


def _cells(column: "pd.Series[Any]", is_text: bool) -> list[object]:
    values = column.astype(object).where(column.notna(), None)
    return [
        each if each is None or (isinstance(each, int | float) and not is_text) else xml_text(each)
        for each in values
    ]


def _values(row: dict[str, object]) -> dict[str, object]:
    return {
        name: value if isinstance(value, int | float) else xml_text(value)
        for name, value in row.items()
        if value is not None
    }


def xml_text(value: object) -> str:
    return _NOT_IN_XML.sub(lambda found: repr(found[0])[1:-1], str(value))
