"""whatif: what some given accounts could do together."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from fjneo.analyses.shared.given_stooges import plan_of
from fjneo.analyses.shared.intervention import InterventionResult, swayed
from fjneo.analyses.shared.searching import outcome
from fjneo.analyses.shared.summary import Summary
from fjneo.analyses.shared.wording import counted, labels, side
from fjneo.keywords import checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.notes import Note
from fjneo.options import INTERVENTIONS, Direction, Intervention, Model, one_of
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule

_MOST_SWAYED_LISTED = 1000


@dataclass(kw_only=True, eq=False, repr=False)
class WhatifResult(InterventionResult):
    """The vote before and after some given accounts become stooges."""

    analysis: str = "whatif"
    """Always "whatif"."""
    flipped: bool
    """Whether the vote is won with these stooges."""

    _DERIVED: ClassVar[tuple[str, ...]] = ("swayed",)

    @property
    def swayed(self) -> list[Key]:
        """The ids of up to 1,000 voters who change sides and are no stooges."""
        return list(self.network.keys[swayed(self) & ~self.stooge][:_MOST_SWAYED_LISTED].tolist())

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {"swayed": swayed(self)}

    def _findings(self) -> list[str]:
        who = counted(len(self.stooges), "stooge")
        short = self.votes_needed - self.votes_after
        outcome = "is won" if self.flipped else f"still falls {counted(short, 'vote')} short"
        verdict = f"With {who}, the vote for {side(self)} {outcome}."
        median = f"The median opinion goes from {self.median:.4f} to {self.median_after:.4f}."
        return [verdict, median]

    def _summary(self) -> Summary:
        own = super()._summary()
        others = [{"swayed": name} for name in labels(self.network, self.swayed)]
        return replace(own, tables=[*own.tables, others])


@checks_keywords
def whatif(
    network: Network,
    stooges: Iterable[Key | Mapping[str, Any]],
    *,
    intervention: Intervention = "resistance",
    model: Model = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: Direction = "auto",
) -> WhatifResult:
    """Find what some accounts could do to the vote if they acted together.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    stooges
        The accounts. One given by its id takes the role that moves opinion most. One given as a
        record, such as `{"id": "ann", "resistance": 1, "opinion": 0.9}`, takes those values. So
        the `stooges` of a flip can be replayed.
    intervention
        What an account that is given by its id changes: how much it resists others, its own
        innate opinion, or both.
    model
        "generalized" takes the network's resistances; "classic" sets each to 1 / (1 + degree).
    threshold, quantile, direction
        The vote: it is won when this quantile of the voters' settled opinions passes the threshold
        in this direction. "auto" is down if the upward vote is won already, and else up.

    Returns
    -------
    WhatifResult
        Whether the vote is `flipped`, the `votes_after`, and who is `swayed`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> result = whatif(chain, [1])
    >>> result.flipped, result.swayed
    (True, [0])
    """
    one_of("intervention", intervention, INTERVENTIONS)
    status_quo = find_status_quo(network, VoteRule(model, threshold, quantile, direction))
    given = [stooges] if isinstance(stooges, str | int) else list(stooges)
    records = [each if isinstance(each, Mapping) else {"id": each} for each in given]
    plan = plan_of(status_quo, records, intervention)
    if (plan.opinions != network.opinions).any():
        intervention = "both" if (plan.resistances != status_quo.resistances).any() else "opinion"
    elif (plan.resistances != status_quo.resistances).any():
        intervention = "resistance"
    after, fields = outcome(status_quo, plan, intervention, "l0", {})
    if idle := len(records) - len(fields["stooges"]):
        fields["notes"].append(
            Note(
                "idle_stooges",
                "{idle:,} of the accounts change nothing, and are not listed.",
                idle=idle,
            )
        )
    fields["cost"] = int(fields["cost"]) if fields["cost"].is_integer() else fields["cost"]
    fields["settings"]["stooges"] = fields["stooges"]
    return WhatifResult(**fields, flipped=status_quo.vote.won(after))
