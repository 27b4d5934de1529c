"""leverage: how far each node could move the vote, if it were the only stooge."""

import math
from dataclasses import dataclass, field
from typing import TypedDict, Unpack

import numpy as np
from scipy.special import expit

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.ranking import leading
from fjneo.analyses.shared.result import PER_NODE, Columns, Result
from fjneo.analyses.study.fields import OF_THE_VOTE, common_fields
from fjneo.analyses.study.study import Study
from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import kernel
from fjneo.dynamics.equilibrium import adjoint
from fjneo.dynamics.threads import over_blocks
from fjneo.errors import InputError
from fjneo.keywords import AttackerKeywords, checks_keywords
from fjneo.methods import sigmoid
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.options import Intervention
from fjneo.problem.normal_form import Problem
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.status_quo import StatusQuo
from fjneo.progress import Progress, silent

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
    """An estimate of the soft votes that each node would win alone, in its best role."""

    def _columns(self) -> Columns:
        return super()._columns() | {"leverage": self.leverage}


@checks_keywords
def leverage(
    network: Network,
    *,
    tau: float = 25.0,
    progress: Progress | bool = silent,
    **vote: Unpack[AttackerKeywords],
) -> LeverageResult:
    """Score each node by the votes that it could win if it were the only stooge.

    The votes are soft: a voter with the opinion x counts σ(τ (x − threshold)), where σ is the
    logistic function. So bringing a voter nearer to the threshold counts for something.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    tau
        How sharply a soft vote rises. At 25, a voter who is 0.1 short of the threshold counts 0.08.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    LeverageResult
        Each node's score as `leverage`, and the highest as `top`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> leverage(chain, intervention="resistance").top[0]["id"]
    1
    """
    if not 0 < tau < math.inf:
        raise InputError(f"`tau=` is {tau}. Give a number above 0.")
    return leverage_of(Study(network, Ask.of("leverage", vote), progress), tau)


def leverage_of(study: Study, tau: float) -> LeverageResult:
    values = scores(study.status_quo(study.typical), study.ask.intervention, tau)
    top = [Score(id=key, leverage=value) for key, value in leading(study.network, values)]
    fields = common_fields(study, study.typical, (*OF_THE_VOTE, "intervention"), tau=tau)
    return LeverageResult(top=top, leverage=values, **fields)


def scores(status_quo: StatusQuo, intervention: Intervention, tau: float) -> Floats:
    problem = to_normal_form(status_quo, intervention).problem
    values = np.zeros(status_quo.network.nodes)
    np.maximum.at(
        values, problem.original_node, _soft_gains(problem, problem.baseline.opinions, tau)
    )
    return values


def _soft_gains(problem: Problem, x: Floats, tau: float) -> Floats:
    """Estimate each node's gain by a rank-one update.

    (X⁻¹)_uu comes from walks of two steps, and the rest from the adjoint.
    """
    # Find how far each node's own opinion moves in its best role, with what it hears back.
    graph, alpha = problem.graph, problem.resistances
    heard = graph.heard(x)
    innate = problem.opinions if problem.intervention == "resistance" else np.ones(problem.size)
    new_alpha = alpha if problem.intervention == "opinion" else np.where(innate > heard, 1.0, 0.0)
    feedback, uptake = np.empty(problem.size), np.empty(problem.size)
    c = (1 - alpha) * graph.scale
    rows = graph.rows.sorted()
    columns = rows if graph.columns is graph.rows else graph.columns
    arrays = (*rows.arrays, *columns.arrays, graph.scale, c, feedback, uptake)
    over_blocks(graph.rows.cuts, _neighbourhood, *arrays)
    feedback = np.minimum(feedback, 1 - 1e-6)
    push = new_alpha * (innate - heard) - alpha * (problem.opinions - heard)
    own = push / (1 - (1 - new_alpha) * feedback)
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
