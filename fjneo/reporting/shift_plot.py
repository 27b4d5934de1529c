"""The picture of a flip: the leading stooges, those whom each sways, and where they move."""

import numpy as np
from matplotlib.axes import Axes

from fjneo.analyses.shared.intervention import InterventionResult, by_importance, chains_in, swayed
from fjneo.reporting.charts import mark_threshold
from fjneo.reporting.plotting import BLUE, GREY, legend_above, plain_text
from fjneo.reporting.summaries.attacks import role_of
from fjneo.reporting.wording import counted, labels

_MOST_ROWS = 26
_SWAYED_EACH = 3


def rows_of(result: InterventionResult) -> list[int]:
    """Return the leading stooges, each followed by a few of the voters whom it moves most."""
    others = np.flatnonzero(swayed(result) & ~result.stooge)
    others = others[np.argsort(-np.abs(result.after - result.equilibrium)[others], kind="stable")]
    causes = chains_in(result).stooge[others]
    rows: list[int] = []
    for stooge in by_importance(result)[:_MOST_ROWS].tolist():
        added = [stooge, *others[causes == stooge][:_SWAYED_EACH].tolist()]
        if len(rows) + len(added) > _MOST_ROWS:
            break
        rows += added
    return rows


def height_for(rows: list[int]) -> float:
    return 1.7 + 0.22 * len(rows)


def conclusion(result: InterventionResult, rows: list[int]) -> str:
    crossing = swayed(result)
    own, others = int(np.sum(crossing & result.stooge)), int(np.sum(crossing & ~result.stooge))
    shown = int(result.stooge[rows].sum())
    text = f"Of the {len(result.stooges):,} stooges, {own:,} cross the threshold themselves, "
    if len(result.stooges) == 1:
        text = f"The stooge {'crosses' if own else 'does not cross'} the threshold itself, "
    text += (
        f"and {counted(others, 'other voter')} would follow."
        if others
        else "and no other voter crosses."
    )
    if shown < len(result.stooges) or len(rows) - shown < others:
        text += f" Shown are the {shown} without which most votes are lost"
        text += ", each above some whom it sways." if len(rows) > shown else "."
    return text


def plot(axes: Axes, result: InterventionResult, rows: list[int]) -> None:
    nodes = np.array(rows)
    y = np.arange(len(rows))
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
    mark_threshold(axes, result)
    names = [
        plain_text(name, 28) for name in labels(result.network, result.network.keys[nodes].tolist())
    ]
    roles_differ = result.intervention == "resistance"
    names = [
        name + f": {plain_text(role_of(result, node), 24)}" * roles_differ
        if result.stooge[node]
        else f"↳ {name}"
        for name, node in zip(names, nodes.tolist(), strict=True)
    ]
    axes.set_yticks(y, names, parse_math=False, fontsize=9)
    for tick, bold in zip(axes.get_yticklabels(), is_stooge, strict=True):
        tick.set(fontweight="bold" if bold else "normal", color="black" if bold else BLUE)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    legend_above(axes)
