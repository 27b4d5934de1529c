"""What fjneo's own code asks of a network, which is no part of its public face."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fjneo.arrays import Floats, Ints, Mask
from fjneo.errors import InputError
from fjneo.network.input_record import InputRecord, Pushed, from_matrix
from fjneo.network.keys import Key, Keys, as_keys, find_accounts, positions, shown, spelling_hint
from fjneo.network.labelling import Labelling
from fjneo.network.network import Network, assumptions_of, graph_of, varied, whole_of
from fjneo.options import STRENGTHS, Strength, one_of

DEFAULTS = {"resistance": 0.5, "voter": 1.0, "cost": 1.0, "protected": 0.0}
"""What every node gets where no node has a value."""


def with_origin(network: Network, **changes: Any) -> Network:
    return varied(network, origin=replace(network.origin, **changes))


def with_assumptions(network: Network, **changes: Any) -> Network:
    return varied(network, _assumptions=replace(assumptions_of(network), **changes))


def as_part_of(part: Network, whole: Network) -> Network:
    return varied(part, _whole=whole_of(whole))


def labelling_of(network: Network) -> Labelling:
    return assumptions_of(network).labelling or Labelling.blank(network.nodes)


def names_of(network: Network, ids: Sequence[Key] | Keys) -> list[str | None]:
    """Return what to show for these nodes. None where no name was given."""
    origin = network.origin
    if origin.name is None:
        return [None] * len(ids)
    return [
        None if each is None else str(each)
        for each in origin.properties.values(origin.name, as_keys(ids))
    ]


def place_of(network: Network, ids: Sequence[Key]) -> Ints:
    """Return where these nodes stand. Each is given by its id, or by a name that only it has."""
    wanted = as_keys(ids)
    if wanted.dtype == network.keys.dtype == np.int64:  # sorted, and so no table is needed
        places = np.minimum(np.searchsorted(network.keys, wanted), network.nodes - 1)
        places[network.keys[places] != wanted] = -1
    else:
        places = np.array(positions(wanted, network.keys))
    if (places < 0).any() and network.origin.name:
        places = find_accounts(wanted, network.keys, names_of(network, network.keys))
    if (places < 0).any():
        unknown = ids[int(np.argmax(places < 0))]
        remedy = spelling_hint(unknown, network.keys) or (
            f"The graph's ids look like {shown(network.keys[0])}: check it, and `key=`."
        )
        raise InputError(f"No node has the id {shown(unknown)}. {remedy}")
    return places


def own_resistances(network: Network) -> Floats:
    """Return the resistances of all nodes but those that are taken to push a side."""
    pushing = assumptions_of(network).pushing
    return network.resistances[~pushing.flagged] if pushing else network.resistances


def has_own_opinion(network: Network) -> Mask:
    """Mark the nodes whose opinion the input gave, and is no estimate, default or push."""
    assumptions = assumptions_of(network)
    given = ~labelling_of(network).estimated
    if assumptions.known is not None:
        given &= assumptions.known
    if assumptions.pushing:
        given &= ~assumptions.pushing.flagged
    return given


def strength_of(network: Network, threshold: float) -> Strength:
    """Tell whether the opinions say how strongly they are held, or only on which side."""
    if stated := assumptions_of(network).strength:
        return stated
    network = whole_of(network)
    opinions = network.opinions[has_own_opinion(network)]
    sides = opinions[opinions < threshold], opinions[opinions > threshold]
    spreads = [np.ptp(each) for each in sides if each.size]
    return "unknown" if spreads and not any(spreads) else "given"


def with_strength(network: Network, strength: Strength | None) -> Network:
    """Apply the keyword `strength` of an analysis, which overrules that of the reader."""
    if strength is None:
        return network
    one_of("strength", strength, STRENGTHS)
    if whole_of(network) is not network:
        network = as_part_of(network, with_assumptions(whole_of(network), strength=strength))
    return with_assumptions(network, strength=strength)


def input_record(network: Network, threshold: float = 0.5) -> InputRecord:
    default = bool((own_resistances(network) == DEFAULTS["resistance"]).all())
    record = copy.deepcopy(network.origin.input) or from_matrix(graph_of(network).weighted, default)
    record["voters"], record["protected"] = int(network.voters.sum()), int(network.protected.sum())
    labelling = labelling_of(network)
    record["estimated"] = int(labelling.estimated.sum())
    record["sampled"] = int(labelling.sampled.sum())
    record["no_position"] = 0
    if labelling.no_position is not None:
        without, others = labelling.positions_among(network.voters)
        unlabelled = (
            np.sum(labelling.estimated & network.voters) * without / (without + others or 1)
        )
        record["no_position"] = int(labelling.no_position.sum() + round(unlabelled))
    record["pinned_share"] = labelling.pinned_share
    record["strength"] = strength_of(network, threshold)
    record["pushed"] = None
    if pushing := assumptions_of(network).pushing:
        record["pushed"] = Pushed(count=int(pushing.flagged.sum()), side=pushing.side)
    return record


def non_default_values(network: Network) -> dict[str, NDArray[Any]]:
    """Return the opinions and their label columns, and any other values that are not default."""
    opinions = network.opinions
    if assumptions_of(network).partial:
        opinions = np.where(np.asarray(assumptions_of(network).known), opinions, np.nan)
    arrays: dict[str, Floats | Mask] = {
        "resistance": network.resistances,
        "voter": network.voters,
        "cost": network.costs,
        "protected": network.protected,
    }
    differing = {
        quantity: array for quantity, array in arrays.items() if (array != DEFAULTS[quantity]).any()
    }
    return {"opinion": opinions, **labelling_of(network).columns(), **differing}
