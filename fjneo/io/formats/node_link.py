"""JSON: a graph in node-link form, as NetworkX and D3 write it, or a table as a list of records."""

import json
import re
from pathlib import Path
from typing import Any

from fjneo.errors import InputError
from fjneo.io.detect.content import too_deep
from fjneo.io.formats.matrices import matrix_in
from fjneo.io.formats.telegram import messages_in
from fjneo.io.formats.twarc import tweets_in
from fjneo.io.tables.graph_file import GraphFile, from_records
from fjneo.io.tables.records import Record, flat_record
from fjneo.io.tables.table import Table
from fjneo.network.keys import shown

_ENDS = ("source", "target")
_OF_ROWS = re.compile("(messages|posts|comments|tweets|statuses|edges|links|relationships)$")


def read_json_graph(path: Path, text: str) -> GraphFile:
    found = _parse(path, text)
    if isinstance(found, list):
        if all(isinstance(row, list) for row in found):
            rows = [(n, [str(cell) for cell in row]) for n, row in enumerate(found, 1)]
            if matrix := matrix_in(str(path), rows, stated=False):
                return matrix
        if all(isinstance(row, dict) for row in found):
            found = _flat_records(found)
        return GraphFile(_table(path, "edge", found), format="json")
    if (messages := messages_in(str(path), found)) is not None:
        return GraphFile(messages, format="json")
    links = found.get("edges", found.get("links")) if isinstance(found, dict) else None
    if not isinstance(links, list):
        return _wrapped_list(path, _lists_of_records(found))
    directed, nodes = found.get("directed"), found.get("nodes")
    undirected = not directed if isinstance(directed, bool) else None
    listed = None
    if isinstance(nodes, list) and nodes:
        records = [each if isinstance(each, dict) else {"id": each} for each in nodes]
        if not any("id" in each for each in records):  # D3's links give places, or names
            by_name = any(
                isinstance(link, dict) and isinstance(link.get("source"), str) for link in links
            )
            records = [{"id": r.get("name") if by_name else n, **r} for n, r in enumerate(records)]
        listed = from_records(str(path), "node", records, "id")
        links = _with_ids_for_places(links, records)
    return GraphFile(_table(path, "edge", links), listed, undirected, "json")


def _with_ids_for_places(links: list[Any], nodes: list[Record]) -> list[Any]:
    """D3 and NetworkX 1 give a link's ends as places in the list of nodes."""
    ends = [link.get(end) if isinstance(link, dict) else None for link in links for end in _ENDS]
    if not all(type(end) is int and 0 <= end < len(nodes) for end in ends):
        return links
    ids = {str(each.get("id")) for each in nodes}
    # Where ids are numbers too, places show in a link from 0, which is then no id.
    if any(map(str.isdecimal, ids)) and ("0" in ids or 0 not in ends):
        return links
    return [link | {end: nodes[link[end]].get("id") for end in _ENDS} for link in links]


def _lists_of_records(found: Any, depth: int = 3) -> dict[str, list[Record]]:
    """Find the lists of records in an object, by their dotted paths."""
    lists = {}
    for name, value in found.items() if isinstance(found, dict) and depth else ():
        if isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            lists[name] = value
        lists |= {f"{name}.{k}": v for k, v in _lists_of_records(value, depth - 1).items()}
    return lists


def _wrapped_list(path: Path, lists: dict[str, list[Record]]) -> GraphFile:
    """Read an export that wraps its rows in an object."""
    if lists.keys() == {"nodes", "rels"}:  # as APOC writes them
        rows = _flat_records(lists["nodes"] + lists["rels"])
        return GraphFile(from_records(str(path), "record", rows), format="json")
    names = [name for name in lists if _OF_ROWS.search(name)] or [*lists]
    if len(names) != 1:
        held = f"the lists {', '.join(map(shown, names[:20]))}" if names else "no list of records"
        raise InputError(
            f"{path} is JSON, but not in node-link form: it has {held}. Give one list of links or "
            'posts, or an object with the lists "nodes" and "edges".'
        )
    title = f"the list {shown(names[0])} in {path}"
    return GraphFile(from_records(title, "record", _flat_records(lists[names[0]])), format="json")


def _flat_records(rows: list[Record]) -> list[Record]:
    return [flat_record(each) for row in rows for each in tweets_in(row)]


def read_json_nodes(path: Path, text: str, key: str, opinion: str) -> Table:
    """Read nodes from a list of records, a graph's "nodes", or an object from id to opinion."""
    found = _parse(path, text)
    if isinstance(found, dict):
        pairs = found.items()
        found = (
            found.get("nodes")
            or found.get("stooges")
            or [
                {key: name, **(each if isinstance(each, dict) else {opinion: each})}
                for name, each in pairs
            ]
        )
    if isinstance(found, list):  # which may hold bare ids
        found = [{key: each} if isinstance(each, str | int) else each for each in found]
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
