import math
from dataclasses import replace

import numpy as np
import pytest

import fjneo
import reference
from support import seeds


@pytest.mark.parametrize("seed", seeds(24))
def test_both_sweeps_equal_brute_force(seed):
    case = reference.random_case(seed, 5)
    result = fjneo.sensitivity(case.network, levels=[0.8, 0.2], margins=[0, 0.25], **case.asked)
    for row in result.by_resistance:
        level = replace(case, resistances=np.full(5, row["resistance"]))
        assert row["votes"] == level.votes(level.settle(level.opinions, level.resistances))
        assert row["cost"] == level.cheapest_flip()
    outcomes = [(cost, case.votes(x)) for cost, _, x in case.outcomes()]
    for row in result.by_margin:
        needed = case.needed + math.ceil(row["margin"] * case.voters.sum())
        assert row["votes_needed"] == needed
        assert row["cost"] == min((c for c, votes in outcomes if votes >= needed), default=None)


@pytest.mark.parametrize("asked", [{"levels": []}, {"margins": [5]}, {"levels": [math.nan]}])
def test_bad_sweeps(asked):
    with pytest.raises(fjneo.InputError, match="from 0 to 1"):
        fjneo.sensitivity(fjneo.generate("star"), **asked)
