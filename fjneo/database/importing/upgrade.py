"""The one door for what an earlier release imported: its record, its marks and its nodes.

Such a record held only some options. The others are worked out from the links, and the first merge
or `forget` then stores them. A window of time leaves no sure trace, so a merge warns when it brings
back links that one had left out.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fjneo.database.connection import Connection, quoted
from fjneo.database.importing.label_options import Options
from fjneo.database.importing.post_ledger import Entry, stored_entries, stored_platforms
from fjneo.database.importing.record import ImportRecord
from fjneo.database.own_names import CREATED_PROPERTY, PLATFORM_PROPERTY, SCORE_LISTS
from fjneo.database.projection import ACT_TYPES
from fjneo.io.ingest.posts import graph_of_posts
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.options import ACTS, act_named

_NO_TRACE = ("since", "until", "largest_component", "key")
_SAMPLE = 200


def upgraded_record(
    connection: Connection, label: str, record: ImportRecord, given: Options
) -> ImportRecord:
    """Return a label's record, with the options and the merged posts of each of its platforms."""
    lists_posts = bool(record.merged)
    for platform in stored_platforms(connection, label):
        if platform not in record.options or not lists_posts:
            entries = stored_entries(connection, label, platform)
            record = record.with_merged(each.identity for each in entries)
        if platform not in record.options:
            options = _inferred_options(connection, label, record, entries, given)
            record = record.with_options(platform, options)
    return record


def _inferred_options(
    connection: Connection,
    label: str,
    record: ImportRecord,
    entries: Sequence[Entry],
    given: Options,
) -> Options:
    """Set the stored links against the posts. Where that cannot tell, the `given` options hold."""
    found = dict(record.applied) | {name: given[name] for name in _NO_TRACE if name in given}
    if weights := found.get("type_weights"):
        named = {act_named(name): weight for name, weight in weights.items()}
        found["type_weights"] = {act: named[act] for act in ACTS if act in named}
    graph = graph_of_posts([], [each.posts for each in entries], FileOptions(), ReadOptions())
    node = f":{quoted(label)}"

    def any_link(kinds: Sequence[str], condition: str = "true") -> bool:
        return connection.finds(
            f"MATCH (a{node})-[r:{'|'.join(kinds)}]->(b{node}) WHERE {condition}"
        )

    stored = [act for act in ACTS if any_link([act.upper()])]
    posted = {each.kind for each in graph.edges if each.sources.size}
    if set(stored) <= set(given.get("types", ())) and "types" in given:
        found["types"] = given["types"]
    elif weights or (stored and not posted <= set(stored)):
        found["types"] = [act for act in ACTS if act in (*stored, *found.get("type_weights", ()))]
    if stored and not any_link(ACT_TYPES, "r.weight IS NOT NULL"):
        found["unweighted"] = True
    has_no_twin = "NOT EXISTS { (b)-[s]->(a) WHERE type(s) = type(r) }"
    pairs = [set(zip(e.sources.tolist(), e.targets.tolist(), strict=True)) for e in graph.edges]
    goes_one_way = any((b, a) not in each for each in pairs for a, b in each)
    if stored and goes_one_way and not any_link(ACT_TYPES, has_no_twin):
        found["orientation"] = "undirected"
    column = _column_of_scores(connection, label, record)
    return found | ({"opinion": column} if column else {})


def options_of_tables(record: ImportRecord, source: str) -> Mapping[str, Any]:
    """Return the options of a source of plain tables. Some records hold only what was applied."""
    return record.options.get(source, {}) if record.options else record.applied


def columns_of_scores(connection: Connection, label: str, record: ImportRecord) -> list[str]:
    """Return the headings under which a label's exports give their scores."""
    if not record.options:
        return [*filter(None, [_column_of_scores(connection, label, record)])]
    return [e[name] for e in record.options.values() for name in ("opinion", "score") if name in e]


def _column_of_scores(connection: Connection, label: str, record: ImportRecord) -> str | None:
    """Find the property that holds the mean of each node's scores, under the file's own heading."""
    scores = SCORE_LISTS[1]
    query = f"MATCH (n:{quoted(label)}) WHERE n.{scores} IS NOT NULL RETURN n LIMIT {_SAMPLE}"
    nodes = [dict(row[0]) for row in connection.read(query)]
    low, high = record.applied.get("opinion_range", (0, 1))
    fitting = [
        name
        for node in nodes
        for name, value in node.items()
        if isinstance(value, float)
        and abs(value - low - np.mean(node[scores]) * (high - low)) < 1e-9
    ]
    names = sorted(set(fitting) - {"opinion"}, key=lambda name: (-fitting.count(name), name))
    return names[0] if names and 2 * fitting.count(names[0]) > len(nodes) else None


def upgraded_mark(mark: dict[str, Any]) -> dict[str, Any]:
    """Give a mark that names no file the digest of its whole graph."""
    whole = {"digests": [f"{mark.get('type')} {mark.get('fingerprint')}"], "files": [""]}
    return mark if mark.get("forgets") else whole | mark


def is_imported(node: str, label: str) -> str:
    """Write Cypher that tells whether an import made a node.

    0.4.0 did not record that. There it is a node of posts that nothing ties to the user's own data.
    """
    own = quoted(label)
    return (
        f"coalesce({node}.{CREATED_PROPERTY}, {node}.{PLATFORM_PROPERTY} IS NOT NULL "
        f"AND size([each IN labels({node}) WHERE NOT each STARTS WITH 'FJ']) <= 1 "
        f"AND NOT EXISTS {{ ({node})--(fjneo_tied) WHERE NOT fjneo_tied:{own} }})"
    )
