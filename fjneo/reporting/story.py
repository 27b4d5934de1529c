"""The picture of a flip: the leading stooges, those whom each sways, and where they move."""

from dataclasses import dataclass

import numpy as np

from fjneo.analyses.shared.intervention import InterventionResult, by_importance, role_of, swayed
from fjneo.analyses.shared.result import vote_of
from fjneo.analyses.shared.wording import counted, labels
from fjneo.arrays import Floats
from fjneo.dynamics.graph import Graph
from fjneo.network import graph_of
from fjneo.reporting.charts import mark_threshold
from fjneo.reporting.drawing import BLUE, GREY, PINK, Axes, legend_above, plain_text

_MOST_ROWS, _SWAYED_EACH, _LONGEST_CHAIN = 26, 3, 8
_MOST_TRACED = 20_000


@dataclass(frozen=True)
class Row:
    node: int
    cause: int | None = None
    """For a voter whom others take across, the row of the stooge that moved it most."""
    direct: bool = True


def rows_of(result: InterventionResult) -> list[Row]:
    graph, change = graph_of(result.network), np.abs(result.after - result.equilibrium)
    alpha = graph.effective(result.resistance_after)
    alone = alpha * result.opinion_after + (1 - alpha) * graph.heard(result.equilibrium)
    needs_help = ~result.stooge | ~vote_of(result).voting(alone)
    others = np.flatnonzero(swayed(result) & needs_help)
    by_cause: dict[int, list[tuple[int, bool]]] = {}
    for node in others[np.argsort(-change[others], kind="stable")][:_MOST_TRACED].tolist():
        heard = node
        for steps in range(_LONGEST_CHAIN):
            heard = _moved_most_by(graph, change, heard)
            if result.stooge[heard] and heard != node:
                by_cause.setdefault(heard, []).append((node, steps == 0))
                break
    rows: list[Row] = []
    for stooge in by_importance(result)[:_MOST_ROWS].tolist():
        drawn = {row.node: place for place, row in enumerate(rows)}
        place = drawn.get(stooge, len(rows))
        followers = [each for each in by_cause.get(stooge, []) if each[0] not in drawn]
        added = [Row(node, place, direct) for node, direct in followers[:_SWAYED_EACH]]
        added = added if stooge in drawn else [Row(stooge), *added]
        if len(rows) + len(added) > _MOST_ROWS:
            break
        rows += added
    return rows


def _moved_most_by(graph: Graph, change: Floats, node: int) -> int:
    arcs = slice(*graph.rows.starts[node : node + 2])
    heard = graph.rows.targets[arcs]
    pull = change[heard] * (heard != node) * (graph.rows.weights[arcs] if graph.weighted else 1)
    return int(heard[np.argmax(pull)]) if heard.size else node


def height_for(rows: list[Row]) -> float:
    return 1.7 + 0.22 * len(rows)


def conclusion(result: InterventionResult, rows: list[Row]) -> str:
    crossing = swayed(result)
    own, others = int(np.sum(crossing & result.stooge)), int(np.sum(crossing & ~result.stooge))
    drawn = sum(bool(result.stooge[row.node]) for row in rows)
    text = (
        f"Of the {counted(len(result.stooges), 'stooge')}, {own:,} cross the threshold themselves, "
    )
    text += (
        f"and they take {counted(others, 'other voter')} across."
        if others
        else "and nobody else does."
    )
    if drawn < len(result.stooges) or len(rows) - drawn < others:
        text += f" Shown are the {drawn} that matter most"
        text += f", and {len(rows) - drawn} of those they sway." if len(rows) > drawn else "."
    return text


def draw(axes: Axes, result: InterventionResult, rows: list[Row]) -> None:
    nodes, y = np.array([row.node for row in rows]), np.arange(len(rows))
    before, after, is_stooge = result.equilibrium[nodes], result.after[nodes], result.stooge[nodes]
    axes.hlines(y, before, after, color=GREY, linewidth=2.5, label="its move", zorder=1)
    axes.scatter(before, y, s=28, c="white", edgecolors="#555555", label="as it stands", zorder=2)
    for members, marker, colour, label in (
        (is_stooge, "s", "black", "a stooge, afterwards"),
        (~is_stooge, "o", BLUE, "a swayed voter, afterwards"),
    ):
        if members.any():
            axes.scatter(
                after[members], y[members], s=40, marker=marker, c=colour, label=label, zorder=3
            )
    for direct, style, label in (
        (True, "-", "listens to that stooge"),
        (False, "--", "hears it through others"),
    ):
        links = [
            (at, row.cause)
            for at, row in enumerate(rows)
            if row.cause is not None and row.direct == direct
        ]
        for number, ends in enumerate(links):
            axes.plot(
                after[list(ends)],
                ends,
                style,
                color=PINK,
                linewidth=1.1,
                label=None if number else label,
                zorder=1,
            )
    mark_threshold(axes, result)
    names = [
        plain_text(name, 28) for name in labels(result.network, result.network.keys[nodes].tolist())
    ]
    names = [
        f"{name}: {plain_text(role_of(result, node), 24)}" if result.stooge[node] else name
        for name, node in zip(names, nodes.tolist(), strict=True)
    ]
    axes.set_yticks(y, names, parse_math=False, fontsize=9)
    for tick, bold in zip(axes.get_yticklabels(), is_stooge, strict=True):
        tick.set(fontweight="bold" if bold else "normal", color="black" if bold else BLUE)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    legend_above(axes)
