from dataclasses import replace

import numpy as np
import pytest

import fjneo
import reference
from support import refusals, seeds


@pytest.mark.parametrize("seed", seeds(30))
def test_each_group_equals_brute_force(seed):
    case, membership = reference.random_case(seed), np.array(list("aabbab"))
    asked = {name: value for name, value in case.asked.items() if name != "direction"}
    result = fjneo.groups(case.network, membership.tolist(), **asked)
    assert {each["group"] for each in result.groups} == set(membership[case.voters])
    for each in result.groups:
        voters = case.voters & (membership == each["group"])
        own = replace(case, voters=voters, asked=asked | {"direction": "up"})
        if own.votes(own.settle(own.opinions, own.resistances)) >= own.needed:
            own.asked["direction"] = "down"
        assert (each["voters"], each["direction"]) == (voters.sum(), own.asked["direction"])
        assert each["cost"] == own.cheapest_flip()
    shares = [np.inf if g["cost"] is None else g["cost"] / g["voters"] for g in result.groups]
    assert shares == sorted(shares)


@pytest.mark.slow
def test_workers_give_the_same_groups():
    network, by = fjneo.generate("ba", 90, degree=4), np.arange(90) % 3
    assert fjneo.groups(network, by, jobs=2).groups == fjneo.groups(network, by).groups


def test_voters_without_a_group_are_counted():
    result = fjneo.groups(fjneo.generate("star", 10), {1: "a", 2: "a", 3: "b"}, min_voters=2)
    assert [each["group"] for each in result.groups] == ["a"]
    assert any("8 of the voters are in no group" in note for note in result.notes)


@refusals(
    ("by", "message"),
    [(range(2000), "2,000 groups.*min_voters"), ("state", "state"), ([1, 2], "one each")],
)
def test_bad_groups(by, message):
    with pytest.raises(fjneo.InputError, match=message):
        fjneo.groups(fjneo.generate("star", 2000), by)
