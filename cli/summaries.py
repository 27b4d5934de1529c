"""Results as a reader wants them in a terminal."""

from typing import TYPE_CHECKING, Any

import fjneo
from fjneo.analyses.shared import wording

from .terminal import say, table

if TYPE_CHECKING:
    from fjneo import Result

_MOST_ROWS = 15


def describe(result: "Result") -> None:
    merged = f" ({result.merged_edges:,} repeated edges merged)" if result.merged_edges else ""
    say(
        f"{wording.counted(result.nodes, 'node')} and "
        f"{wording.counted(result.edges, 'arc')}{merged}.",
        f"Opinion settles at a median of {result.median:.4f} and a mean of {result.mean:.4f}.",
        wording.tally(result),
    )
    rows: list[dict[str, Any]] = []
    if isinstance(result, fjneo.FlipResult | fjneo.ShiftResult):
        say(
            wording.flip_finding(result)
            if isinstance(result, fjneo.FlipResult)
            else wording.shift_finding(result)
        )
        rows = [
            {("stooge" if k == "id" else f"new {k}"): v for k, v in each.items()}
            for each in result.stooges
        ]
    elif isinstance(result, fjneo.HardenResult):
        say(wording.harden_finding(result), "")
        table(result.curve)
        rows = [{"protect": key} for key in result.protected]
    elif isinstance(result, fjneo.RobustnessResult):
        say(*wording.robustness_findings(result))
        rows = result.top
    elif isinstance(result, fjneo.LeverageResult):
        rows = result.top
    elif isinstance(result, fjneo.EquilibriumResult) and result.rounds:
        rows = result.rounds
    if rows:
        say("")
        table(rows, _MOST_ROWS)
        say("")
    say(*result.notes)
    if rows and result.analysis != "equilibrium":
        say(wording.CAVEAT)
    if result.run:
        say(f"Written to Neo4j as the run {result.run}.")


def describe_import(counts: dict[str, Any]) -> None:
    say(
        f"{counts['nodes']:,} nodes under {counts['label']} and {counts['edges']:,} relationships "
        "of type "
        f"{counts['type']} ({counts['merged_edges']:,} repeated edges merged).",
        f"Created {counts['nodes_created']:,} nodes and {counts['edges_created']:,} relationships; "
        f"updated {counts['nodes_updated']:,} and {counts['edges_updated']:,}.",
    )


def describe_inspection(found: dict[str, Any]) -> None:
    for section, heading in (("labels", "label"), ("types", "type")):
        rows = [
            {heading: name, "count": entry["count"], "property": key}
            | {
                "in sample": f"{use['present']} of {entry['sampled']}" if key else "",
                "usable as": use.get("usable_as"),
            }
            for name, entry in found.get(section, {}).items()
            for key, use in (entry["properties"] or {"": {}}).items()
        ]
        if section in found:
            table(rows) if rows else say(f"The database has no {section}.")
            say("")
    graph = found["projection"]
    if graph is None:
        say(found.get("problem", "Give --label and --type to see a subgraph's size and gaps."))
        return
    say(
        f"{graph['nodes']:,} nodes and {graph['edges']:,} arcs; {graph['merged_edges']:,} "
        "repeated edges "
        f"merged, {graph['self_loops']:,} self-loops.",
        f"{wording.counted(graph['components'], 'component')}: "
        f"the largest has {graph['largest_component']:,} nodes, "
        f"and {graph['isolated_nodes']:,} nodes are isolated.",
        f"A flip will need about {graph['memory_bytes'] / 1e9:.1f} GB of memory.",
        "",
    )
    table(
        [
            {"value": role, "missing": n, "unusable": graph["unusable"][role]}
            for role, n in graph["missing"].items()
        ]
    )
