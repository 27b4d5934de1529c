"""GML. NetworkX's reader refuses repeated edges and non-ASCII text, which published files have."""

import html
import re
from pathlib import Path

from fjneo.errors import InputError
from fjneo.io.detect.content import MOST_NESTING, too_deep
from fjneo.io.tables.graph_file import GraphFile, from_records

_TOKEN = re.compile(r'"[^"]*"?|#[^\n]*|[\[\]]|[^\s\[\]"]+')
_REFERENCE = re.compile(r"&#?\w+;")


def read_gml(path: Path, text: str) -> GraphFile:
    records: dict[str, list[dict[str, str]]] = {"graph": [], "node": [], "edge": []}
    stack: list[dict[str, str]] = [{}]
    key, in_graph = None, False
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token.startswith("#"):
            continue
        if key is None and token == "]" and len(stack) > 1:
            stack.pop()
        elif key is None and token[0] not in '[]"':
            key = token
        elif key is not None and token == "[":
            stack.append({})
            if len(stack) > MOST_NESTING:
                raise too_deep(path)
            if len(stack) == 2:
                in_graph = key == "graph"
            if in_graph and (len(stack), key) in ((2, "graph"), (3, "node"), (3, "edge")):
                records[key].append(stack[-1])
            key = None
        elif key is not None and token != "]":
            stack[-1][key] = _REFERENCE.sub(lambda found: html.unescape(found[0]), token.strip('"'))
            key = None
        else:
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(
                f"{path}, line {line} has an unexpected {token[:20]!r}. Correct the GML."
            )
    if len(stack) > 1 or len(records["graph"]) != 1:
        raise InputError(f"{path} does not hold exactly one whole graph [ … ]. Export it again.")
    return GraphFile(
        from_records(str(path), "edge", records["edge"], "source", "target"),
        from_records(str(path), "node", records["node"], "id"),
        undirected=records["graph"][0].get("directed", "0") == "0",
    )
