import numpy as np
import pytest

from fjneo.dynamics.selection import cut_off
from support import seeds


@pytest.mark.parametrize("seed", seeds(20))
def test_the_cut_off_equals_that_of_a_sort(seed):
    random = np.random.default_rng(seed)
    values, weights = 1.0 * random.integers(0, 1 + 5 * seed, 50), 1.0 * random.integers(0, 4, 50)
    order = np.argsort(-values)
    for budget in np.arange(0.5, weights.sum() + 2):
        place = np.searchsorted(np.cumsum(weights[order]), budget)
        expected = np.append(values[order], -np.inf)[place]
        assert cut_off(values.copy(), weights.copy(), 50, budget) == expected
