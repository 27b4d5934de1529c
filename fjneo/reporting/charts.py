"""Charts, each plotted on axes that are given. Users' text is never parsed as mathematics."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result
from fjneo.reporting.plotting import BLUE, GREY, legend_above, plain_text
from fjneo.reporting.summary import Chart
from fjneo.reporting.wording import side


def opinions(axes: Axes, result: Result) -> None:
    voters = result.network.voters
    bins = np.linspace(0, 1, 41).tolist()
    changed = isinstance(result, InterventionResult) and bool(result.stooges)
    counts = np.histogram(result.equilibrium[voters], bins)[0]
    axes.stairs(counts, bins, fill=True, color=GREY, label="as it stands" if changed else "voters")
    if isinstance(result, InterventionResult) and changed:
        counts = np.histogram(result.after[voters], bins)[0]
        axes.stairs(counts, bins, color=BLUE, linewidth=1.8, label="with the stooges")
    mark_threshold(axes, result)
    axes.set_ylabel("voters")
    axes.locator_params("y", integer=True)
    legend_above(axes)


def mark_threshold(axes: Axes, result: Result) -> None:
    axes.axvline(result.threshold, color="black", linestyle=":", label="threshold")
    low, high = (plain_text(side(result, way), 24) for way in ("down", "up"))
    axes.set_xlabel(f"settled opinion (← {low} · {high} →)", parse_math=False)


def votes(
    axes: Axes, result: InterventionResult, curve: list[tuple[float, int]], unit: str
) -> None:
    spent, won = zip(*curve, strict=True)
    axes.plot(spent, won, marker="o", markersize=3, color=BLUE, label="votes")
    axes.axhline(result.votes_needed, color="black", linestyle=":", label="votes needed")
    axes.set_xlabel(f"{unit}, the most important first")
    axes.set_ylabel(f"votes for {plain_text(side(result), 24)}", parse_math=False)
    axes.locator_params("both" if unit == "stooges" else "y", integer=True)
    legend_above(axes)


def declared(axes: Axes, chart: Chart) -> None:
    """Plot a chart that a result has described."""
    places: list[float] = [*chart.histogram]
    for (label, points), style in zip(chart.lines.items(), cycle(("o-", "s--"))):
        x, y = np.array(points, dtype=float).T
        axes.plot(x, y, style, label=label)
        places += x.tolist()
    if chart.ranges:
        at, lows, highs = zip(*chart.ranges, strict=True)
        axes.vlines(at, lows, highs, color=BLUE, alpha=0.3, linewidth=7, label="their range")
    whole = all(float(place).is_integer() for place in places)
    if chart.histogram:
        low, high = min(places), max(places)
        bins = np.arange(low - 0.5, high + 1).tolist() if whole and high - low < 30 else 15
        axes.hist(chart.histogram, bins=bins, color=BLUE, edgecolor="white", label=chart.y_label)
    if chart.bars:
        names = [plain_text(name, 24) for name in chart.bars]
        axes.barh(range(len(names)), list(chart.bars.values()), color=BLUE)
        axes.set_yticks(range(len(names)), names, parse_math=False)
        axes.set(xlabel=chart.x_label, ylim=(len(names) - 0.5, -0.5))
        return
    for label, place in chart.reference_lines.items():
        axes.axvline(place, color="black", linestyle=":", label=label)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label, ylim=(0, None))
    axes.locator_params("x", integer=whole, min_n_ticks=1)
    if chart.x_names:
        ticks = range(0, len(chart.x_names), len(chart.x_names) // 6 + 1)
        axes.set_xticks(ticks, [chart.x_names[n] for n in ticks], rotation=20, fontsize=9)
    axes.locator_params("y", integer=bool(chart.histogram) or "accounts" in chart.y_label)
    legend_above(axes)
