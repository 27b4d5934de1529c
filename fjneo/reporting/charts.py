"""The report's pictures, as SVG data addresses. Inside an <img>, an SVG can run no script."""

import base64
import io
import warnings
from collections.abc import Callable
from itertools import cycle

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from scipy import sparse

from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.summary import Chart
from fjneo.arrays import Ints, Mask
from fjneo.network import graph_of
from fjneo.reporting.drawing import BLUE, ORANGE, YELLOW, draw_edges, new_figure, place_nodes

_WIDTH, _HEIGHT = 4.8, 3.3
_MOST_LABELS = 12


def _address(figure: Figure) -> str:
    buffer = io.BytesIO()
    with (
        rc_context({"svg.fonttype": "none", "svg.hashsalt": "fjneo"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")  # the reader's browser supplies the fonts
        figure.savefig(
            buffer, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
        )
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()


def opinions(result: InterventionResult) -> str:
    figure, ((axes,),) = new_figure(_WIDTH, _HEIGHT)
    bins, voters = np.linspace(0, 1, 41), result.network.voters
    axes.stairs(
        *np.histogram(result.equilibrium[voters], bins), fill=True, color="#BBBBBB", label="before"
    )
    if result.stooges:
        axes.stairs(
            *np.histogram(result.after[voters], bins), color=BLUE, linewidth=1.8, label="after"
        )
    axes.axvline(result.threshold, color="black", linestyle=":", label="threshold")
    axes.set(xlabel="settled opinion", ylabel="voters")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return _address(figure)


def votes(result: InterventionResult, curve: list[tuple[float, int]]) -> str:
    figure, ((axes,),) = new_figure(_WIDTH, _HEIGHT)
    axes.plot(*zip(*curve, strict=True), marker="o", markersize=3, color=BLUE, label="votes")
    axes.axhline(result.votes_needed, color="black", linestyle=":", label="votes needed")
    axes.set(
        xlabel=f"budget spent ({result.norm.replace('l', 'ℓ')})", ylabel=f"votes {result.direction}"
    )
    axes.locator_params("y", integer=True)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return _address(figure)


def network(
    result: InterventionResult, shown: Ints, swayed: Mask, name: Callable[[int], str]
) -> str:
    """`shown` comes in order of importance, and its first stooges are labelled."""
    figure, ((axes,),) = new_figure(6.5, 5.8)
    adjacency = sparse.csr_array(graph_of(result.network).rows.to_scipy()[shown][:, shown])
    points, size = place_nodes(adjacency), float(np.clip(4000 / shown.size, 22, 110))
    draw_edges(axes, adjacency, points)
    stooge, moved, above = (
        result.stooge[shown],
        swayed[shown],
        result.after[shown] > result.threshold,
    )
    plain = ~stooge & ~moved
    for members, label, marker, colour, edge in (
        (plain & above, "above the threshold", "o", BLUE, "white"),
        (plain & ~above, "not above it", "v", ORANGE, "white"),
        (moved & ~stooge, "swayed", "D", YELLOW, "black"),
        (stooge, "stooge", "s", "black", "white"),
    ):
        if members.any():
            axes.scatter(
                points[members, 0],
                points[members, 1],
                s=size,
                marker=marker,
                c=colour,
                edgecolors=edge,
                linewidths=0.7,
                label=label,
            )
    labelled: list[int] = []
    for place in np.flatnonzero(stooge):
        crowded = (np.abs(points[labelled] - points[place]) < (0.12, 0.04)).all(axis=1).any()
        if len(labelled) < _MOST_LABELS and not crowded:
            labelled.append(int(place))
            text = "".join(c if c.isprintable() else "?" for c in name(int(shown[place]))[:20])
            box = {"facecolor": "white", "alpha": 0.85, "pad": 1, "linewidth": 0}
            axes.annotate(
                text,
                points[place],
                (5, 6),
                textcoords="offset points",
                fontsize=9,
                parse_math=False,
                bbox=box,
            )
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return _address(figure)


def declared(chart: Chart) -> str:
    """A chart that a result has described."""
    figure, ((axes,),) = new_figure(_WIDTH, _HEIGHT)
    for (label, points), style in zip(chart.lines.items(), cycle(("o-", "s--"))):
        axes.plot(*np.array(points, dtype=float).T, style, label=label)
    if chart.histogram:
        axes.hist(chart.histogram, bins=15, color=BLUE, edgecolor="white")
    for label, place in chart.marks.items():
        axes.axvline(place, color="black", linestyle=":", label=label)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, ylim=(0, None))
    axes.locator_params("y" if chart.histogram else "x", integer=True)
    if chart.lines or chart.marks:
        figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return _address(figure)
