import csv

import numpy as np
import pytest

import fjneo
import reference
from support import seeds

NAMES = ("polarisation", "disagreement", "internal_conflict")


def by_definition(adjacency, x, innate):
    return [
        ((x - x.mean()) ** 2).sum(),
        (adjacency * np.subtract.outer(x, x) ** 2).sum() / 2,
        ((x - innate) ** 2).sum(),
    ]


@pytest.mark.parametrize("seed", seeds(24))
def test_before_and_after_a_flip(seed):
    case = reference.random_case(seed)
    result = fjneo.flip(case.network, effort="low", **case.asked)
    before, keys = case.settle(case.opinions, case.resistances), result.to_dict()
    assert [keys[name] for name in NAMES] == pytest.approx(
        by_definition(case.adjacency, before, case.opinions), abs=1e-9
    )
    assert [keys[f"{name}_after"] for name in NAMES] == pytest.approx(
        by_definition(case.adjacency, case.check(result), result.opinion_after), abs=1e-9
    )


def test_they_match_an_independent_program(data):
    folder = data.parent / "outside/index-checks"
    if not folder.is_dir():
        pytest.skip("Tu and Neumann's results are not beside the real graphs")
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        files = (folder / row["name"] / name for name in ("edges.csv", "nodes.csv"))
        network = fjneo.Network.from_files(*files, orientation="undirected")
        keys = fjneo.equilibrium(network, model="classic").to_dict()
        expected = [float(row[name]) for name in NAMES]
        assert [keys[name] for name in NAMES] == pytest.approx(expected, rel=1e-5)
