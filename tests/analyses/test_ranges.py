"""Each range is made for many samples, and the times that it holds the truth are counted."""

import numpy as np
import pytest
from scipy.stats import binomtest

import fjneo
from fjneo.analyses.opinions.imputation import imputation_for
from fjneo.analyses.shared.intervals import median_interval, range_of, rate_of
from support import community, estimated

pytestmark = pytest.mark.filterwarnings("ignore:The accuracy is not clearly")


def assert_holds(hits, level):
    assert binomtest(sum(hits), len(hits), level, alternative="less").pvalue > 0.05


@pytest.mark.parametrize("shy", [pytest.param(0.0, marks=pytest.mark.slow), 0.25])
def test_the_share_range_holds(shy):
    """Those below `shy` cannot be labelled, so the blanks are all on one side."""
    hits, errors, plain_errors = [], [], []
    for seed in range(100):
        network = community(seed)
        result = estimated(network, 60, seed, lambda opinion: opinion >= shy)
        share, span = np.mean(network.opinions > 0.5), result.share_range
        assert result.share == span["estimate"] and span["level"] == 0.95
        hits.append(span["low"] <= share <= span["high"])
        errors.append(abs(result.share - share))
        plain_errors.append(abs(np.mean(network.opinions[result.is_known] > 0.5) - share))
    assert_holds(hits, 0.95)
    assert np.mean(errors) < 0.9 * np.mean(plain_errors), "the links add to the sample"


@pytest.mark.slow
def test_the_lead_holds():
    trials, hits, wrong, widths = 60, [], 0, []
    for seed in range(trials):
        network = community(seed)
        truth = fjneo.flip(network, intervention="both", effort="low")
        lead = truth.cost * (1 if truth.direction == "down" else -1)
        result = fjneo.robustness(estimated(network, 100, seed).network, samples=9, seed=seed)
        low, high = result.lead["low"], result.lead["high"]
        assert (result.leader == "unclear") == (low <= 0 <= high)
        hits.append(low <= lead <= high)
        wrong += result.leader == ("low" if lead > 0 else "high")
        widths.append((high - low) / network.nodes)
    assert_holds(hits, result.lead["level"])
    assert wrong <= 0.05 * trials and np.mean(widths) < 0.22


@pytest.mark.parametrize("count", [1, 3, 9, 14, 30, 200])
def test_a_range_of_simulations_holds_a_further_one_as_often_as_it_says(count):
    values = np.random.default_rng(0).normal(size=(2000, count + 1))
    spans = [range_of(row[1:].tolist(), is_calibrated=True) for row in values]
    held = np.mean([s["low"] <= row[0] <= s["high"] for s, row in zip(spans, values, strict=True)])
    assert spans[0]["level"] - 0.02 <= held <= spans[0]["level"] + 0.09


def test_a_pinned_share_holds_in_every_simulation_and_labels_stay():
    network = community(0).replace(voters=np.arange(300) < 200)
    result = estimated(network, 60, 0, share=0.4)
    guesses, random = imputation_for(result.network, 0.5, 0)[0], np.random.default_rng(0)
    simulated = np.array([guesses.simulate(result.opinion, random) for _ in range(20)])
    assert ((simulated[:, :200] > 0.5).mean(axis=1) == 0.4).all()
    assert (simulated[:, result.is_known] == network.opinions[result.is_known]).all()
    assert set(simulated.flat) == set(network.opinions[result.is_known])
    assert len({row.tobytes() for row in simulated}) == 20


def test_chosen_labels_give_a_range_with_no_level_and_stay_out_of_a_sample():
    network = community(1)
    ends = np.argsort(network.opinions)[[*range(5), *range(-60, 0)]]
    chosen = dict(zip(ends.tolist(), network.opinions[ends], strict=True))
    guess = fjneo.estimate(network, chosen)
    result = fjneo.robustness(guess.network, samples=9)
    assert (guess.share_range, result.lead["level"]) == (None, None)
    assert "nobody can say how often" in result._repr_html_()
    hits = []
    for seed in range(40):
        sampled = fjneo.estimate(network, chosen, sample=40, seed=seed)
        labels = chosen | {key: network.opinions[key] for key in sampled.worth_labelling}
        span = fjneo.estimate(sampled.network, labels).share_range
        hits.append(span["low"] <= np.mean(network.opinions > 0.5) <= span["high"])
    assert_holds(hits, 0.95)


def test_known_opinions_get_no_range():
    result = fjneo.robustness(community(0, 60), samples=2)
    assert (result.leader, result.lead, result.input["estimated"]) == (None, None, 0)


@pytest.mark.parametrize(("share", "trials"), [(0.5, 30), (0.1, 30), (0.9, 100), (0.02, 200)])
def test_the_interval_of_a_rate_holds(share, trials):
    samples = np.random.default_rng(0).random((2000, trials)) < share
    rates = [rate_of(sample.tolist()) for sample in samples]
    assert 0.925 <= np.mean([each["low"] <= share <= each["high"] for each in rates]) <= 0.985


@pytest.mark.parametrize("copies", [6, 30, 100])
def test_the_interval_of_the_median_cost_holds(copies):
    samples = np.random.default_rng(0).lognormal(np.log(40), 0.4, (2000, copies))
    held = [low <= 40 <= high for low, high in map(median_interval, samples)]
    assert 0.945 <= np.mean(held) <= 0.98


def test_the_share_range_is_narrower_than_that_of_the_sample_alone():
    spans = [estimated(community(seed, 1000), 100, seed).share_range for seed in range(10)]
    alone = rate_of([True, False] * 50)
    assert np.mean([each["high"] - each["low"] for each in spans]) < alone["high"] - alone["low"]


def test_the_sample_corrects_a_share_that_is_predicted_wrongly():
    network = community(0, 1000)
    result = estimated(network, 100, 0)
    imputation = imputation_for(result.network, 0.5, 0)[0]
    is_high = imputation._donor_values > 0.5
    imputation._donor_weights = imputation._donor_weights * np.where(is_high, 20, 1)
    tally = imputation._count_high(result.is_known)
    assert tally.count == pytest.approx(np.sum(network.opinions > 0.5), abs=2 * tally.error)


def test_neighbours_tend_to_err_together_in_a_simulation():
    network = community(0)
    result = estimated(network, 30, 0)
    imputation, random = imputation_for(result.network, 0.5, 0)[0], np.random.default_rng(0)
    simulated = np.array([imputation.simulate(result.opinion, random) for _ in range(40)])
    errors = simulated - simulated.mean(axis=0)
    ends = network.W.nonzero()
    assert np.corrcoef(errors[:, ends[0]].ravel(), errors[:, ends[1]].ravel())[0, 1] > 0.2
