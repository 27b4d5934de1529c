"""leverage: how far a change of one node's resistance could move the vote."""

import math
from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np
from scipy.special import expit

from fjneo.analyses.shared.ranking import leading
from fjneo.analyses.shared.result import PER_NODE, Columns, Result, StoredRun, common_fields
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import labels, side
from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.equilibrium import adjoint
from fjneo.dynamics.threads import over_blocks
from fjneo.errors import InputError
from fjneo.keywords import checks_keywords
from fjneo.methods import sigmoid
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.options import Direction, Model
from fjneo.problem.normal_form import Problem
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.problem.vote import VoteRule

_STEPS = (0.0, 0.06, 0.25)  # listeners' moves at which the soft vote's slope is taken


class Score(TypedDict):
    id: Key
    leverage: float


@dataclass(kw_only=True, eq=False, repr=False)
class LeverageResult(Result):
    """What each node could do to the vote if it were the only stooge."""

    analysis: str = "leverage"
    """Always "leverage"."""
    top: list[Score]
    """Up to 25 nodes of the highest leverage, highest first, each with `id` and `leverage`."""
    leverage: Floats = field(metadata=PER_NODE)
    """An estimate of the soft votes that each node would win alone, at its best resistance."""

    def _columns(self) -> Columns:
        return super()._columns() | {"leverage": self.leverage}

    def _node_properties(self) -> Columns:
        return super()._node_properties() | {"leverage": self.leverage}

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        values = scores(status_quo, run["settings"]["tau"])
        return super()._restored(run, status_quo) | {"leverage": values}

    def _summary(self) -> Summary:
        names = labels(self.network, [each["id"] for each in self.top])
        rows = [
            {"account": name, "leverage, in votes": round(each["leverage"], 3)}
            for name, each in zip(names, self.top, strict=True)
        ]
        finding = f"No single account could bring {side(self)} any nearer to winning."
        if rows:
            finding = (
                f"Alone, {names[0]} could do the most for {side(self)}: "
                f"about {self.top[0]['leverage']:.3g} votes."
            )
        unit = "Leverage is in votes. A voter who comes nearer the threshold counts in part."
        bars = dict(zip(names[:12], (each["leverage"] for each in self.top), strict=False))
        chart = Chart(finding, "leverage, in votes", "", bars=bars)
        return Summary(
            [finding, unit],
            [rows],
            bool(rows),
            charts=[chart] if rows else [],
            columns={"Leverage": self.leverage},
        )


@checks_keywords
def leverage(
    network: Network,
    *,
    tau: float = 25.0,
    model: Model = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: Direction = "auto",
) -> LeverageResult:
    """Score each node by the votes that it could win if its resistance alone were changed.

    The votes are soft: a voter with the opinion x counts σ(τ (x − threshold)), where σ is the
    logistic function. So bringing a voter nearer to the threshold counts for something.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    tau
        How sharply a soft vote rises. At 25, a voter who is 0.1 short of the threshold counts 0.08.
    model
        "generalized" takes the network's resistances; "classic" sets each to 1 / (1 + degree).
    threshold, quantile, direction
        The vote: it is won when this quantile of the voters' settled opinions passes the threshold
        in this direction. "auto" is down if the upward vote is won already, and else up.

    Returns
    -------
    LeverageResult
        Each node's score as `leverage`, and the highest as `top`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> leverage(chain).top[0]["id"]
    1
    """
    if not 0 < tau < math.inf:
        raise InputError(f"`tau=` is {tau}. Give a number above 0.")
    status_quo = find_status_quo(network, VoteRule(model, threshold, quantile, direction))
    values = scores(status_quo, tau)
    top = [Score(id=key, leverage=value) for key, value in leading(network, values)]
    return LeverageResult(top=top, leverage=values, **common_fields(status_quo, tau=tau))


def scores(status_quo: StatusQuo, tau: float) -> Floats:
    reduction = to_normal_form(status_quo)
    problem = reduction.problem
    if status_quo.settled.closed_groups:  # the problem then has nodes of its own
        x = problem.baseline.opinions
    else:
        x = status_quo.vote.mirrored(status_quo.settled.opinions)[reduction.original_node]
    values = np.zeros(status_quo.network.nodes)
    np.maximum.at(values, reduction.original_node, _soft_gains(problem, x, tau))
    return values


def _soft_gains(problem: Problem, x: Floats, tau: float) -> Floats:
    """Estimate each node's gain by a rank-one update.

    (X⁻¹)_uu comes from walks of two steps, and the rest from the adjoint.
    """
    # Find how far each node's own opinion moves in its best role, with what it hears back.
    graph, alpha = problem.graph, problem.resistances
    heard = graph.heard(x)
    new_alpha = np.where(problem.opinions > heard, 1.0, 0.0)
    feedback, uptake = np.empty(problem.size), np.empty(problem.size)
    c = (1 - alpha) * graph.scale
    rows = graph.rows.sorted()
    columns = rows if graph.columns is graph.rows else graph.columns
    arrays = (*rows.arrays, *columns.arrays, graph.scale, c, feedback, uptake)
    over_blocks(graph.rows.cuts, _neighbourhood, *arrays)
    feedback = np.minimum(feedback, 1 - 1e-6)
    own = (new_alpha - alpha) * (problem.opinions - heard) / (1 - (1 - new_alpha) * feedback)
    own = np.clip(own, 0, 1 - x) * problem.movable

    def soft(opinions: Floats) -> Floats:
        return np.asarray(expit(tau * (opinions - problem.threshold)) * problem.voters)

    # Add the soft votes of everyone else to its own.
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
    """Fill in two figures for each node, from its direct neighbours.

    `feedback` is the share of the node's own move that it hears back in the next round. `uptake` is
    the share of it that a typical listener takes on. Whom it hears and who hears it are both
    sorted, so one merge of the two lists finds the mutual links.
    """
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
        feedback[node] = echo
        uptake[node] = square / total if total else 0.0
