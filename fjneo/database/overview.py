"""What a database offers: its labels, types and properties, and ways to join its accounts."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import product
from typing import Any, NamedTuple

from fjneo.database.connection import Connection, quoted
from fjneo.database.own_names import is_own_label, properties_of
from fjneo.database.projection import catalogue

_SAMPLE = 2000
_LINK_SAMPLE = 500
_MOST_PATHS = 6
_WRITING = re.compile("^(has_?)?(post|wr[io]t|author|creat|tweet|sen[dt]|publish|made|by)", re.I)


def overview(connection: Connection) -> dict[str, Any]:
    labels = [
        name
        for name in catalogue(connection, "label")
        if not is_own_label(name) and "\\" not in name
    ]
    types = [name for name in catalogue(connection, "type") if "\\" not in name]
    prefixes = [row[0] for row in connection.read("MATCH (r:FJRun) RETURN DISTINCT r.prefix")]
    nodes = {name: _describe(connection, f"(x:{quoted(name)})", True) for name in labels}
    ours = [
        p + name for p in prefixes for name in properties_of(connection, p) if name != "opinion"
    ]
    for entry, name in product(nodes.values(), ours):
        entry["properties"].get(name, {})["usable_as"] = []  # results are no input
    return {
        "labels": nodes,
        "types": {
            name: _describe(connection, f"()-[x:{quoted(name)}]->()", False) for name in types
        },
    }


def _describe(connection: Connection, pattern: str, is_node: bool) -> dict[str, Any]:
    rows = connection.read(f"MATCH {pattern} WITH x LIMIT {_SAMPLE} RETURN properties(x)")
    columns = defaultdict(list)
    for (properties,) in rows:
        for name, value in properties.items():
            columns[name].append(value)
    return {
        "count": connection.read(f"MATCH {pattern} RETURN count(x)")[0][0],
        "sampled": len(rows),
        "properties": {
            name: {"present": len(values), "usable_as": _uses(values, len(rows), is_node)}
            for name, values in sorted(columns.items())
        },
    }


def _uses(values: list[Any], sampled: int, is_node: bool) -> list[str]:
    kinds = set(map(type, values))
    uses = []
    numeric = kinds <= {int, float}
    if not is_node:
        return ["weight"] if numeric and min(values) >= 0 else []
    if kinds <= {int, str} and len(set(values)) == sampled:
        uses.append("key")
    if numeric and 0 <= min(values) <= max(values) <= 1:
        uses += ["opinion", "resistance"]
    elif numeric:
        uses.append(f"opinion (--opinion-range {min(values):g} {max(values):g})")
    elif kinds == {str} and len(set(values)) <= min(10, sampled - 1):
        uses.append("opinion (--opinion-map)")
    if numeric and min(values) >= 0:
        uses.append("cost")
    if kinds == {bool} or (kinds == {int} and set(values) <= {0, 1}):
        uses += ["voter", "protected"]
    return uses


class _Step(NamedTuple):
    start: str
    type: str
    end: str


def paths_through_posts(
    connection: Connection, labels: Collection[str] = ()
) -> list[dict[str, str]]:
    """Find how posts join accounts, each way with the accounts' `label` and an `edge_query`."""
    steps = list(_steps(connection))
    found = [
        {
            "label": account,
            "edge_query": f"MATCH {pattern} WHERE a <> b "
            "RETURN a AS source, b AS target, count(*) AS weight",
        }
        for wrote, account, post in _authorships(steps)
        if not labels or account in labels
        for pattern in _patterns(steps, wrote, account, post)
    ]
    return found[:_MOST_PATHS]


def advice(paths: list[dict[str, str]]) -> str:
    """Say how to read these paths, with commands that work when they are pasted."""
    commands = [
        shlex.join(["fjneo", "flip", "--label", path["label"], "--edge-query", path["edge_query"]])
        for path in paths
    ]
    return "\n  ".join(["Accounts are joined through posts here. To read those links:", *commands])


def _steps(connection: Connection) -> Iterator[_Step]:
    """Return which labels each type joins, going by a sample."""
    for kind in catalogue(connection, "type"):
        if "\\" not in kind:
            match = f"MATCH (a)-[:{quoted(kind)}]->(b)"
            query = f"{match} RETURN labels(a), labels(b) LIMIT {_LINK_SAMPLE}"
            pairs = Counter(
                (start, end)
                for starts, ends in connection.read(query)
                for start in _own(starts)
                for end in _own(ends)
            )
            yield from (_Step(start, kind, end) for (start, end), _ in pairs.most_common(3))


def _own(labels: list[str]) -> list[str]:
    return [label for label in labels if not is_own_label(label) and "\\" not in label]


def _authorships(steps: list[_Step]) -> list[tuple[_Step, str, str]]:
    """Return the step that joins an account to its own post, with those two labels."""
    across = [step for step in steps if step.start != step.end]
    named = [step for step in across if _WRITING.match(step.type)]
    passive = re.compile("by$|^has|(author|creator)$", re.IGNORECASE)
    return [
        (step, step.end, step.start) if passive.search(step.type) else (step, step.start, step.end)
        for step in named or across
    ]


def _patterns(steps: list[_Step], wrote: _Step, account: str, post: str) -> Iterator[str]:
    def hop(step: _Step, start: str) -> str:
        return f"-[:{_name(step.type)}]->" if step.start == start else f"<-[:{_name(step.type)}]-"

    a, b, any_post = f"(a:{_name(account)})", f"(b:{_name(account)})", f"(:{_name(post)})"
    posts, author = f"{a}{hop(wrote, account)}{any_post}", f"{hop(wrote, post)}{b}"
    for step in steps:
        if (step.start, step.end) == (post, post):  # it answers another
            yield f"{posts}{hop(step, post)}{any_post}{author}"
        elif step.type != wrote.type and (step.start, step.end) == (post, account):  # it mentions
            yield f"{posts}{hop(step, post)}{b}"
        elif step.type != wrote.type and (step.start, step.end) == (account, post):  # it is liked
            yield f"{a}{hop(step, account)}{any_post}{author}"


def _name(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z_]\w*", text, re.ASCII) else quoted(text)
