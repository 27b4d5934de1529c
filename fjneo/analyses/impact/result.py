"""What impact returns."""

from dataclasses import dataclass, field
from typing import ClassVar, TypedDict

import numpy as np

from fjneo.analyses.impact.comparison import Comparison
from fjneo.analyses.shared.cautions import few_can_be_swayed, tells_only_sides
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.result import PER_NODE, Columns, Result, StoredRun, flagged_in
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import counted, labels, level_in_words, side
from fjneo.arrays import Floats, Mask
from fjneo.network import Network
from fjneo.network.keys import Key, storable
from fjneo.network.lookups import labelling_of
from fjneo.network.pushing import without_push
from fjneo.options import Side
from fjneo.problem.status_quo import StatusQuo

SIMULATIONS = 30  # of the opinions, behind a range
CLAIM = "A flag is the detector's claim, and the effect is the model's."


class Removal(TypedDict):
    id: Key
    votes_after: int


class Votes(TypedDict):
    votes_with: int
    votes_without: int


class Chance(TypedDict):
    """The effect of random sets of as many other accounts, with as many followers."""

    samples: int
    as_large: int
    """How many of them moved as many votes, either way."""
    low: int
    high: int


@dataclass(kw_only=True, eq=False, repr=False)
class ImpactResult(Result):
    """Opinions and votes with some flagged accounts and without. Only the others are counted."""

    analysis: str = "impact"
    """Always "impact"."""
    flagged: int
    """How many of the graph's accounts are flagged."""
    not_in_graph: int
    """How many flagged ids name no account of the graph."""
    others: int
    """How many voters are not flagged."""
    votes_with: int
    """How many of those settle above the threshold, as things are."""
    votes_without: int
    """How many do once the flagged accounts and their links are removed."""
    mean_with: float
    """Their mean settled opinion, as things are."""
    mean_without: float
    """Their mean settled opinion without the flagged accounts."""
    winner_with: Side | None
    """Which way their vote is won, as things are. None if neither way."""
    winner_without: Side | None
    """Which way it is won without the flagged accounts."""
    decisive: bool
    """Whether the side that wins differs."""
    effect_range: Range | None
    """Where opinions are simulated, a range for `votes_with` less `votes_without`."""
    decisive_share: float | None
    """There, the share of the simulations in which the side that wins differs."""
    typical_draw: Votes | None = None
    """There, the simulation with the median effect. `chance` and `takedown` are about that one."""
    chance: Chance | None
    """The effect of random sets of like accounts. None if half of all or more are flagged."""
    takedown: list[Removal]
    """The first flagged accounts to remove, in order, each with the votes that are then left."""
    removals_for_half: int | None
    """How many removals undo half of the effect on the votes. None if there is no such effect."""

    is_flagged: Mask = field(metadata=PER_NODE)
    """Whether each node is flagged."""
    swayed: Mask = field(metadata=PER_NODE)
    """Whether each node is a voter whose vote the flagged accounts changed."""
    without_flagged: Floats = field(metadata=PER_NODE)
    """Where each node's opinion settles without the flagged accounts. NaN for those themselves."""
    given: Network = field(metadata=PER_NODE)
    """The network before any flagged account was made to push a side."""

    _JOINS_REPORTS = True
    _DERIVED: ClassVar[tuple[str, ...]] = ("effect", "clear")

    @property
    def effect(self) -> Range:
        """How many of the other voters they moved to the high side: `effect_range`, or exactly."""
        votes = self.votes_with - self.votes_without
        return self.effect_range or Range(estimate=votes, low=votes, high=votes, level=None)

    @property
    def clear(self) -> bool:
        """Whether the `effect` is clear of zero, and of what like accounts do by `chance`."""
        return self._beats_chance and not self.effect["low"] <= 0 <= self.effect["high"]

    @property
    def _beats_chance(self) -> bool:
        """Whether at most one in 20 of all the sets, with the flagged one, did as much."""
        chance = self.chance
        return chance is not None and 20 * (chance["as_large"] + 1) <= chance["samples"] + 1

    @property
    def with_flagged(self) -> Floats:
        """Where each node's opinion settles, as things are."""
        return self.equilibrium

    def _columns(self) -> Columns:
        names = ("with_flagged", "without_flagged", "swayed")
        own = {"id": self.network.keys, "flagged": self.is_flagged}
        own |= {name: getattr(self, name) for name in names} | {"opinion": self.network.opinions}
        return own | labelling_of(self.network).columns()

    def _node_properties(self) -> Columns:
        without = np.where(self.is_flagged, np.array(None), self.without_flagged)
        own = {"flagged": self.is_flagged, "swayed": self.swayed, "without_flagged": without}
        return super()._node_properties() | own

    def _run_properties(self) -> dict[str, object]:
        ids = storable(self.network.keys[self.is_flagged].tolist())
        outcome = "decisive" if self.decisive else "not decisive"
        own = self._pick("votes_with", "votes_without", "clear") | {
            "flagged_ids": ids,
            "outcome": outcome,
        }
        return super()._run_properties() | own

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        network = status_quo.network
        arrays = Comparison(status_quo, flagged_in(run, network)).arrays()
        return super()._restored(run, status_quo) | arrays | {"given": without_push(network)}

    @property
    def _simulates_opinions(self) -> bool:
        return self.effect_range is not None

    def _caution(self) -> str:
        if self.effect_range is None:
            return super()._caution()
        return (
            "the effect is a range, over simulations such as `fjneo robustness` makes for the lead"
        )

    def _summary(self) -> Summary:
        names = labels(self.network, [each["id"] for each in self.takedown])
        after = f"then for {side(self, 'up')}" + (", typically" if self.effect_range else "")
        rows = [
            {"take down, in this order": name, after: each["votes_after"]}
            for name, each in zip(names, self.takedown, strict=True)
        ]
        shown = self.typical_draw or Votes(
            votes_with=self.votes_with, votes_without=self.votes_without
        )
        votes = [shown["votes_with"], *(each["votes_after"] for each in self.takedown)]
        lines: dict[str, list[tuple[float, float | None]]] = {
            "after each removal": list(enumerate(votes)),
            "with none of them": [(x, shown["votes_without"]) for x in (0, len(rows))],
        }
        charts = []
        if not self.flagged:
            findings = first_page = ["No account in this graph is flagged."]
        elif self._cannot_tell():
            findings = first_page = self._without_swaying()
        elif self.clear:
            first_page = [*self._effect(), self._halving()]
            findings = [*self._effect(), *self._details(), *self._against_chance(), self._halving()]
            axes = "flagged accounts removed", "other voters above the threshold"
            charts = [Chart(self._halving(), *axes, lines)]
        else:
            first_page = self._no_clear_effect()
            findings = [*first_page, *self._details()]
        findings, first_page = [*findings, *self._guesses()], [*first_page, *self._guesses()]
        if not charts:
            rows = []  # nobody is put in an order of takedown for no effect
        if self.not_in_graph:
            findings = [
                *findings,
                f"{self.not_in_graph:,} of the flagged ids are not in the graph.",
            ]
        return Summary(
            [*findings, CLAIM],
            [rows],
            has_vote=False,
            heading="What the flagged accounts did",
            charts=charts,
            report_table=rows[:20],
            first_page=first_page,
            is_clear=bool(charts),
            columns={"Without the flagged": self.without_flagged},
            tags={"flagged": self.is_flagged, "swayed by the flagged": self.swayed},
        )

    def _guesses(self) -> list[str]:
        guessed = int(np.sum(labelling_of(self.network).estimated & self.is_flagged))
        if not guessed or self.input["pushed"]:
            return []
        count = "all" if guessed == self.flagged else f"{guessed:,}"
        return [
            f"The sides of {count} of them are guesses: "
            "`fjneo estimate --sample N --flagged LIST` puts them on the form."
        ]

    def _cannot_tell(self) -> bool:
        """Tell whether so few can be swayed that an outcome which stays the same shows nothing."""
        simulates_strengths = self._simulates_opinions and tells_only_sides(self)
        return few_can_be_swayed(self, simulates_strengths) and not (
            self.decisive or self.decisive_share
        )

    def _without_swaying(self) -> list[str]:
        return [
            f"The votes cannot show what the {counted(self.flagged, 'flagged account')} did, "
            "since too few voters can be swayed.",
            self._mean_opinions(),
        ]

    def _no_clear_effect(self) -> list[str]:
        finding = f"We found no clear effect of the {counted(self.flagged, 'flagged account')}."
        low, high = self.effect["low"], self.effect["high"]
        if not low <= 0 <= high:
            size = self._effect()[0] if self.effect_range else self._votes_either_way()
            return [finding, size, *self._against_chance()]
        if not self.effect_range:
            return [finding, self._votes_either_way()]
        moves = [
            f"up to {counted(abs(end), 'voter')} to {side(self, 'up' if end > 0 else 'down')}"
            for end in (low, high)
            if end
        ]
        if not moves:
            return [finding, "In most simulations they moved nobody."]
        return [finding, f"They may have moved {', or '.join([*moves, 'nobody'][:2])}."]

    def _votes_either_way(self) -> str:
        return (
            f"Of {counted(self.others, 'other voter')}, {self.votes_with:,} vote for "
            f"{side(self, 'up')} with them, and {self.votes_without:,} without."
        )

    def _effect(self) -> list[str]:
        who = f"The {counted(self.flagged, 'flagged account')}"
        others = counted(self.others, "other voter")
        if span := self.effect_range:
            gainer = side(self, "up" if span["estimate"] >= 0 else "down")
            sign = 1 if span["estimate"] >= 0 else -1
            least, most = sorted([sign * span["low"], sign * span["high"]])
            return [
                f"{who} moved about {abs(span['estimate']):,} of the {others} to {gainer} "
                f"(the range is {least:,} to {most:,}).",
                self._how_often_decisive(),
            ]
        winner, otherwise = (
            side(self, each) if each else "neither side"
            for each in (self.winner_with, self.winner_without)
        )
        outcome = f"did not change the outcome among the others: {winner} wins either way"
        if self.decisive:
            outcome = (
                f"changed the outcome among the others: {winner} wins with them, "
                f"and {otherwise} without"
            )
        return [f"{who} {outcome}.", self._votes_either_way()]

    def _how_often_decisive(self) -> str:
        times = round((self.decisive_share or 0) * SIMULATIONS)
        if not times:
            return f"They did not decide the vote in any of {SIMULATIONS} simulations."
        likelihood = "probably decided" if 2 * times > SIMULATIONS else "may have decided"
        return (
            f"They {likelihood} the others' vote: they did in {times} of {SIMULATIONS} simulations."
        )

    def _details(self) -> list[str]:
        if self.effect_range:
            return [level_in_words(self, self.effect_range)]
        return [self._mean_opinions()]

    def _mean_opinions(self) -> str:
        return (
            f"The mean opinion of the other voters is {self.mean_with:.3f} with them, "
            f"and {self.mean_without:.3f} without."
        )

    def _against_chance(self) -> list[str]:
        if not (chance := self.chance):
            return ["So many accounts are flagged that no random set can be compared with them."]
        subject = "In a typical simulation, their effect" if self.effect_range else "Their effect"
        more = "more" if self._beats_chance else "not clearly more"
        return [
            f"{subject} is {more} than any such group's: of "
            f"{chance['samples']} random sets of as many accounts with as many followers, "
            f"{chance['as_large'] or 'none'} moved as many votes."
        ]

    def _halving(self) -> str:
        finding = "there is no change in the votes to undo."
        if (count := self.removals_for_half) is not None:
            finding = f"taking down {count:,} of them would undo half of the effect."
        return f"In a typical simulation, {finding}" if self.effect_range else finding.capitalize()
