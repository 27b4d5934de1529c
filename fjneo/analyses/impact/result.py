"""What impact returns."""

from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np

from fjneo.analyses.impact.comparison import Comparison, status_quo_with
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.result import PER_NODE, Columns, Result, StoredRun
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import counted, labels, percent, promise_of, side
from fjneo.arrays import Floats, Mask
from fjneo.network import Network
from fjneo.network.keys import Key, storable, with_values_at
from fjneo.network.lookups import labelling_of
from fjneo.options import Side

CLAIM = "A flag is the detector's claim, and the effect is the model's."


class Removal(TypedDict):
    id: Key
    votes_after: int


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
    """Where opinions are estimated, a range for `votes_with` less `votes_without`."""
    decisive_share: float | None
    """There, the share of the draws of the opinions in which the side that wins differs."""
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
        own = self._pick("votes_with", "votes_without") | {"flagged_ids": ids, "outcome": outcome}
        return super()._run_properties() | own

    def _source(self) -> Network:
        return self.given

    @classmethod
    def _from_run(cls, run: StoredRun, loaded: Network) -> Result:
        summary = {k: v for k, v in run["summary"].items() if k not in cls._derived_keys()}
        settings = run["settings"]
        vote = (summary[name] for name in ("model", "threshold", "quantile"))
        flagged = with_values_at(
            np.zeros(loaded.nodes, bool), loaded.keys, run["flagged_ids"], True
        )
        status_quo = status_quo_with(loaded, flagged, settings["push"], *vote)
        arrays = Comparison(status_quo, flagged, settings["push"]).arrays() | {"given": loaded}
        values: dict[str, Any] = summary | {"settings": settings} | arrays
        values |= cls._restored(run, status_quo)
        return cls(**values)

    def _caution(self) -> str:
        if self.effect_range is None:
            return super()._caution()
        return "the effect is a range, over draws such as `fjneo robustness` makes for the lead"

    def _summary(self) -> Summary:
        names = labels(self.network, [each["id"] for each in self.takedown])
        after = f"then for {side(self, 'up')}" + (", on one guess" if self.effect_range else "")
        rows = [
            {"take down, in this order": name, after: each["votes_after"]}
            for name, each in zip(names, self.takedown, strict=True)
        ]
        votes = [self.votes_with, *(each["votes_after"] for each in self.takedown)]
        lines: dict[str, list[tuple[float, float | None]]] = {
            "after each removal": list(enumerate(votes)),
            "with none of them": [(0, self.votes_without), (len(rows), self.votes_without)],
        }
        effect, further = self._effect(), [*self._against_chance(), self._halving()]
        findings = [*effect, *further]
        chart = Chart(
            findings[-1], "flagged accounts removed", "other voters above the threshold", lines
        )
        if self.not_in_graph:
            findings.append(f"{self.not_in_graph:,} of the flagged ids are not in the graph.")
        return Summary(
            [*findings, CLAIM],
            [rows],
            has_vote=False,
            heading="What the flagged accounts did",
            charts=[chart],
            report_table=rows[:20],
            first_page=[*effect[:2], further[-1]],
            columns={"Without the flagged": self.without_flagged},
            roles={"flagged": self.is_flagged, "swayed by the flagged": self.swayed},
        )

    def _effect(self) -> list[str]:
        who, high = f"The {counted(self.flagged, 'flagged account')}", side(self, "up")
        if span := self.effect_range:
            share = self.decisive_share or 0
            return [
                f"{who} changed the votes for {high} by about {span['low']:+,} to "
                f"{span['high']:+,}, among {counted(self.others, 'other voter')}.",
                f"They changed who wins in {percent(share) if share else 'none'} of the draws.",
                promise_of(span),
            ]
        winner, otherwise = (
            side(self, each) if each else "neither side"
            for each in (self.winner_with, self.winner_without)
        )
        outcome = f"did not change the outcome: {winner} wins either way"
        if self.decisive:
            outcome = f"changed the outcome: {winner} wins with them, and {otherwise} without"
        return [
            f"{who} {outcome}.",
            f"Of {counted(self.others, 'other voter')}, {self.votes_with:,} vote for {high} with "
            f"them, and {self.votes_without:,} without.",
            f"The mean opinion of those is {self.mean_with:.3f} with them, "
            f"and {self.mean_without:.3f} without.",
        ]

    def _against_chance(self) -> list[str]:
        if not (chance := self.chance):
            return []
        rare = 20 * (chance["as_large"] + 1) <= chance["samples"] + 1
        guess = "On one guess, that" if self.effect_range else "That"
        return [
            f"{guess} is {'more' if rare else 'not clearly more'} than any such group would do: of "
            f"{chance['samples']} random sets of as many accounts with as many followers, "
            f"{chance['as_large'] or 'none'} moved as many votes."
        ]

    def _halving(self) -> str:
        guess = "On one guess, t" if self.effect_range else "T"
        if self.removals_for_half is None:
            return f"{guess}here is no change in the votes to undo."
        return (
            f"{guess}aking down {self.removals_for_half:,} of them would undo half of the effect."
        )
