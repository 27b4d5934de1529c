"""From a projection to a network."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fjneo.arrays import Ints
from fjneo.database.connection import BY_IDS, Connection
from fjneo.database.importing.marks import require_no_marks
from fjneo.database.importing.payload import stored_scores
from fjneo.database.importing.record import OF_OPINIONS, ImportRecord, read_record
from fjneo.database.own_names import PLATFORM_PROPERTY, POSTED_PROPERTY, SCORE_LISTS
from fjneo.database.parameters import require_comparable, to_json
from fjneo.database.projection import BY_ELEMENT_ID, Projection, catalogue
from fjneo.database.reading.custom_cypher import (
    NodeRows,
    edges_within,
    queried_edges,
    query_nodes,
    wanted_values,
)
from fjneo.database.reading.listening import advice, paths_through_posts, require_answers
from fjneo.database.reading.opinions import Opinions, find_opinions, read_evidence
from fjneo.database.reading.own_posts import read_texts, who_posted
from fjneo.database.reading.own_values import require_finished_runs, require_own_links_unread
from fjneo.database.reading.stored_estimate import (
    StoredEstimate,
    estimate_properties,
    find_estimate,
)
from fjneo.database.reading.upgrade import posters_among
from fjneo.database.run_records import stored_runs
from fjneo.database.scan import Adjacency, read_adjacency, subgraph_ids
from fjneo.errors import InputError
from fjneo.io.ingest.node_columns import with_table
from fjneo.io.ingest.posts import with_scores
from fjneo.io.ingest.prepare import assemble
from fjneo.io.ingest.raw import Edges, Provenance, RawGraph
from fjneo.io.ingest.selection import POSTED
from fjneo.io.load import read_node_tables
from fjneo.io.read_options import NODE_QUANTITIES, FileOptions, ReadOptions
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import Column, as_numbers
from fjneo.network import Network, Origin
from fjneo.network.input_warnings import collecting_notes, discarding_notes, note, warn_of
from fjneo.network.keys import KeyList, Keys, as_keys, positions, require_distinct, shown
from fjneo.network.lookups import input_record
from fjneo.network.properties import Fetcher, Properties
from fjneo.progress import Progress, silent

_SAMPLE = 200


def _checked(connection: Connection, projection: Projection) -> Projection:
    """Fit a projection to the database, and refuse it if it names what is not there."""
    require_answers(projection.cypher)
    projection = projection.resolved(connection)
    try:
        projection.require_names(connection)
    except InputError as error:
        raise InputError(f"{error} {_other_ways(connection, projection)}".strip()) from None
    named = f"MATCH (n:{projection.label_pattern}) WHERE n.name IS NOT NULL"
    if projection.are_posts and projection.reading.name is None and connection.finds(named):
        projection = replace(projection, reading=replace(projection.reading, name="name"))
    cypher = projection.cypher
    require_comparable(connection, projection.label_pattern, cypher, projection.parameters)
    for name in projection.parameters:
        if not re.search(rf"\$`?{re.escape(name)}(?!\w)", cypher):
            raise InputError(f"No Cypher that you gave uses ${name}. Leave that parameter out.")
    require_own_links_unread(connection, projection)
    return projection


def read_graph(
    connection: Connection, projection: Projection, progress: Progress
) -> tuple[RawGraph, Opinions]:
    """Read the graph. Also says where its opinions come from, with the projection as applied."""
    projection = _checked(connection, projection)
    estimate = find_estimate(connection, projection)
    record = read_record(connection, projection.labels)
    projection = _with_kept_score(projection, record, estimate)
    further = estimate_properties(projection.reading, estimate)
    projection, rows = _select_nodes(connection, projection, further, progress)
    provenance, names = _provenance(connection, projection, rows)
    columns_hint = f"The nodes have: {', '.join(sorted(names)) or 'no properties'}."

    # Nodes and links each come from the user's query, or else from one scan of the label.
    if projection.node_query:
        keys = _checked_keys(rows.keys, projection, columns_hint)
        ids = rows.element_ids
        ids = ids if len(ids) == keys.size else []
        if not (ids or projection.edge_queries):
            raise InputError(
                "`node_query=` returns no nodes, so their relationships cannot be followed. "
                "Return the node as well, or give an `edge_query=`."
            )
    if not (projection.node_query and projection.edge_queries):
        values = {} if projection.node_query else rows.values
        # Posts and the rows of a query name an account by its element id.
        reading = projection.reading
        may_read_posts = reading.column("opinion") not in names or reading.voter == POSTED
        may_read_posts |= bool(reading.score)
        with_ids = bool(projection.edge_queries) or (may_read_posts and not projection.are_posts)
        scanned, ids_scanned, adjacency = read_adjacency(
            connection, projection, rows.element_ids, values, progress, with_ids
        )
    if not projection.node_query:
        keys = _checked_keys(scanned, projection, columns_hint)
        ids = ids_scanned if with_ids else []
    if projection.edge_queries:
        edges = [
            queried_edges(connection, projection, query, keys, ids, progress)
            for query in projection.edge_queries
        ]
    else:
        among = ids if projection.node_query else keys
        edges = [
            _typed_edges(projection, name, lists, positions(scanned, among), among, keys)
            for name, lists in zip(projection.types, adjacency, strict=True)
        ]
    _check_idle_types(connection, projection, edges)

    # A stored estimate, or the scores of posts, may stand behind the opinions.
    tables = read_node_tables(
        projection.nodes, FileOptions(**projection.dialect), projection.reading
    )
    opinions = find_opinions(connection, projection, estimate, (keys, ids, rows.values), tables)
    projection, label_columns, scores = opinions.projection, opinions.label_columns, opinions.scores
    require_finished_runs(connection, projection)
    stated = scores.nodes.size if scores and projection.are_posts and not label_columns else 0
    provenance = replace(provenance, scored_posts=stated)
    raw = RawGraph(keys, {}, edges, provenance, columns_hint, label_columns, scores)
    if imported := stored_scores(*(rows.values.get(name, []) for name in SCORE_LISTS)):
        raw = replace(raw, evidence=imported.means(keys.size))
    if scores and opinions.are_mean_scores:
        raw = with_scores(raw, scores, projection.reading.column("opinion"))
    if projection.are_posts:
        platform = next(filter(None, rows.values[PLATFORM_PROPERTY]), None)
        posted = posters_among(raw, rows.values[POSTED_PROPERTY], projection.reading)
        raw = replace(raw, posted=posted, provenance=replace(raw.provenance, platform=platform))
    elif projection.reading.voter == POSTED and ids and POSTED not in names:
        raw = replace(raw, posted=who_posted(connection, projection, ids))
    if name := projection.reading.score:
        evidence = read_evidence(connection, projection, rows.values[name], ids)
        raw = replace(raw, properties={**raw.properties, **evidence})
    _warn_from_record(record, projection)
    return _with_values(raw, projection, rows.values, record, tables), opinions


def _with_kept_score(
    projection: Projection, record: ImportRecord, estimate: StoredEstimate | None
) -> Projection:
    """Read the scores that the estimate was made with, or that the label was imported with."""
    reading = projection.reading
    if reading.score or "score" in reading.ignore or reading.default_opinion is not None:
        return projection
    sources = [*([estimate.reading] if estimate else []), *record.options.values()]
    score = next((each["score"] for each in sources if each.get("score")), None)
    return replace(projection, reading=replace(reading, score=score))


def _warn_from_record(record: ImportRecord, projection: Projection) -> None:
    reading = projection.reading
    for warning in record.warnings if projection.are_posts else ():
        warn_of(warning)
    given = {"orientation": reading.orientation, "type_weights": projection.type_weights}
    for keyword, value in given.items():
        if record.has_applied(keyword, value):
            note(
                "applied_twice",
                "The graph was imported with this {keyword}, and it now applies a second time. "
                "Leave it out, unless you mean that.",
                keyword=f"`{keyword}=`",
            )


def _is_rescaled_already(values: list[Any], reading: ReadOptions, record: ImportRecord) -> bool:
    """Tell whether `import` has applied this range or map, so that it must not apply again."""
    given = [name for name in OF_OPINIONS if getattr(reading, name)]
    if not given or reading.column("opinion") != "opinion":
        return False
    numbers = as_numbers(values)
    if np.isnan(numbers).all() or ((numbers < 0) | (numbers > 1)).any():
        return False
    if all(record.has_applied(name, getattr(reading, name)) for name in given):
        return True
    if reading.opinion_range is not None and reading.opinion_range[0] < 0:
        note(
            "maybe_rescaled_twice",
            "All stored opinions lie from 0 to 1, and `opinion_range=` moves them all towards the "
            "high side. If `import` has rescaled them already, leave that out.",
        )
    return False


def _with_values(
    raw: RawGraph,
    projection: Projection,
    values: dict[str, list[Any]],
    record: ImportRecord,
    tables: list[Table],
) -> RawGraph:
    """Give the nodes their own values, and over them those of any tables."""
    reading = projection.reading
    keys = raw.keys
    quantities = {
        quantity: Column(found, lambda node: f"Node {shown(keys[node])}")
        for quantity in NODE_QUANTITIES
        if (found := values[reading.column(quantity)])
    }
    if "opinion" in quantities and _is_rescaled_already(values["opinion"], reading, record):
        quantities["opinion"] = replace(quantities["opinion"], is_final=True)
    kept = {name: values[name] for name in reading.kept if any(v is not None for v in values[name])}
    raw = replace(
        raw, quantities=quantities | dict(raw.quantities), properties=kept | dict(raw.properties)
    )
    for table in tables:
        raw = with_table(raw, table, FileOptions(**projection.dialect), reading)
    for name in reading.kept:
        if name not in raw.properties:
            raise InputError(f"No node has the property {name!r}. Name another. {raw.columns_hint}")
    return raw


def _check_idle_types(connection: Connection, projection: Projection, edges: list[Edges]) -> None:
    idle = [name for name, e in zip(projection.types, edges, strict=False) if not e.sources.size]
    if projection.edge_queries or not idle:
        return
    fault = f"The type {idle[0]!r} joins none of the selected nodes."
    other_ways = _other_ways(connection, projection)
    if len(idle) < len(edges):
        note(
            "idle_type",
            "The type {type!r} joins none of the selected nodes. "
            "Check `types=` and `label=`.{other_ways}",
            type=idle[0],
            other_ways=f" {other_ways}".rstrip(),
        )
    elif other_ways:
        raise InputError(f"{fault} {other_ways}")


def _other_ways(connection: Connection, projection: Projection) -> str:
    exists = set(projection.labels) & set(catalogue(connection, "label"))
    paths = paths_through_posts(connection, exists)
    return advice(paths) if paths else ""


def _select_nodes(
    connection: Connection, projection: Projection, further: list[str], progress: Progress
) -> tuple[Projection, NodeRows]:
    if projection.node_query:
        rows = query_nodes(connection, projection, progress, further)
        keyless = len(rows.element_ids) == len(rows.keys) and "id" not in rows.names
    else:
        rows = NodeRows(
            [], wanted_values(projection, further), subgraph_ids(connection, projection)
        )
        keyed = f"{projection.match} AND n.id IS NOT NULL"
        keyless = projection.reading.key == "id" and not connection.finds(
            keyed, projection.parameters
        )
    if not (keyless and projection.reading.key == "id" and rows.element_ids):
        return projection, rows
    note(
        "no_key",
        "The nodes have no 'id', so they go by Neo4j's element ids, which change when a graph is "
        "copied or a node is made again. Name a lasting key with `key=`, or confirm this with "
        '`key="{by_element_id}"`.',
        by_element_id=BY_ELEMENT_ID,
    )
    by_element_id = replace(projection, reading=replace(projection.reading, key=BY_ELEMENT_ID))
    return by_element_id, replace(rows, keys=rows.element_ids)


def _provenance(
    connection: Connection, projection: Projection, rows: NodeRows
) -> tuple[Provenance, set[str]]:
    """Describe what was read, and name the nodes' properties, going by a sample."""
    sample = {"ids": rows.element_ids[:: len(rows.element_ids) // _SAMPLE + 1]}
    nodes = connection.read(f"{BY_IDS} RETURN properties(n)", sample)
    provenance = Provenance(
        "neo4j",
        source="source" if projection.edge_queries else None,
        target="target" if projection.edge_queries else None,
        states_direction=projection.are_posts,
        title="Neo4j",
        types=() if projection.edge_queries else projection.types,
        time=projection.reading.column("time"),
    )
    return provenance, rows.names | {name for row in nodes for name in row[0]}


def _checked_keys(values: list[Any], projection: Projection, columns_hint: str) -> Keys:
    if not values:
        raise InputError("The graph is empty: no node matches. Widen `where=` or `node_query=`.")
    if not set(map(type, values)) <= {int, str} or "" in values:
        bad = [value for value in values if type(value) not in (int, str) or value == ""]
        fault = (
            "missing"
            if bad[0] in (None, "")
            else f"neither text nor an integer (such as {shown(bad[0])})"
        )
        raise InputError(
            f"The key {projection.reading.key!r} is {fault} "
            f"on {len(bad):,} of {len(values):,} nodes. "
            f"Fill it in, or name another property with `key=`. {columns_hint}"
        )
    keys = as_keys(values)
    require_distinct(keys)
    return keys


def _typed_edges(
    projection: Projection, name: str, lists: Adjacency, scanned: Ints, among: KeyList, keys: Keys
) -> Edges:
    sources, targets = lists.ends(among)
    if not projection.node_query and (new := np.count_nonzero(targets < 0)):
        note(
            "changed_while_read",
            "The graph changed while it was read: {count:,} relationships to new nodes are left "
            "out.",
            count=new,
        )
    edges = edges_within(scanned[sources], targets, lists.values, keys)
    act = name.lower() if projection.are_posts else None
    return replace(edges, factor=projection.type_weights.get(name), kind=act)


def load_network(connection: Connection, projection: Projection, progress: Progress) -> Network:
    network, opinions = _loaded(connection, projection, progress)
    record, estimate = input_record(network), opinions.estimate
    is_stale = opinions.labels_changed or record["estimate"] == "stale"
    if estimate is None or not is_stale or projection.reading.keeps_estimate:
        return network
    progress("Estimating afresh", 0, None)
    if opinions.labels_changed or estimate.settings["expressed"]:
        reading = replace(estimate.on_its_scale(projection.reading), opinion=estimate.topic)
        reading = replace(reading, partial=True, ignore=(*reading.ignore, "estimate"))
        with discarding_notes():
            labelled = _loaded(connection, replace(projection, reading=reading), progress)[0]
        network = estimate.with_labels_of(labelled, network)
    return estimate.made_afresh(network)


@collecting_notes()
def _loaded(
    connection: Connection, projection: Projection, progress: Progress
) -> tuple[Network, Opinions]:
    require_no_marks(connection, projection.labels)
    raw, opinions = read_graph(connection, projection, progress)
    require_no_marks(connection, projection.labels)  # an import may have begun meanwhile
    applied = opinions.projection
    origin = Origin(
        projection=applied.keywords(),
        read_texts=Fetcher(partial(read_texts, connection, applied)),
        properties=Properties(unread=Fetcher(partial(_read_property, connection, applied))),
        read_verdicts=Fetcher(partial(_read_verdicts, connection, applied)),
        exports=read_record(connection, applied.labels).readable_exports(),
        labels_digest=opinions.digest,
    )
    return assemble(raw, applied.reading, origin), opinions


def _read_property(connection: Connection, projection: Projection, name: str) -> Properties:
    projection = replace(projection, reading=replace(projection.reading, properties=[name]))
    with connection.kept_open() as opened, discarding_notes():
        raw = read_graph(opened, projection, silent)[0]
    return Properties(raw.keys, raw.properties)


def _read_verdicts(connection: Connection, projection: Projection, every: str) -> list[Any]:
    """Return the stored verdicts on periods of the same community and topic."""

    def subject(keywords: Mapping[str, Any]) -> list[object]:
        return [[*keywords["label"]], *map(keywords.get, ("where", "node_query", "sides"))]

    with connection.kept_open() as opened:
        runs = [run for run in stored_runs(opened) if "window" in run]
    own = subject(to_json(projection.keywords()))
    return [
        e for e in runs if e["settings"]["every"] == every and subject(e["source"]["target"]) == own
    ]
