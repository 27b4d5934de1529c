"""GraphML and GEXF, read as a stream, with entities refused and nesting limited."""

import io
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from fjneo.errors import InputError
from fjneo.io.detect.content import MOST_NESTING, decode, sniff_encoding, too_deep
from fjneo.io.tables.graph_file import GraphFile, from_records

_UNDIRECTED = ("undirected", "mutual", "false")


def read_xml_graph(path: Path, data: bytes, encoding: str | None) -> GraphFile:
    records: dict[str, list[dict[str, Any]]] = {"node": [], "edge": []}
    names: dict[tuple[str, str], str] = {}
    defaults: dict[str, dict[str, Any]] = {"node": {}, "edge": {}}
    undirected: list[bool] = []
    is_gexf, usual, owner = False, "undirected", "node"
    for event, tag, element in _events(path, data, encoding):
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
            record = defaults[tag] | _values(element, tag, names)
            own = ("id", "label") if tag == "node" else ("source", "target", "weight")
            records[tag].append(record | {k: v for k, v in element.items() if k in own})
            if tag == "edge":
                undirected.append(
                    element.get("type", element.get("directed", usual)) in _UNDIRECTED
                )
            element.clear()
    if is_gexf and any("weight" in record for record in records["edge"]):
        for record in records["edge"]:
            record.setdefault("weight", 1)  # the format's own default
    return GraphFile(
        from_records(str(path), "edge", records["edge"], "source", "target"),
        from_records(str(path), "node", records["node"], "id"),
        np.array(undirected, dtype=bool),
        "gexf" if is_gexf else "graphml",
    )


def _local(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _values(element: Any, kind: str, names: dict[tuple[str, str], str]) -> dict[str, Any]:
    values = {}
    for child in element.iter():
        if _local(child) == "data" and not len(child):
            values[names.get((kind, child.get("key")), child.get("key"))] = child.text
        elif _local(child) == "attvalue":
            reference = child.get("for") or child.get("id")
            values[names.get((kind, reference), reference)] = child.get("value")
    return {name: value for name, value in values.items() if name}


def _events(path: Path, data: bytes, encoding: str | None) -> Iterator[tuple[str, str, Any]]:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", data)
    if declared and sniff_encoding(data) == "utf-8" and not declared[1].lower().startswith(b"utf"):
        encoding = encoding or declared[1].decode()
    depth = 0
    text = decode(path, data, encoding).lstrip()
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text), ("start", "end")):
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
