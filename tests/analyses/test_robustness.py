import numpy as np
import pytest
from scipy.stats import binomtest

import fjneo
from fjneo.analyses.shared.intervals import wilson


def test_without_noise_every_copy_is_the_graph_itself():
    network = fjneo.generate("ba", 60)
    result = fjneo.robustness(network, samples=3, opinion_noise=0, resistance_noise=0, drop_edges=0)
    assert result.costs == [result.cost] * 3
    assert (result.flips_by_itself["estimate"], result.stooges_still_flip["estimate"]) == (0, 1)
    assert np.flatnonzero(result.chosen == 1).tolist() == [
        stooge["id"] for stooge in result.stooges
    ]


def test_rates_cover_the_known_chances():
    alone = fjneo.Network([[0]], [0.4])
    rate = fjneo.robustness(alone, samples=400, opinion_noise=0.1, strength="given").flips_by_itself
    assert rate["low"] < 0.1587 < rate["high"]  # one standard deviation
    pair = fjneo.Network([[0, 1], [0, 0]], [0.6, 0.0], voters=[True, False])
    rate = fjneo.robustness(
        pair,
        samples=400,
        opinion_noise=0,
        resistance_noise=0,
        drop_edges=0.3,
        strength="given",
        method="degree",
    )
    assert rate.flips_by_itself["low"] < 0.3 < rate.flips_by_itself["high"]


@pytest.mark.parametrize("successes", [0, 7, 30])
def test_the_interval_is_wilsons(successes):
    assert wilson(successes / 30, 30) == pytest.approx(
        binomtest(successes, 30).proportion_ci(method="wilson")
    )
