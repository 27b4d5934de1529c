"""Where opinion settles."""

import numpy as np

from fjneo.analyses.shared.result import EquilibriumResult
from fjneo.dynamics.equilibrium import trajectory
from fjneo.errors import InputError
from fjneo.network import Network, graph_of
from fjneo.options import whole_number
from fjneo.problem.status_quo import find_status_quo

_MOST_HISTORY_VALUES = 500_000_000


def equilibrium(
    network: Network,
    *,
    model: str = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: str = "auto",
    rounds: int | None = None,
) -> EquilibriumResult:
    """Solve the Friedkin-Johnsen dynamics, with a bound on the error.

    Parameters
    ----------
    model : "generalized" or "classic"
        Classic sets each resistance to 1 / (1 + weighted degree).
    threshold, quantile, direction
        The vote to count. "auto" looks down when the up vote is won, else up.
    rounds : optional
        Also give the opinions after each of this many rounds.

    Examples
    --------
    >>> pair = Network([[0, 1], [1, 0]], [0.0, 0.9])
    >>> equilibrium(pair).equilibrium.round(6).tolist()
    [0.3, 0.6]
    """
    status_quo = find_status_quo(network, model, threshold, quantile, direction)
    if rounds is None:
        return EquilibriumResult(**status_quo.result_fields())
    whole_number("rounds", rounds, 0)
    if (rounds + 1) * max(network.nodes, 500) > _MOST_HISTORY_VALUES:
        raise InputError(f"{rounds:,} rounds of this graph would not fit in memory. Ask for fewer.")
    vote = status_quo.vote
    history = trajectory(graph_of(network), network.opinions, status_quo.resistances, rounds)
    summary = [
        {
            "round": now,
            "median": vote.median(x),
            "mean": float(x[vote.voters].mean()),
            "votes": int(np.count_nonzero(vote.voting(x))),
        }
        for now, x in enumerate(history)
    ]
    return EquilibriumResult(
        rounds=summary, history=history, **status_quo.result_fields(rounds=rounds)
    )
