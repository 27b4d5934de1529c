"""whatif: what some given accounts could do together."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from fjneo.analyses.shared.intervention import InterventionResult, swayed
from fjneo.analyses.shared.searching import outcome
from fjneo.analyses.shared.summary import Summary
from fjneo.analyses.shared.wording import counted, labels, side
from fjneo.arrays import Floats, Mask
from fjneo.dynamics.equilibrium import settle
from fjneo.errors import InputError
from fjneo.keywords import checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key, first_repeat, shown
from fjneo.network.network import place_of
from fjneo.options import INTERVENTIONS, Direction, Intervention, Model, one_of
from fjneo.problem.ceiling import ceiling
from fjneo.problem.normal_form import Plan
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.status_quo import StatusQuo, find_status_quo

_MOST_SWAYED_LISTED = 1000
_CAREFUL_UP_TO = 20_000  # nodes: above it, roles are chosen by solves that are not certified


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
        who, short = counted(len(self.stooges), "stooge"), self.votes_needed - self.votes_after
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
    status_quo = find_status_quo(network, model, threshold, quantile, direction)
    given = [stooges] if isinstance(stooges, str | int) else list(stooges)
    records = [each if isinstance(each, Mapping) else {"id": each} for each in given]
    plan, free = _as_given(status_quo, records)
    if free.any():
        plan = _with_best_roles(status_quo, plan, free, intervention)
    if (plan.opinions != network.opinions).any():
        intervention = "both" if (plan.resistances != status_quo.resistances).any() else "opinion"
    elif (plan.resistances != status_quo.resistances).any():
        intervention = "resistance"
    after, fields = outcome(status_quo, plan, intervention, "l0", {})
    if idle := len(records) - len(fields["stooges"]):
        fields["notes"].append(f"{idle:,} of the accounts change nothing, and are not listed.")
    fields["cost"] = int(fields["cost"]) if fields["cost"].is_integer() else fields["cost"]
    fields["settings"]["stooges"] = fields["stooges"]
    return WhatifResult(**fields, flipped=status_quo.vote.won(after))


def _as_given(status_quo: StatusQuo, records: list[Mapping[str, Any]]) -> tuple[Plan, Mask]:
    """The values that the records state, and the nodes for which they state none."""
    network = status_quo.network
    if not records or any("id" not in record for record in records):
        raise InputError("Name at least one account, each by its id, as `stooges=`.")
    places = place_of(network, [record["id"] for record in records])
    if (repeat := first_repeat(places)) is not None:
        raise InputError(f"The account {shown(records[repeat]['id'])} is named twice. Keep one.")
    if network.protected[places].any():
        first = network.keys[places[network.protected[places]][0]]
        raise InputError(
            f"The account {shown(first)} is protected, so it cannot be a stooge. "
            'Leave it out, or give `ignore="protected"`.'
        )

    def stated(name: str, old: Floats) -> tuple[Floats, Mask]:
        has = np.array([record.get(name) is not None for record in records])
        new = np.array(old)
        for record, place in zip(records, places, strict=True):
            value = record.get(name)
            if value is not None and not (isinstance(value, Real) and 0 <= float(value) <= 1):
                raise InputError(
                    f"The account {shown(record['id'])} has the {name} {shown(value)}. "
                    "Give a number from 0 to 1."
                )
            new[place] = new[place] if value is None else value
        return new, has

    alpha, has_alpha = stated("resistance", status_quo.resistances)
    innate, has_innate = stated("opinion", network.opinions)
    free = np.zeros(network.nodes, dtype=bool)
    free[places[~(has_alpha | has_innate)]] = True
    return Plan(alpha, innate), free


def _with_best_roles(
    status_quo: StatusQuo, plan: Plan, free: Mask, intervention: Intervention
) -> Plan:
    network = status_quo.network.replace(opinions=plan.opinions, protected=~free)
    start = replace(status_quo, network=network, resistances=plan.resistances)
    if (plan.resistances != status_quo.resistances).any():  # that may open or close a group
        start = replace(start, settled=settle(start.graph, plan.opinions, plan.resistances))
    reduction = to_normal_form(start, intervention)
    problem = reduction.problem
    if problem.size <= _CAREFUL_UP_TO:
        roles = ceiling(problem).roles
    else:
        x = start.vote.mirrored(start.settled.opinions)[reduction.original_node]
        roles = problem.best_roles(problem.movable, x)[0]
    return reduction.in_network(problem.plan(roles))
