import numpy as np
import pytest
from scipy.stats import binomtest

import fjneo
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervals import range_of, wilson
from fjneo.analyses.study.study import Study
from support import as_sides, community


def test_without_noise_every_copy_is_the_graph_itself():
    network = fjneo.generate("ba", 60)
    result = fjneo.robustness(network, samples=3, opinion_noise=0, resistance_noise=0, drop_edges=0)
    assert result.costs == [result.cost] * 3
    assert (result.flips_by_itself["estimate"], result.stooges_still_flip["estimate"]) == (0, 1)
    # Several flips may be equally cheap, so the copies need not take the very same accounts.
    chosen = np.flatnonzero(result.chosen).tolist()
    assert len(chosen) == result.cost and fjneo.whatif(network, chosen).flipped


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


def test_noise_on_the_resistances_turns_a_vote_as_often_as_it_should():
    pair = fjneo.Network([[0, 1], [0, 0]], [0.8, 0.0], voters=[True, False])
    noise = {"opinion_noise": 0, "resistance_noise": 0.125, "drop_edges": 0}
    result = fjneo.robustness(pair, samples=300, strength="given", method="degree", **noise)
    rate = result.flips_by_itself  # 0.8 α passes 0.5 at α = 0.625: one standard deviation
    assert rate["low"] < 0.1587 < rate["high"]


def test_a_stooge_is_worth_the_votes_that_it_wins():
    links = np.zeros((12, 12))
    links[2:9, 0] = links[9:, 1] = 1  # seven listen to one hub, and three to another
    network = fjneo.Network(links, [0.0, 0.01] + [0.3] * 10, voters=np.arange(12) > 1)
    study = Study(network, Ask.of("report", {"quantile": 0.1}))
    assert study.outcome.votes_won(12)[:2] == pytest.approx([7, 3], rel=0.01)


def test_the_lead_reaches_a_tenth_beyond_the_simulations():
    result = fjneo.robustness(as_sides(community(1)), samples=9)
    plain = range_of(result.leads, is_calibrated=True)
    assert result.lead["low"] == plain["low"] - round(abs(plain["low"]) / 10)
    assert result.lead["high"] == plain["high"] + round(abs(plain["high"]) / 10)
    assert result.lead != plain
