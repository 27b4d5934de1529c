"""Against an independent implementation's figures. The benchmark runs the slower ones."""

import pytest

import fjneo


@pytest.fixture(scope="module")
def networks(references):
    return {name: fjneo.Network.from_files(**row["files"]) for name, row in references.items()}


def test_equilibrium(references, networks):
    for name, row in references.items():
        result = fjneo.equilibrium(networks[name])
        assert (result.median, result.mean) == pytest.approx(
            (float(row["median"]), float(row["mean"])), abs=1e-8
        )
        assert (result.direction, result.votes, result.votes_needed) == (
            row["direction"],
            int(row["votes"]),
            int(row["votes_needed"]),
        )


@pytest.mark.parametrize(
    ("method", "column"), [("degree", "max_degree"), ("greedy", "lazy_greedy")]
)
def test_the_papers_methods(references, networks, method, column):
    for name, row in references.items():
        if row[column].isdigit() and (method == "degree" or networks[name].nodes < 3000):
            assert fjneo.flip(networks[name], method=method).cost <= 1.1 * int(row[column]), name


@pytest.mark.parametrize("method", ["huber", "sigmoid"])
@pytest.mark.parametrize("name", ["congress", "twitter-small", "reddit-politics"])
def test_the_continuous_methods_flip(networks, name, method):
    assert fjneo.flip(networks[name], method=method, norm="l1").status == "flipped"


@pytest.mark.parametrize(
    ("name", "least"), [("beefban-f", 12), ("beefban-r", 15), ("baltimore-r", 30)]
)
def test_auto_and_its_bound(references, networks, name, least):
    result = fjneo.flip(networks[name], effort="low")
    assert least <= result.lower_bound <= result.cost <= 1.1 * int(references[name]["best_known"])


def test_l1_on_congress(networks):
    assert fjneo.flip(networks["congress"], norm="l1", effort="low").cost <= 6.62


def test_the_ceiling_decides_impossible(networks):
    result = fjneo.flip(networks["vax-retweet"])
    assert (result.status, result.cost, result.stooges) == ("impossible", None, [])
    assert result.votes < result.max_votes < result.votes_needed
