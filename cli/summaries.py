"""Results as a reader wants them in a terminal."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from fjneo.options import as_options

from .terminal import emit_json, say, table, warnings_shown

if TYPE_CHECKING:
    from fjneo import Result

_MOST_ROWS = 15


def describe(result: "Result") -> None:
    from fjneo.reporting import wording
    from fjneo.reporting.summaries import summary_of

    summary = summary_of(result)
    describe_input(result)
    if summary.has_vote:
        settled = f"a median of {result.median:.4f} and a mean of {result.mean:.4f}"
        say(f"Opinion settles at {settled}.", wording.tally(result))
    say("", *summary.findings)
    for rows in filter(None, summary.tables):
        say("")
        table(rows, _MOST_ROWS)
    if any(summary.tables):
        say("")
    say(*(as_options(note) for note in result.notes if note not in warnings_shown()))
    if summary.names_accounts:
        say(wording.CAVEAT)
    if result.run:
        say(f"Written to Neo4j as the run {result.run}.")


def describe_input(result: "Result") -> None:
    from fjneo.network.input_record import in_words
    from fjneo.reporting import wording
    from fjneo.reporting.cautions import preface_of

    size = f"{wording.counted(result.nodes, 'node')} and {wording.counted(result.edges, 'arc')}"
    merged = f" ({result.merged_edges:,} repeated edges merged)" if result.merged_edges else ""
    say(*preface_of(result), f"{size}{merged}.", *in_words(result.input, result.nodes))


def as_json(result: "Result") -> dict[str, Any]:
    return with_options(result.to_dict())


def with_options(record: dict[str, Any]) -> dict[str, Any]:
    return record | {"notes": [as_options(note) for note in record["notes"]]}


def show_import(counts: Mapping[str, Any], in_json: bool) -> None:
    if in_json:
        emit_json(counts)
        return
    say(
        f"Read {counts['nodes']:,} nodes and {counts['edges']:,} relationships "
        f"({counts['merged_edges']:,} repeated edges merged).",
        f"Created {counts['nodes_created']:,} nodes and {counts['edges_created']:,} relationships; "
        f"updated {counts['nodes_updated']:,} and {counts['edges_updated']:,}.",
        f"{counts['label']} now has {counts['nodes_now']:,} nodes, "
        f"and {counts['edges_now']:,} relationships of type {counts['type']}.",
    )
    if kept := counts.get("kept_options"):
        from fjneo.database.importing.label_options import spelt

        say(as_options(f"Kept the options that it was imported with: {spelt(kept)}."))
    if rescored := counts.get("posts_rescored"):
        say(f"Posts that came again with another score, and took the newer one: {rescored:,}.")
    for name in ("posts", "edges"):
        if count := counts.get(f"{name}_forgotten"):
            say(f"Left out, since `fjneo forget` covers them: {count:,} of the {name}.")


def _describe_properties(entries: dict[str, Any], heading: str) -> None:
    """List each label or type of the database, with a row for each of its properties."""
    rows = [
        {heading: name, "count": entry["count"], "property": key}
        | {"in sample": f"{found['present']} of {entry['sampled']}" if key else ""}
        for name, entry in entries.items()
        for key, found in (entry["properties"] or {"": {}}).items()
    ]
    if rows:
        table(rows)
    else:
        say(f"The database has no {heading}s.")
    say("")


def describe_inspection(found: dict[str, Any]) -> None:
    for heading in ("label", "type"):
        if f"{heading}s" in found:
            _describe_properties(found[f"{heading}s"], heading)
    if found.get("through_posts") and "edge_query" not in found.get("settings", ()):
        from fjneo.database.reading.listening import advice

        say(advice(found["through_posts"]), "")
    if found["projection"] is None:
        remedy = "Give --label and --type to see a subgraph's size and gaps."
        say(as_options(found.get("problem", remedy)))
    else:
        _describe_graph(found["projection"])


def _describe_graph(graph: dict[str, Any]) -> None:
    from fjneo.network.input_record import links_in_words
    from fjneo.reporting import wording

    opinion = graph["input"]["opinion"]
    say(
        f"{graph['nodes']:,} nodes and {graph['edges']:,} arcs; "
        f"{graph['merged_edges']:,} repeated edges merged, {graph['self_loops']:,} self-loops.",
        f"{wording.counted(graph['components'], 'component')}: "
        f"the largest has {graph['largest_component']:,} nodes, "
        f"and {graph['isolated_nodes']:,} nodes are isolated.",
        f"A flip will need about {graph['memory_bytes'] / 1e9:.1f} GB of memory.",
        *links_in_words(graph["input"]),
        f"Opinions: from {opinion!r}." if opinion else "Opinions: none were found.",
        "",
    )
    if graph["most_heard"]:
        say("The first links:", *(f"  {each}" for each in graph["examples"]), "")
        has_names = any(each["name"] for each in graph["most_heard"])
        table(
            [
                {"most heard": each["id"]}
                | ({"name": each["name"]} if has_names else {})
                | {"listeners": each["listeners"]}
                for each in graph["most_heard"]
            ]
        )
        say("")
    for name, counts in graph["values"].items():
        listed = ", ".join(f"{value} ({count:,})" for value, count in counts.items())
        say(f"The commonest values of {name!r}: {listed}.")
    table(
        [
            {"value": quantity, "missing": n, "unusable": graph["unusable"][quantity]}
            for quantity, n in graph["missing"].items()
        ]
    )
