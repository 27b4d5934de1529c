"""What the results of flip and shift share: the stooges, and where opinion settles with them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fjneo.analyses.shared.result import PER_NODE, Columns, Result, StoredRun, vote_of
from fjneo.analyses.shared.stooges import Stooge, restored_stooges, stooge_properties
from fjneo.analyses.shared.summary import Summary
from fjneo.analyses.shared.wording import counted, number
from fjneo.arrays import Floats, Mask
from fjneo.dynamics.equilibrium import settle
from fjneo.network.keys import with_values_at
from fjneo.options import Intervention, MethodName, Norm
from fjneo.problem.status_quo import StatusQuo


@dataclass(kw_only=True, eq=False, repr=False)
class InterventionResult(Result):
    """With no stooge, every value "after" is the one before."""

    method: MethodName
    """The method that chose the stooges."""
    norm: Norm
    """How cost is measured: "l0" counts stooges, and "l1" adds up the changes of resistance."""
    intervention: Intervention
    """What a stooge changes: its "resistance", its "opinion", or "both"."""
    seed: int
    """The seed of the search's random choices."""
    cost: float | None
    """What the stooges cost together, in the norm. None if a flip was sought and none found."""
    stooges: list[Stooge]
    """The accounts that are changed, in key order, each with its `id` and its new values."""
    median_after: float
    """The median of the voters' settled opinions, with the stooges."""
    votes_after: int
    """How many voters settle past the threshold, with the stooges."""
    optimal: bool
    """Whether it is proved that no other stooges do better."""
    interrupted: bool
    """Whether the time limit or Ctrl-C ended the search."""
    details: dict[str, Any]
    """What the method has to say of itself. Its keys may change between releases."""

    stooge: Mask = field(metadata=PER_NODE)
    """Whether each node is a stooge."""
    resistance_after: Floats = field(metadata=PER_NODE)
    """Each node's resistance after the intervention."""
    opinion_after: Floats = field(metadata=PER_NODE)
    """Each node's innate opinion after the intervention."""
    after: Floats = field(metadata=PER_NODE)
    """Where each node's opinion settles, with the stooges."""

    _NODE_PROPERTIES = ("stooge", "swayed", "resistance_after", "opinion_after", "after")
    _IN_RUN_LISTS = ("stooges",)

    def _changes(self) -> Columns:
        names = ["stooge", "resistance_after", "after"]
        names += ["opinion_after"] if self.intervention != "resistance" else []
        return {name: getattr(self, name) for name in names}

    def _columns(self) -> Columns:
        return super()._columns() | self._changes()

    def _node_properties(self) -> Columns:
        return super()._node_properties() | self._changes() | {"swayed": swayed(self)}

    def _run_properties(self) -> dict[str, object]:
        figures = self._pick(
            "method", "norm", "seed", "cost", "optimal", "median_after", "votes_after"
        )
        return super()._run_properties() | figures | stooge_properties(self.stooges)

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        network, ids = status_quo.network, run["stooge_ids"]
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

    def _summary_with(self, finding: str) -> Summary:
        rows = [
            {("stooge" if name == "id" else f"new {name}"): value for name, value in each.items()}
            for each in self.stooges
        ]
        columns = {
            "Innate opinion": self.network.opinions,
            "Before": self.equilibrium,
            "After": self.after,
            "Resistance": self.resistance,
            "Resistance after": self.resistance_after,
        }
        if self.intervention != "resistance":
            columns["Opinion after"] = self.opinion_after
        roles = {"stooge": self.stooge, "swayed": swayed(self)}
        return Summary([finding], [rows], bool(rows), columns=columns, roles=roles)

    def _spending(self) -> str:
        stooges = counted(len(self.stooges), "stooge")
        if self.norm == "l0" and self.cost == len(self.stooges):
            return stooges
        return f"{stooges}, at a cost of {number(self.cost or 0)} in {self.norm.replace('l', 'ℓ')},"


def swayed(result: InterventionResult) -> Mask:
    """The voters whose vote the stooges change."""
    vote, error = vote_of(result), result.error_bound
    return np.not_equal(vote.voting(result.after, error), vote.voting(result.equilibrium, error))
