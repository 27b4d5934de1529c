"""Checks stooges that a user has named, and gives a role to those that have none."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from fjneo.arrays import Floats, Mask
from fjneo.dynamics.equilibrium import settle
from fjneo.errors import InputError
from fjneo.network.keys import first_repeat, shown
from fjneo.network.lookups import place_of
from fjneo.options import Intervention
from fjneo.problem.ceiling import ceiling
from fjneo.problem.normal_form import Plan
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.status_quo import StatusQuo

_CAREFUL_UP_TO = 20_000  # nodes: above it, roles are chosen by solves that are not certified


def plan_of(
    status_quo: StatusQuo, records: Sequence[Mapping[str, Any]], intervention: Intervention
) -> Plan:
    plan, free = _as_given(status_quo, records)
    return _with_best_roles(status_quo, plan, free, intervention) if free.any() else plan


def _as_given(status_quo: StatusQuo, records: Sequence[Mapping[str, Any]]) -> tuple[Plan, Mask]:
    """Return the values that the records state, and the nodes for which they state none."""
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
        roles = problem.best_roles(problem.movable, problem.start)[0]
    return reduction.in_network(problem.plan(roles))
