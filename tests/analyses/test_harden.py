import itertools
import math

import pytest

import fjneo
import reference
from support import seeds


@pytest.mark.parametrize("seed", seeds(50))
def test_harden_equals_brute_force(seed):
    case, count = reference.random_case(seed), 1 + seed % 2
    flips = [
        (cost, stooges) for cost, stooges, x in case.outcomes() if case.votes(x) >= case.needed
    ]
    best = max(
        min((cost for cost, stooges in flips if not stooges[list(chosen)].any()), default=math.inf)
        for chosen in itertools.combinations(range(6), count)
    )
    result = fjneo.harden(case.network, count, effort="low", **case.asked)
    assert (math.inf if result.cost_after is None else result.cost_after) == best
    assert (result.status_after == "impossible") == math.isinf(best)
    assert result.optimal
    assert len(result.protected) <= count


def test_the_cost_after_comes_from_a_new_search():
    network = fjneo.generate("ba", 200, degree=4)
    result = fjneo.harden(network, 6, effort="low", seed=4)
    again = fjneo.flip(
        network.replace(protected=result.to_frame()["protected"]), effort="low", seed=5
    )
    assert result.cost_before < result.cost_after == again.cost
    assert len(result.protected) == 6
    assert [point["protected"] for point in result.curve] == [0, 1, 3, 4, 6]
