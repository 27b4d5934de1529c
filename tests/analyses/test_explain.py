import numpy as np
import pytest

import fjneo
import reference
from support import run, seeds


@pytest.mark.parametrize("seed", seeds(80))
def test_shares_equal_the_dense_inverse(seed):
    case, node = reference.random_case(seed), seed % 6
    shares = np.column_stack([case.settle(each, case.resistances) for each in np.eye(6)])
    result = fjneo.explain(case.network, node)
    np.testing.assert_allclose(result.share, shares[node], atol=1e-9)
    assert result.share @ case.opinions == pytest.approx(result.settled)
    assert result.share_of_mean == pytest.approx(shares[case.voters, node].mean(), abs=1e-9)
    listed = [each["share"] for each in result.sources]
    assert listed == sorted(listed, reverse=True)
    assert sum(listed) == pytest.approx(1)
    attention = case.adjacency[node] / (case.adjacency[node].sum() or 1)
    assert {each["id"]: each["share"] for each in result.hears} == pytest.approx(
        {other: attention[other] for other in np.flatnonzero(attention)}
    )


def test_an_unknown_account_is_named(files):
    assert "nobody" in run("explain", "nobody", *files, code=2).stderr


@pytest.mark.parametrize("faint", [1e-4, 1e-8, 1e-12])
def test_faint_links_are_followed_to_their_end(faint):
    links = [[0, 1, 0, 0], [1, 0, faint, 0], [0, 1, 0, faint], [0, 0, 0, 0]]
    network = fjneo.Network(links, [0, 0, 0, 1], resistances=[0, 0, 0, 1])
    assert fjneo.explain(network, 0).share == pytest.approx([0, 0, 0, 1], abs=1e-9)
    assert fjneo.explain(network, 3).share_of_mean == pytest.approx(1)


@pytest.mark.parametrize("seed", seeds(40))
def test_shares_are_exact_on_extreme_graphs_or_say_that_they_are_not(seed):
    case = reference.extreme_case(seed)
    shares = [float(case.settle(each, case.resistances)[0]) for each in np.eye(5)]
    result = fjneo.explain(case.network, 0)
    assert "shares are certain only" in str(result.notes) or result.share == pytest.approx(
        shares, abs=1e-8
    )


def test_inexact_shares_of_a_large_graph_get_a_note():
    network = fjneo.generate("ba", 1200).replace(resistances=1e-14)
    assert "shares are certain only" in fjneo.explain(network, 0).notes[-1]
