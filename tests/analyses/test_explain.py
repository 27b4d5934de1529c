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
