import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import spearmanr

import fjneo
import reference


@pytest.mark.parametrize("kind", ["ba", "grid", "tree", "org-chart", "polarised"])
@pytest.mark.parametrize("direction", ["up", "down"])
def test_leverage_ranks_nodes_as_exact_single_changes_do(kind, direction):
    network, sign = fjneo.generate(kind, 120), 1 if direction == "up" else -1
    adjacency = network.W.toarray()
    groups = reference.sink_components(adjacency)

    def soft_votes(node, resistance):
        alpha = np.where(np.arange(120) == node, resistance, 0.5)
        return expit(
            25 * sign * (reference.settle(adjacency, network.opinions, alpha, groups) - 0.5)
        ).sum()

    now = soft_votes(0, 0.5)
    exact = np.array([max(soft_votes(u, 0), soft_votes(u, 1)) - now for u in range(120)]).round(12)
    scores = fjneo.leverage(network, direction=direction, intervention="resistance").leverage
    assert spearmanr(scores.round(12), exact).statistic > 0.98
    assert len({*np.argsort(-scores)[:10]} & {*np.argsort(-exact)[:10]}) >= 8
    best = np.argsort(-exact)[:10]
    assert scores[best].sum() == pytest.approx(exact[best].sum(), rel=0.25)
