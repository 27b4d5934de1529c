import math
import sys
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


@pytest.mark.parametrize("method", ["auto", "random"])
def test_a_larger_margin_is_never_cheaper(method):
    network, margins = fjneo.generate("ba", 150, degree=4), np.arange(8) / 150
    rows = fjneo.sensitivity(network, levels=[0.5], margins=margins, method=method).by_margin
    for name in ("cost", "lower_bound"):
        assert [row[name] for row in rows] == sorted(row[name] for row in rows)
    assert rows[0]["cost"] < rows[-1]["cost"]


@pytest.mark.parametrize("asked", [{"levels": []}, {"margins": [5]}, {"levels": [math.nan]}])
def test_bad_sweeps(asked):
    with pytest.raises(fjneo.InputError, match="from 0 to 1"):
        fjneo.sensitivity(fjneo.generate("star"), **asked)


def test_a_bound_for_one_margin_holds_for_every_wider_one(monkeypatch):
    module, bounds = sys.modules[fjneo.sensitivity.__module__], iter([0, 1, 3, 2])
    flip_from = module.flip_from

    def with_uneven_bounds(*arguments, **keywords):  # the level comes first, then the widest margin
        return replace(flip_from(*arguments, **keywords), lower_bound=next(bounds))

    monkeypatch.setattr(module, "flip_from", with_uneven_bounds)
    network = fjneo.generate("ba", 150, degree=4)
    result = fjneo.sensitivity(network, levels=[0.5], margins=[0, 0.01, 0.02], method="degree")
    assert [row["lower_bound"] for row in result.by_margin] == [2, 3, 3]
