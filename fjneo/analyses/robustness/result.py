"""What robustness returns."""

import math
from dataclasses import dataclass, field, replace
from typing import Self, TypedDict

import numpy as np

from fjneo.analyses.shared.cautions import tells_only_sides
from fjneo.analyses.shared.intervals import Range, Rate, wilson
from fjneo.analyses.shared.leads import Leader, out_of_reach, size_of
from fjneo.analyses.shared.prices import Price, PricesAFlip, Status
from fjneo.analyses.shared.result import PER_NODE, Columns, Result, StoredRun
from fjneo.analyses.shared.stooges import Stooge, restored_stooges, stooge_properties
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import (
    Doubt,
    counted,
    counts_accounts,
    labels,
    level_in_words,
    number,
    percent,
    price,
    price_between,
    rests_on_estimate,
    side,
)
from fjneo.analyses.simulations import Noise
from fjneo.arrays import Floats, Mask
from fjneo.network import whole_of
from fjneo.network.keys import Key, storable, with_values_at
from fjneo.network.lookups import labelling_of
from fjneo.problem.status_quo import StatusQuo


class CostSpread(TypedDict):
    """Percentiles of the cost, and an interval for its median: of 95%, from six copies on."""

    min: float
    p5: float
    median: float
    p95: float
    max: float
    median_low: float
    median_high: float


class ChosenShare(TypedDict):
    id: Key
    chosen: float


@dataclass(kw_only=True, eq=False, repr=False)
class RobustnessResult(PricesAFlip):
    """A flip of the graph as given, and what became of it on noisy copies."""

    analysis: str = "robustness"
    """Always "robustness"."""
    samples: int
    """How many noisy copies were simulated."""
    noise: Noise
    """How the copies differ: the `opinion_noise`, `resistance_noise` and `drop_edges` asked for."""
    status: Status
    """How the search for a flip of the graph as given ended."""
    cost: float | None
    """The cost of the cheapest flip found on the graph as given, or None."""
    lower_bound: float | None = None
    """It is proved that no flip of the graph as given costs less."""
    stooges: list[Stooge]
    """The stooges of the cheapest flip found on the graph as given."""
    flips_by_itself: Rate
    """The share of the copies in which the vote is won with no stooge."""
    stooges_still_flip: Rate | None
    """The share of the copies in which `stooges` win the vote. None if there are no stooges."""
    no_flip_found: Rate
    """The share of the copies in which the search found no flip."""
    cost_spread: CostSpread | None
    """Percentiles of the cost over the copies with a flip. None if no copy had one."""
    costs: list[float | None]
    """The cost of a flip on each copy, or None where none was found."""
    top: list[ChosenShare]
    """Up to 25 nodes that were stooges most often, each with `id` and its share as `chosen`."""
    leader: Leader | None = None
    """Where opinions are simulated, the side that leads throughout the range of `lead`."""
    lead: Range | None = None
    """There, the cost of unseating the leader: above 0 if the high side leads, else below."""
    leads: list[float] | None = None
    """That figure on each copy."""
    doubt: Doubt | None = None
    """There, what would narrow the range most: more "labels", or their "strengths"."""
    votes_high: Floats | None = field(default=None, metadata=PER_NODE)
    """The share of the copies in which each node votes for the high side. Not stored."""
    votes_low: Floats | None = field(default=None, metadata=PER_NODE)
    """The same for the low side."""
    chosen: Floats = field(metadata=PER_NODE)
    """The share of the copies in which each node was a stooge."""
    worth: Floats | None = field(default=None, metadata=PER_NODE)
    """The votes that each node won for the attacker, as a mean over the copies. Not stored."""

    _IN_RUN_LISTS = ("stooges",)
    _JOINS_REPORTS = True

    def _columns(self) -> Columns:
        low, high = wilson(self.chosen, self.samples)
        return super()._columns() | {"chosen": self.chosen, "chosen_low": low, "chosen_high": high}

    def _node_properties(self) -> Columns:
        return super()._node_properties() | {"chosen": self.chosen}

    def _run_properties(self) -> dict[str, object]:
        return {
            **super()._run_properties(),
            **stooge_properties(self.stooges),
            "cost": self.cost,
            "outcome": self.status,
            "chosen_ids": storable(self.network.keys[self.chosen > 0].tolist()),
            "chosen_shares": self.chosen[self.chosen > 0].tolist(),
        }

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        network = status_quo.network
        never = np.zeros(status_quo.network.nodes)
        return super()._restored(run, status_quo) | {
            "stooges": restored_stooges(run, network),
            "chosen": with_values_at(never, network.keys, run["chosen_ids"], run["chosen_shares"]),
        }

    def _cheapest_cost(self) -> float:
        return math.inf if self.cost is None else self.cost

    def _agreeing_with(self, best: Price, stooges: Mask) -> Self:
        return replace(
            self, status=best["status"], cost=best["cost"], lower_bound=best["lower_bound"]
        )

    @property
    def _simulates_opinions(self) -> bool:
        return self.lead is not None

    def _lacks_a_flip(self) -> bool:
        return self.no_flip_found["estimate"] > 0

    def _caution(self) -> str:
        if self.lead is None:
            return (
                "what follows rests on a single estimate, "
                "and `fjneo robustness` could give no range for it"
            )
        return (
            f"`fjneo robustness` simulated them afresh {counted(self.samples, 'time')} for a range"
        )

    def _summary(self) -> Summary:
        summary = self._summary_of_noise()
        if self.lead is None:
            return summary
        unit = "accounts" if counts_accounts(self) else "cost"
        chart = Chart(
            "The lead in each simulation.",
            f"{unit} to unseat the leader (below 0, the low side leads)",
            "simulations",
            histogram=self.leads or (),
            reference_lines={"a tie": 0},
        )
        return replace(
            summary,
            findings=self._findings_on_the_lead(self.lead),
            heading="What the opinions leave open",
            grounds=(),
            remark=self._how_copies_differ(),
            charts=[chart],
        )

    def _findings_on_the_lead(self, lead: Range) -> list[str]:
        least, most = size_of(lead)
        never = out_of_reach(self.network)
        if self.leader == "unclear":
            size = f"Whichever side leads, up to about {price(self, most)} would tip it."
            if most >= never:
                size = "Very few accounts may tip it, though in some simulations no way was found."
        elif least >= never:
            size = "In most simulations no way to tip it was found, but real opinions may differ."
        elif most >= never:
            size = f"It takes about {price(self, least)} or more to tip it."
        else:
            size = f"It takes about {price_between(self, least, most)} to tip it."
        return [
            who_leads(self, self.leader),
            size,
            *self._for_the_side_asked(),
            level_in_words(self, lead, self.doubt),
        ]

    def _for_the_side_asked(self) -> list[str]:
        """Answer for `direction`, unless that goes against a clear leader, as the lead does."""
        if self.leader == {"up": "low", "down": "high"}[self.direction]:
            return []
        won = self._in_words(self.flips_by_itself)
        return [f"The vote goes to {side(self)} with no stooge in {won}."]

    def _how_copies_differ(self) -> str:
        noise = self.noise
        changes = []
        if self.lead and rests_on_estimate(self):
            changes.append("each account with no label takes that of one which is placed like it")
        if self.lead and tells_only_sides(self):
            changes.append("everyone gets a new strength of opinion")
        else:
            changes.append(f"opinions get random noise of about {noise['opinion_noise']:g}")
        changes.append(f"resistances get random noise of about {noise['resistance_noise']:g}")
        dropped = f"{percent(noise['drop_edges'])} of the links are dropped"
        return f"In each copy, {', '.join(changes)}, and {dropped}."

    def _summary_of_noise(self) -> Summary:
        costs = [cost for cost in self.costs if cost is not None]
        unit = "accounts" if counts_accounts(self) else "cost"
        reference_lines = {} if self.cost is None else {"on the data as given": self.cost}
        findings = self._findings(costs)
        chart = Chart(
            findings[0],
            f"{unit} to tip it",
            "noisy copies",
            histogram=costs,
            reference_lines=reference_lines,
        )
        names = labels(self.network, [each["id"] for each in self.top])
        rows = [
            {"account": name, "copies in which it was a stooge": percent(each["chosen"])}
            for name, each in zip(names, self.top, strict=True)
        ]
        return Summary(
            findings,
            [rows],
            names_accounts=bool(rows),
            heading="If the data are a little off",
            grounds=findings[:1],
            remark=self._how_copies_differ(),
            charts=[chart] if costs else [],
            columns={"Share chosen": self.chosen},
        )

    def _findings(self, costs: list[float]) -> list[str]:
        copies = f"{self.samples:,} noisy {'copy' if self.samples == 1 else 'copies'} of the graph"
        lines = [f"No flip was found on {copies}."]
        if spread := self.cost_spread:
            verb, unit = ("took", " accounts") if counts_accounts(self) else ("cost", "")
            low, high = number(spread["min"]), number(spread["max"])
            span = low if low == high else f"from {low} to {high}"
            middle = number(spread["median"])
            where = copies if len(costs) == self.samples else f"{len(costs):,} of {copies}"
            lines = [f"On {where}, a flip {verb} {span}{unit}, with a median of {middle}."]
        if self.flips_by_itself["estimate"]:
            lines.append(
                f"The vote flipped with no stooge in {self._in_words(self.flips_by_itself)}."
            )
        if self.stooges_still_flip is not None:
            lines.append(
                "One set of stooges, found on the data as given, "
                f"still flipped {self._in_words(self.stooges_still_flip)}."
            )
        return lines

    def _in_words(self, rate: Rate) -> str:
        return (
            f"{round(rate['estimate'] * self.samples):,} of the {self.samples:,} "
            f"(95% interval {rate['low']:.0%} to {rate['high']:.0%})"
        )


def who_leads(result: Result, leader: Leader | None) -> str:
    """Say in a sentence which side leads throughout the simulations, if one does."""
    finding = "it is too close to call"
    if leader != "unclear":
        finding = f"{side(result, 'up' if leader == 'high' else 'down')} leads"
    if not rests_on_estimate(result):
        return f"Going by everyone's side, {finding}."
    labelled = counted(
        int(np.sum(~labelling_of(whole_of(result.network)).estimated)), "labelled account"
    )
    return f"Going by {labelled}, {finding}."
