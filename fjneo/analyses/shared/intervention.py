"""What flip, shift and whatif return: the stooges, and where opinion settles with them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from fjneo.analyses.shared import discord
from fjneo.analyses.shared.chains import Chains, chains_of, listeners_of
from fjneo.analyses.shared.discord import ResultWithDiscord
from fjneo.analyses.shared.result import PER_NODE, Columns, StoredRun, vote_of
from fjneo.analyses.shared.stooges import Stooge, restored_stooges, stooge_properties
from fjneo.analyses.shared.summary import Summary, cell_text
from fjneo.analyses.shared.votes_lost import is_estimated, votes_lost
from fjneo.analyses.shared.wording import labels, side
from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.certificate import TOLERANCE
from fjneo.dynamics.equilibrium import settle
from fjneo.network import graph_of
from fjneo.network.keys import with_values_at
from fjneo.options import Intervention, Norm
from fjneo.problem.normal_form import Plan
from fjneo.problem.search import Step
from fjneo.problem.status_quo import StatusQuo


@dataclass(kw_only=True, eq=False, repr=False)
class InterventionResult(ResultWithDiscord):
    """With no stooge, every value "after" is the one before."""

    norm: Norm
    """How cost is measured: "l0" counts stooges, and "l1" adds up the changes of resistance."""
    intervention: Intervention
    """What a stooge changes: its "resistance", its "opinion", or "both"."""
    cost: float | None
    """What the stooges cost together, in the norm. None if a flip was sought and none found."""
    stooges: list[Stooge]
    """The accounts that are changed, in key order, each with its `id` and its new values."""
    median_after: float
    """The median of the voters' settled opinions, with the stooges."""
    votes_after: int
    """How many voters settle past the threshold, with the stooges."""

    stooge: Mask = field(metadata=PER_NODE)
    """Whether each node is a stooge."""
    resistance_after: Floats = field(metadata=PER_NODE)
    """Each node's resistance after the intervention."""
    opinion_after: Floats = field(metadata=PER_NODE)
    """Each node's innate opinion after the intervention."""
    after: Floats = field(metadata=PER_NODE)
    """Where each node's opinion settles, with the stooges."""

    _IN_RUN_LISTS = ("stooges",)
    _DERIVED: ClassVar[tuple[str, ...]] = (
        "votes_from_stooges",
        "votes_from_others",
        "votes_lost_is_estimate",
        "polarisation_after",
        "disagreement_after",
        "internal_conflict_after",
    )

    @property
    def votes_from_stooges(self) -> int:
        """How many of the new votes are the stooges' own."""
        vote = vote_of(self)
        error = self.error_bound
        before, after = (
            vote.voting(x, error) & self.stooge for x in (self.equilibrium, self.after)
        )
        return int(after.sum() - before.sum())

    @property
    def votes_from_others(self) -> int:
        """How many of the new votes come from accounts that the stooges sway, less any lost."""
        return self.votes_after - self.votes - self.votes_from_stooges

    @cached_property
    def votes_lost(self) -> Ints:
        """For each node, the votes that go if it alone is no stooge. 0 for all other nodes."""
        careful = bool(self.closed_groups or self.nodes <= 100 or self.error_bound > TOLERANCE)
        before = Plan(self.resistance, self.network.opinions)
        after = Plan(self.resistance_after, self.opinion_after)
        graph = graph_of(self.network)
        return votes_lost(graph, vote_of(self), before, after, self.stooge, self.after, careful)

    @property
    def votes_lost_is_estimate(self) -> bool:
        """Whether `votes_lost` counts only direct listeners, because a solve each would be slow."""
        return is_estimated(graph_of(self.network), len(self.stooges))

    @cached_property
    def polarisation_after(self) -> float:
        """The sum of the settled opinions' squared distances from their mean, with the stooges."""
        return discord.polarisation(self.after)

    @cached_property
    def disagreement_after(self) -> float:
        """The sum over edges of weight times squared difference of opinion, with the stooges."""
        return discord.disagreement(self.network, self.after)

    @cached_property
    def internal_conflict_after(self) -> float:
        """The sum of the squared gaps between settled and innate opinions, with the stooges."""
        return discord.internal_conflict(self.after, self.opinion_after)

    def _changes(self) -> Columns:
        names = ["stooge", "resistance_after", "after"]
        names += ["opinion_after"] if self.intervention != "resistance" else []
        return {name: getattr(self, name) for name in names}

    def _columns(self) -> Columns:
        return super()._columns() | self._changes() | {"votes_lost": self.votes_lost}

    def _node_properties(self) -> Columns:
        audience = np.where(self.stooge, listeners_of(graph_of(self.network)), np.array(None))
        own = {"swayed": swayed(self), "audience": audience}
        return super()._node_properties() | self._changes() | own

    def _node_references(self) -> dict[str, Ints]:
        return {"via": self._chains.via, "swayed_by": self._chains.stooge}

    @cached_property
    def _chains(self) -> Chains:
        moves, error = self.after - self.equilibrium, 4 * max(self.error_bound, TOLERANCE)
        return chains_of(graph_of(self.network), moves, self.stooge, swayed(self), error)

    def _run_properties(self) -> dict[str, object]:
        figures = self._pick("norm", "cost", "median_after", "votes_after")
        return super()._run_properties() | figures | stooge_properties(self.stooges)

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        network = status_quo.network
        ids = run["stooge_ids"]
        alpha = with_values_at(status_quo.resistances, network.keys, ids, run["stooge_resistances"])
        innate = network.opinions
        if "stooge_opinions" in run:
            innate = with_values_at(innate, network.keys, ids, run["stooge_opinions"])
        return super()._restored(run, status_quo) | {
            "stooges": restored_stooges(run, network),
            "stooge": with_values_at(np.zeros(network.nodes, bool), network.keys, ids, True),
            "resistance_after": alpha,
            "opinion_after": innate,
            "after": settle(status_quo.graph, innate, alpha).opinions,
        }

    def _findings(self) -> list[str]:
        raise NotImplementedError

    def _headline(self) -> str:
        return self._findings()[0]

    def _summary(self) -> Summary:
        findings = self._findings()
        lost = "votes lost without it" + (" (estimate)" if self.votes_lost_is_estimate else "")
        order = by_importance(self)
        names = labels(self.network, self.network.keys[order].tolist())
        rows = [
            {"account": name, "role": role_of(self, node), lost: int(self.votes_lost[node])}
            for name, node in zip(names, order, strict=True)
        ]
        columns = {
            "Innate opinion": self.network.opinions,
            "Before": self.equilibrium,
            "After": self.after,
        }
        tags = {"stooge": self.stooge, "swayed": swayed(self)}
        findings += [sources_of_votes(self)] if rows else []
        return Summary(findings, [rows], bool(rows), columns=columns, tags=tags)


@dataclass(kw_only=True, eq=False, repr=False)
class SearchResult(InterventionResult):
    """Stooges that a method chose."""

    method: str
    """The name of the method that chose the stooges, or of your own function."""
    seed: int
    """The seed of the search's random choices."""
    optimal: bool
    """Whether it is proved that no other stooges do better."""
    interrupted: bool
    """Whether the time limit or Ctrl-C ended the search."""
    details: dict[str, Any]
    """What the method has to say of itself. Its keys may change between releases."""
    steps: list[Step] = field(default_factory=list, metadata={"json": False})
    """Each step of the search, its seconds, and the cost and bound after it. `print` shows them."""

    def __str__(self) -> str:
        lines = [*self._preface(), self._headline()]
        if self.steps:
            lines.append(f"{'Step of ' + self.method:24}{'Seconds':>8}{'Cost':>12}{'Bound':>12}")
        for each in self.steps:
            cost, bound = cell_text(each["cost"]), cell_text(each["lower_bound"])
            lines.append(f"{each['step']:24}{each['seconds']:8.2f}{cost:>12}{bound:>12}".rstrip())
        return "\n".join(lines)

    def _run_properties(self) -> dict[str, object]:
        return super()._run_properties() | self._pick("method", "seed", "optimal")


def by_importance(result: InterventionResult) -> Ints:
    """Return the stooges, by the votes that go without each, and then by how far each moves."""
    nodes = np.flatnonzero(result.stooge)
    moves = np.abs(result.after - result.equilibrium)[nodes]
    return nodes[np.lexsort((-moves, -result.votes_lost[nodes]))]


def sources_of_votes(result: InterventionResult) -> str:
    own, others = result.votes_from_stooges, result.votes_from_others
    if result.votes == result.votes_after:
        return f"The votes for {side(result)} stay at {result.votes:,}."
    change = f"The votes for {side(result)} go from {result.votes:,} to {result.votes_after:,}."
    if own > 0 == others:
        return f"{change} Every new vote is a stooge's own: nobody else changes sides."
    if own < 0 or others <= 0:
        return change
    return (
        f"{change} The stooges' own votes make up {own:,} of that, "
        f"and those of the accounts that they sway {others:,}."
    )


def role_of(result: InterventionResult, node: int) -> str:
    was, now = result.resistance[node], result.resistance_after[node]
    view = result.opinion_after[node]
    if view != result.network.opinions[node] or result.intervention == "both":
        what = (
            f"the view of {side(result)}"
            if view == (result.direction == "up")
            else f"the opinion {view:g}"
        )
        if now == 1:
            return f"pushes {what}"
        return f"takes {what}" + ("" if now == was else f" and {_change_of_resistance(was, now)}")
    return _change_of_resistance(was, now)


def _change_of_resistance(was: float, now: float) -> str:
    if now in (0, 1):
        return "holds firm" if now else "echoes others"
    return f"resists {'more' if now > was else 'less'} ({was:.3g} to {now:.3g})"


def swayed(result: InterventionResult) -> Mask:
    """Return the voters whose vote the stooges change."""
    vote = vote_of(result)
    error = result.error_bound
    return np.not_equal(vote.voting(result.after, error), vote.voting(result.equilibrium, error))
