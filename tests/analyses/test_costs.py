"""How the attacks on many simulations become one cost, and what a scenario may change."""

from dataclasses import replace

import numpy as np
import pytest

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.study.costs import summarise
from fjneo.analyses.study.scenario import Scenario
from fjneo.analyses.study.study import Study
from support import community

pytestmark = pytest.mark.short_searches


@pytest.mark.parametrize(
    ("leads", "leader"),
    [([5, 6, 7, 8, 9], "high"), ([-5, -6, -7, -8, -9], "low"), ([-9, -8, 7, 8, 9], "unclear")],
)
def test_a_side_leads_only_if_it_does_throughout_the_range(leads, leader):
    network = community(1, 40)
    attack = Study(network, Ask.of("report", {})).outcome.typical
    attacks = [
        replace(
            attack, scenario=Scenario(n), cost=abs(lead), direction="down" if lead > 0 else "up"
        )
        for n, lead in enumerate(leads)
    ]
    outcome = summarise(attacks, network, False)
    assert outcome.leader == leader
    assert (outcome.cost["range"]["low"] == 0) == (leader == "unclear")


def test_a_defence_adds_to_those_who_are_protected_already():
    study = Study(community(1, 40).replace(protected={3}), Ask.of("report", {}))
    defended = study.status_quo(Scenario(protected=(5,))).network
    assert np.flatnonzero(defended.protected).tolist() == [3, 5]
