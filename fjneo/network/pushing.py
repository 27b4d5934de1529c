"""Takes the vote from flagged accounts, and makes them push a side, for every analysis alike.

With a push, the network holds their extreme opinion and the resistance 1. `find_status_quo` applies
that resistance again, so that it also holds under the classic model and at any level that is tried.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fjneo.arrays import Ints, Mask
from fjneo.errors import InputError
from fjneo.network.assumptions import Assumptions, Pushing
from fjneo.network.network import Network, assumptions_of, varied
from fjneo.options import PUSHES, Push, one_of


def with_flagged(network: Network, flagged: Mask, push: Push | None) -> Network:
    """Return the network in which the flagged accounts do not vote, though they are still heard."""
    network = as_read(network)
    if not (network.voters & ~flagged).any():
        raise InputError("Every voter is flagged, so no other vote is left. Check `flagged=`.")
    assumptions = replace(assumptions_of(network), flagged_voters=network.voters & flagged)
    others = varied(network, voters=network.voters & ~flagged, _assumptions=assumptions)
    return with_push(others, flagged, push)


def as_read(network: Network) -> Network:
    """Return the network as the input gave it, before any account was flagged."""
    network = without_push(network)
    if (flagged := assumptions_of(network).flagged_voters) is None:
        return network
    assumptions = replace(assumptions_of(network), flagged_voters=None)
    return varied(network, voters=network.voters | flagged, _assumptions=assumptions)


def with_push(network: Network, flagged: Mask, side: Push | None) -> Network:
    """Return the network in which the flagged accounts push this side, if one is given."""
    if side is None:
        return network
    one_of("push", side, PUSHES)
    network = without_push(network)
    assumptions = assumptions_of(network)
    others_lack_opinions = (
        assumptions.partial and not (np.asarray(assumptions.known) | flagged).all()
    )
    pushing = Pushing(flagged, side, network.opinions, network.resistances, assumptions.partial)
    assumptions = replace(assumptions, pushing=pushing, partial=others_lack_opinions)
    return _changed(network, flagged, float(side == "high"), 1.0, assumptions)


def without_push(network: Network) -> Network:
    """Give the flagged accounts back their own opinions and resistances."""
    if (pushing := assumptions_of(network).pushing) is None:
        return network
    assumptions = replace(assumptions_of(network), pushing=None, partial=pushing.was_partial)
    return _changed(
        network, pushing.flagged, pushing.own_opinions, pushing.own_resistances, assumptions
    )


def pushed_like(copy: Network, network: Network, nodes: Ints | slice = slice(None)) -> Network:
    """Give a copy of a network, or of some of its nodes, the push that the network has."""
    pushing = assumptions_of(network).pushing
    return with_push(copy, pushing.flagged[nodes], pushing.side) if pushing else copy


def _changed(
    network: Network,
    nodes: Mask,
    opinions: ArrayLike,
    resistances: ArrayLike,
    assumptions: Assumptions,
) -> Network:
    return varied(
        network,
        opinions=np.where(nodes, opinions, network.opinions),
        resistances=np.where(nodes, resistances, network.resistances),
        _assumptions=assumptions,
    )
