"""What each stooge is worth to the attacker, from one adjoint solve."""

import numpy as np

from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import vote_of
from fjneo.arrays import Floats
from fjneo.dynamics.equilibrium import adjoint
from fjneo.network import graph_of

_LEAST_RESISTANCE = 1e-3  # so that the solve ends quickly even where a group only echoes itself


def worth_of_stooges(result: InterventionResult) -> Floats:
    """Share out the votes that an attack wins, by how far each stooge moves those voters."""
    graph = graph_of(result.network)
    vote = vote_of(result)
    won = vote.voting(result.after) & ~vote.voting(result.equilibrium)
    if not won.any():
        return np.zeros(result.nodes)
    alpha_after = np.maximum(graph.effective(result.resistance_after), _LEAST_RESISTANCE)
    reach = adjoint(graph, alpha_after, 1.0 * won, 1e-3)

    # A stooge's own move is what it says, less what it would say if it were left alone.
    alpha = graph.effective(result.resistance)
    left_alone = alpha * result.network.opinions + (1 - alpha) * graph.heard(result.after)
    effect = np.maximum(reach, 0) * np.abs(result.after - left_alone) * result.stooge
    return np.asarray(won.sum() * effect / (effect.sum() or 1.0))
