"""JSON: a graph in node-link form, as NetworkX and D3 write it, or a table as a list of records."""

import json
from pathlib import Path
from typing import Any

from fjneo.errors import InputError
from fjneo.io.detect.content import too_deep
from fjneo.io.formats.matrices import matrix_in
from fjneo.io.formats.telegram import messages_in
from fjneo.io.formats.twarc import tweets_in
from fjneo.io.tables.graph_file import GraphFile, from_records
from fjneo.io.tables.nested import flat_record
from fjneo.io.tables.table import Table


def read_json_graph(path: Path, text: str) -> GraphFile:
    found = _parse(path, text)
    if isinstance(found, list):
        if all(isinstance(row, list) for row in found):
            rows = [(n, [str(cell) for cell in row]) for n, row in enumerate(found, 1)]
            if matrix := matrix_in(str(path), rows, stated=False):
                return matrix
        if all(isinstance(row, dict) for row in found):
            found = [flat_record(each) for row in found for each in tweets_in(row)]
        return GraphFile(_table(path, "edge", found), format="json")
    if (messages := messages_in(str(path), found)) is not None:
        return GraphFile(messages, format="json")
    links = found.get("edges", found.get("links")) if isinstance(found, dict) else None
    if not isinstance(links, list):
        raise InputError(
            f"{path} is JSON, but not in node-link form. "
            'Give an object with the lists "nodes" and "edges", as networkx.node_link_data does.'
        )
    directed, nodes = found.get("directed"), found.get("nodes")
    graph = GraphFile(_table(path, "edge", links), format="json")
    graph.undirected = not directed if isinstance(directed, bool) else None
    if isinstance(nodes, list) and nodes:
        records = [each if isinstance(each, dict) else {"id": each} for each in nodes]
        if not any("id" in each for each in records):  # D3's links give places, or names
            by_name = any(
                isinstance(link, dict) and isinstance(link.get("source"), str) for link in links
            )
            records = [{"id": r.get("name") if by_name else n, **r} for n, r in enumerate(records)]
        graph.nodes = from_records(str(path), "node", records, "id")
    return graph


def read_json_nodes(path: Path, text: str, key: str, opinion: str) -> Table:
    """Read nodes from a list of records, a graph's "nodes", or an object from id to opinion."""
    found = _parse(path, text)
    if isinstance(found, dict):
        pairs = found.items()
        found = found.get("nodes") or [
            {key: name, **(each if isinstance(each, dict) else {opinion: each})}
            for name, each in pairs
        ]
    return _table(path, "node", found)


def _parse(path: Path, text: str) -> Any:
    try:
        found = json.loads(text)
        if "\\ud" in text.lower():  # half of a surrogate pair is no text
            json.dumps(found, ensure_ascii=False).encode()
        return found
    except RecursionError:
        raise too_deep(path) from None
    except ValueError as error:
        raise InputError(f"{path} is not JSON ({error}). Export it again.") from None


def _table(path: Path, unit: str, rows: object) -> Table:
    if not isinstance(rows, list) or not all(isinstance(row, dict | list) for row in rows):
        raise InputError(f"In {path}, each {unit} must be an object. Export it in node-link form.")
    names = ("source", "target", "weight") if unit == "edge" else ("id", "opinion")
    if any(isinstance(row, list) and len(row) > len(names) for row in rows):
        raise InputError(f"In {path}, some {unit}s have more values than {', '.join(names)}.")
    records = [r if isinstance(r, dict) else dict(zip(names, r, strict=False)) for r in rows]
    return from_records(str(path), unit, records, *(() if records else names[:2]))
