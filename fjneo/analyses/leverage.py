"""Leverage: how far a change of one node's resistance could move the vote."""

import math
from typing import Any

import numpy as np
from scipy.special import expit

from fjneo.analyses.shared.result import LeverageResult
from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.equilibrium import adjoint
from fjneo.dynamics.threads import over_blocks
from fjneo.errors import InputError
from fjneo.methods import sigmoid
from fjneo.network import Network
from fjneo.problem.normal_form import Problem
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.status_quo import StatusQuo, find_status_quo

TOP = 25
_STEPS = (0.0, 0.06, 0.25)  # listeners' moves at which the soft vote's slope is taken


def leverage(
    network: Network,
    *,
    tau: float = 25.0,
    model: str = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: str = "auto",
) -> LeverageResult:
    """Score each node by the soft votes, Σ σ(τ (x − θ)), that its best resistance alone would win.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> leverage(chain).top[0]["id"]
    1
    """
    if not 0 < tau < math.inf:
        raise InputError(f"--tau is {tau}. Give a number above 0.")
    status_quo = find_status_quo(network, model, threshold, quantile, direction)
    values = scores(status_quo, tau)
    top = leading(network, values, "leverage")
    return LeverageResult(top=top, leverage=values, **status_quo.result_fields(tau=tau))


def leading(network: Network, values: Floats, name: str) -> list[dict[str, Any]]:
    least = np.partition(values, -min(TOP, values.size))[-min(TOP, values.size)]
    places = np.flatnonzero((values >= least) & (values > 0))
    places = places[np.argsort(-values[places], kind="stable")[:TOP]]
    return [
        {"id": key, name: value}
        for key, value in zip(network.keys[places].tolist(), values[places].tolist(), strict=True)
    ]


def scores(status_quo: StatusQuo, tau: float) -> Floats:
    reduction = to_normal_form(status_quo)
    problem, x = reduction.problem, status_quo.vote.mirrored(status_quo.settled.opinions)
    x = (
        problem.baseline.opinions
        if status_quo.settled.closed_groups
        else x[reduction.original_node]
    )
    values = np.zeros(status_quo.network.nodes)
    np.maximum.at(values, reduction.original_node, _soft_gains(problem, x, tau))
    return values


def _soft_gains(problem: Problem, x: Floats, tau: float) -> Floats:
    """A rank-one update: (X⁻¹)_uu from walks of two steps, the others' gain by adjoint."""
    graph, alpha = problem.graph, problem.resistances
    heard = graph.heard(x)
    new_alpha = np.where(problem.opinions > heard, 1.0, 0.0)
    feedback, uptake = np.empty(problem.size), np.empty(problem.size)
    c = (1 - alpha) * graph.scale
    arrays = (*graph.rows.arrays, *graph.columns.arrays, graph.scale, c, feedback, uptake)
    over_blocks(graph.rows.cuts, _neighbourhood, *arrays)
    feedback = np.minimum(feedback, 1 - 1e-6)
    own = (new_alpha - alpha) * (problem.opinions - heard) / (1 - (1 - new_alpha) * feedback)
    own = np.clip(own, 0, 1 - x) * problem.movable

    def soft(opinions: Floats) -> Floats:
        return np.asarray(expit(tau * (opinions - problem.threshold)) * problem.voters)

    now = soft(x)
    gains = soft(x + own) - now
    for step, share in zip(_STEPS, np.eye(len(_STEPS)), strict=True):
        # A listener moves by a finite step, so a secant judges it better than the tangent.
        slope = (
            (soft(x + step) - now) / step
            if step
            else sigmoid.slope(x, problem.voters, problem.threshold, tau)
        )
        others = adjoint(graph, alpha, slope, 1e-4) * (1 - (1 - alpha) * feedback) - slope
        gains += np.interp(own * uptake, _STEPS, share) * own * np.maximum(others, 0)
    return gains


@kernel
def _neighbourhood(
    first: int,
    last: int,
    starts: Ints,
    targets: Ints,
    weights: Floats,
    listener_starts: Ints,
    listeners: Ints,
    listener_weights: Floats,
    scale: Floats,
    c: Floats,
    feedback: Floats,
    uptake: Floats,
) -> None:
    """How much of a node's move it hears back at once, and how much of it a listener takes on."""
    for node in range(first, last):
        arc, end = np.int64(starts[node]), np.int64(starts[node + 1])
        echo = total = square = 0.0
        for place in range(listener_starts[node], listener_starts[node + 1]):
            other = listeners[place]
            taken = c[other] * (listener_weights[place] if weights.size else 1.0)
            total, square = total + taken, square + taken * taken
            while arc < end and targets[arc] < other:
                arc += 1
            if arc < end and targets[arc] == other:
                echo += (weights[arc] if weights.size else scale[node]) * (
                    1.0 if other == node else taken
                )
        feedback[node], uptake[node] = echo, square / total if total else 0.0
