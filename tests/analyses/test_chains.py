import numpy as np
import pytest

import fjneo
from fjneo.analyses.shared.intervention import swayed
from fjneo.database.runs.stored_values import node_references
from support import community, seeds


@pytest.mark.parametrize("seed", seeds(8))
@pytest.mark.parametrize("resistances", [[0.3, 0.6], [0, 0, 0.4]], ids=["some", "none"])
def test_every_swayed_voter_has_a_chain_to_a_stooge(seed, resistances):
    random = np.random.default_rng(seed)
    network = community(seed, 60).replace(resistances=random.choice(resistances, 60))
    stooges = [
        {"id": int(n), "resistance": 1, "opinion": n % 3 > 0} for n in random.permutation(60)[:9]
    ]
    result = fjneo.whatif(network, [each | {"opinion": float(each["opinion"])} for each in stooges])
    via, ends = node_references(result).values()
    influence, moves = network.W.toarray(), result.after - result.equilibrium
    on_chains = set()
    for start in np.flatnonzero(swayed(result) & ~result.stooge):
        chain = [start]
        while not result.stooge[node := chain[-1]]:
            added = influence[node] * moves * np.sign(moves[node])
            further = moves * np.sign(moves[node]) > abs(moves[node]) + 1e-9
            assert influence[node, via[node]] > 0 and via[node] not in chain
            assert not further.any(where=added > 0) or added[via[node]] == added[further].max()
            chain.append(via[node])
        assert (ends[chain[:-1]] == chain[-1]).all()
        on_chains.update(chain[:-1])
    assert on_chains == set(np.flatnonzero(via >= 0)) != set()
