"""GraphML and GEXF, read as a stream, with entities refused and nesting limited.

NetworkX refuses Gephi's graphs of mixed direction, and keeps only the last of an edge's weights.
"""

import contextlib
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from fjneo.errors import InputError
from fjneo.io.detect.content import MOST_NESTING, too_deep
from fjneo.io.tables.graph_file import OWN_ID, GraphFile, from_records
from fjneo.network.input_warnings import note
from fjneo.network.keys import shown

_UNDIRECTED = ("undirected", "mutual", "false")
_OWN = {"node": ("id", "label", "labels"), "edge": ("source", "target", "weight", "label")}


def read_xml_graph(path: Path, text: str) -> GraphFile:
    records: dict[str, list[dict[str, Any]]] = {"node": [], "edge": []}
    names: dict[tuple[str, str], str] = {}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    undirected: list[bool] = []
    changing: set[str] = set()
    is_gexf, usual, owner = False, "undirected", "node"
    for event, tag, element in _events(path, text):
        if event == "start":
            is_gexf |= tag == "gexf"
            owner = element.get("class", "node") if tag == "attributes" else owner
            if tag == "graph":
                usual = element.get("edgedefault") or element.get("defaultedgetype") or usual
        elif tag in ("key", "attribute"):
            name = element.get("attr.name") or element.get("title") or element.get("id")
            scope = element.get("for", "all") if tag == "key" else owner
            for kind in records:
                if scope in (kind, "all"):
                    names[kind, element.get("id")] = name
                    if (default := element.find("{*}default")) is not None:
                        defaults[kind][name] = default.text
        elif tag == "hyperedge":
            raise InputError(f"{path} has hyperedges. Replace each with plain edges.")
        elif tag in records:
            own = {name: value for name, value in element.items() if name in _OWN[tag]}
            if "labels" in own:  # a node of Neo4j, whose property "id" is not this number
                own[OWN_ID] = own.pop("id", None)
            values = _values(element, tag, names, changing)
            if "weight" in values and "weight" in changing:
                own.pop("weight", None)
            records[tag].append(defaults[tag] | values | own)
            if tag == "edge":
                undirected.append(
                    element.get("type", element.get("directed", usual)) in _UNDIRECTED
                )
            element.clear()
    if is_gexf and any("weight" in record for record in records["edge"]):
        for record in records["edge"]:
            record.setdefault("weight", 1)  # the format's own default
    if changing:
        note(
            "changing_values",
            "In {path}, {names} changes over time. An edge's weights were added up, and of any "
            "other value the last counts. To keep the times, export a table with a row for each.",
            path=path,
            names=", ".join(map(shown, sorted(changing))),
        )
    is_of_neo4j = any(OWN_ID in record for record in records["node"])
    for record in records["node"] if is_of_neo4j else ():
        if OWN_ID not in record:
            record[OWN_ID] = record.pop("id", None)
    return GraphFile(
        from_records(str(path), "edge", records["edge"], "source", "target"),
        from_records(str(path), "node", records["node"], OWN_ID if is_of_neo4j else "id"),
        np.array(undirected, dtype=bool),
        "gexf" if is_gexf else "graphml",
    )


def _local(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _values(
    element: Any, kind: str, names: dict[tuple[str, str], str], changing: set[str]
) -> dict[str, Any]:
    """Read an element's attributes, and add to `changing` those that have several values."""
    values: dict[str, Any] = {}
    for child in element.iter():
        if _local(child) == "data" and not len(child):
            values[names.get((kind, child.get("key")), child.get("key"))] = child.text
        elif _local(child) == "attvalue":
            reference = child.get("for") or child.get("id")
            name, value = names.get((kind, reference), reference), child.get("value")
            is_weight = kind == "edge" and str(name).lower() == "weight"
            name = "weight" if is_weight else name
            if name in values and (is_weight or values[name] != value):
                changing.add(name)
                with contextlib.suppress(TypeError, ValueError):  # the later check names the cell
                    value = float(values[name]) + float(value) if is_weight else value
            values[name] = value
    return {name: value for name, value in values.items() if name}


def _events(path: Path, text: str) -> Iterator[tuple[str, str, Any]]:
    depth = 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            if not depth and _local(element) not in ("graphml", "gexf"):
                raise InputError(f"{path} is XML, but neither GraphML nor GEXF. Export it as one.")
            depth += 1 if event == "start" else -1
            if depth > MOST_NESTING:
                raise too_deep(path)
            yield event, _local(element), element
    except DefusedXmlException:
        raise InputError(
            f"{path} declares XML entities, which are refused. Remove its DOCTYPE."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not well-formed XML ({error}). Export it again.") from None
