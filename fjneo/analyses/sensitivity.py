"""sensitivity: the cost of a flip under other resistances, and for wider margins."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, Unpack

import numpy as np

from fjneo.analyses.flip import FlipResult, flip_from, price_of
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.prices import (
    Price,
    PricesAFlip,
    as_told,
    cost_in,
    make_monotone,
    price_lines,
    price_range,
)
from fjneo.analyses.shared.result import Columns, common_fields, table_of
from fjneo.analyses.shared.searching import unless_interrupted
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import counted, counts_accounts, number, percent, side
from fjneo.arrays import Mask
from fjneo.errors import InputError
from fjneo.keywords import SearchKeywords, checks_keywords
from fjneo.network import Network
from fjneo.notes import Note
from fjneo.options import Effort, MethodName
from fjneo.problem.majority import exact
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.progress import Progress, as_callback, silent

_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
_MARGINS = (0.0, 0.01, 0.02, 0.05, 0.1)


class AtResistance(Price):
    resistance: float
    votes: int


class AtMargin(Price):
    margin: float
    votes_needed: int


@dataclass(kw_only=True, eq=False, repr=False)
class SensitivityResult(PricesAFlip):
    """The cheapest flip that was found under each of several assumptions, all in one direction."""

    analysis: str = "sensitivity"
    """Always "sensitivity"."""
    by_resistance: list[AtResistance]
    """If everyone had this `resistance`: the `votes` with no stooge, and the `cost` of a flip."""
    by_margin: list[AtMargin]
    """The `cost` of winning a `margin`, a share of the voters, beyond the votes that are needed."""

    _JOINS_REPORTS = True

    def _columns(self) -> Columns:
        sweeps: dict[str, Sequence[Price]] = {
            "resistance": self.by_resistance,
            "margin": self.by_margin,
        }
        return table_of([{"sweep": name, **row} for name, rows in sweeps.items() for row in rows])

    def _is_as_given(self, row: AtResistance) -> bool:
        return bool((self.resistance == row["resistance"]).all())

    def _cheapest_cost(self) -> float:
        return min(map(cost_in, [*self.by_margin, *filter(self._is_as_given, self.by_resistance)]))

    def _agreeing_with(self, best: Price, stooges: Mask) -> Self:
        return replace(
            self,
            by_resistance=[
                {**r, **best} if self._is_as_given(r) else r for r in self.by_resistance
            ],
            by_margin=[row if row["margin"] else {**row, **best} for row in self.by_margin],
        )

    def _lacks_a_flip(self) -> bool:
        return any(row["cost"] is None for row in (*self.by_resistance, *self.by_margin))

    def _summary(self) -> Summary:
        unit = "accounts" if counts_accounts(self) else "cost"
        tables = [
            [
                {
                    "resistance": row["resistance"],
                    "votes": row["votes"],
                    f"{unit} to tip it": price_range(self, row),
                }
                for row in self.by_resistance
            ],
            [
                {
                    "margin": percent(row["margin"]),
                    "votes needed": row["votes_needed"],
                    f"{unit} to win": price_range(self, row),
                }
                for row in self.by_margin
            ],
        ]
        levels = [(row["resistance"], row) for row in self.by_resistance]
        margins = [(100 * row["margin"], row) for row in self.by_margin]
        charts = [
            Chart(self._on_resistance(), "everyone's resistance", unit, price_lines(self, levels)),
            Chart(
                self._on_margin(), "margin, in % of the voters", unit, price_lines(self, margins)
            ),
        ]
        findings = [chart.conclusion for chart in charts]
        heading = "How much the assumptions matter"
        return Summary(findings, tables, heading=heading, charts=charts)

    def _price(self, row: Price) -> str:
        row = as_told(self, row)
        if row["status"] == "already_flipped":
            return f"the vote goes to {side(self)} with no stooge"
        if row["cost"] is None:
            return "it cannot be done" if row["status"] == "impossible" else "no way was found"
        if counts_accounts(self):
            return f"it takes up to {counted(row['cost'], 'account')}"
        return f"it costs up to {number(row['cost'])}"

    def _on_resistance(self) -> str:
        ends = {row["resistance"]: row for row in (self.by_resistance[0], self.by_resistance[-1])}
        parts = [
            f"everyone's resistance is {level:g}, {self._price(row)}" for level, row in ends.items()
        ]
        return f"If {'; if '.join(parts)}."

    def _on_margin(self) -> str:
        ends = {row["margin"]: row for row in (self.by_margin[0], self.by_margin[-1])}
        parts = [
            f"{f'by {percent(margin)} of the voters' if margin else 'barely'}, {self._price(row)}"
            for margin, row in ends.items()
        ]
        return f"To win {'; to win '.join(parts)}."


@checks_keywords
def sensitivity(
    network: Network,
    *,
    levels: Sequence[float] = _LEVELS,
    margins: Sequence[float] = _MARGINS,
    method: MethodName = "auto",
    seed: int = 0,
    effort: Effort = "low",
    progress: Progress | bool = silent,
    **search: Unpack[SearchKeywords],
) -> SensitivityResult:
    """Find how the cost of a flip depends on everyone's resistance, and on the margin of victory.

    Each search starts from the stooges of the one before it.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    levels
        The resistances to try. Each is given to every node, in place of its own.
    margins
        The margins to try, each a share of the voters: 0.05 asks for 5% more of them than win.
    method, seed, effort
        How each flip is sought. The same seed gives the same answer.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.
    **search
        The vote (`model`, `threshold`, `quantile`, `direction`), the attacker (`norm`,
        `intervention`), and each search's `time_limit` and method settings, as `flip` takes them.

    Returns
    -------
    SensitivityResult
        The costs `by_resistance` and `by_margin`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> [row["cost"] for row in sensitivity(chain, levels=[0.1, 0.5]).by_resistance]
    [0, 1]
    """
    for name, values in (("levels", levels), ("margins", margins)):
        if not len(values) or not all(0 <= value <= 1 for value in values):
            raise InputError(f"`{name}=` is {list(values)}. Give one or more numbers from 0 to 1.")
    ask = Ask.among(search, method=method, seed=seed, effort=effort)
    return sensitivity_of(network, ask, as_callback(progress), levels, margins)


def sensitivity_of(
    network: Network,
    ask: Ask,
    progress: Progress,
    levels: Sequence[float] = _LEVELS,
    margins: Sequence[float] = _MARGINS,
) -> SensitivityResult:
    levels, margins = (sorted(set(map(float, values))) for values in (levels, margins))
    status_quo = find_status_quo(network, ask.vote)
    vote = status_quo.vote
    last = None
    done = itertools.count()
    met: list[tuple[float, Mask]] = []  # flips of the graph as given

    def flip_next(problem: StatusQuo, warm: bool) -> FlipResult:
        nonlocal last
        progress("Flipping under other assumptions", next(done), len(levels) + len(margins))
        result = flip_from(problem, ask, start=last if warm else None)
        last = result.stooge
        if np.array_equal(problem.resistances, status_quo.resistances) and result.cost:
            met.append((result.cost, result.stooge))
        return unless_interrupted(result)

    by_resistance: list[AtResistance] = []
    for level in levels:
        rule = replace(status_quo.rule, model="generalized")
        at_level = find_status_quo(network.replace(resistances=level), rule)
        result = flip_next(at_level, bool(by_resistance))
        by_resistance.append({"resistance": level, "votes": result.votes, **price_of(result)})

    # The widest margin comes first, since its flip also wins by any narrower one.
    by_margin: list[AtMargin] = []
    for margin in reversed(margins):
        wider = replace(vote, extra=math.ceil(exact(margin) * vote.count))
        result = flip_next(replace(status_quo, vote=wider), bool(by_margin))
        by_margin.insert(0, {"margin": margin, "votes_needed": wider.needed, **price_of(result)})
    make_monotone(by_margin)

    keywords = ask.towards(vote.direction).keywords()
    fields = common_fields(status_quo, levels=levels, margins=margins, **keywords)
    if np.ptp(status_quo.resistances) > 0:
        fields["notes"].append(
            Note(
                "one_level_for_all",
                "The nodes' resistances differ, but a level is the same for all.",
            )
        )
    fields["cheapest_stooges"] = min(met, key=lambda each: each[0])[1] if met else None
    return SensitivityResult(by_resistance=by_resistance, by_margin=by_margin, **fields)
