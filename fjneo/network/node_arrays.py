"""A value for each node, from an array, from one value for all, or from values by key."""

from collections.abc import Mapping, Set
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fjneo.arrays import Floats, Ints, Mask
from fjneo.errors import InputError
from fjneo.network.keys import IdList, Key, Keys, as_keys, positions, require_distinct, shown

ByNode: TypeAlias = ArrayLike | Mapping[Key, float] | Set[Key]
ATTRIBUTES = {
    "opinion": "opinions",
    "resistance": "resistances",
    "voter": "voters",
    "cost": "costs",
    "protected": "protected",
}
"""`Network`'s attribute for each quantity."""
_HIGHEST = {"opinion": 1.0, "resistance": 1.0, "cost": 1e290}


def node_array(
    quantity: str, keys: Keys, given: ByNode, old: Floats | Mask | None
) -> Floats | Mask:
    """Check the nodes' values, and put them in the order of `keys`.

    Nodes that are not named keep their `old` value.
    """
    values: Any = given
    if quantity not in _HIGHEST and isinstance(given, Set | IdList):
        values = np.zeros(keys.size) if old is None or isinstance(given, Set) else 1.0 * old
        values[_places(quantity, list(given), keys)] = 1.0
    elif (pairs := by_key(given, keys, old is not None)) is not None:
        values = np.full(keys.size, np.nan) if old is None else 1.0 * old
        values[_places(quantity, pairs[0], keys)] = _numbers(quantity, pairs[1], len(pairs[0]))
    array = _numbers(quantity, values, keys.size)
    top = _HIGHEST.get(quantity)
    fits = np.isin(array, (0, 1)) if top is None else (array >= 0) & (array <= top)
    if not fits.all():
        place = int(np.argmin(fits))
        allowed = {None: "true or false", 1.0: "a number in [0, 1]"}.get(top, "0 or more")
        raise InputError(
            f"Node {shown(keys[place])} has the {quantity} {array[place]}. "
            f"Give {allowed}.{_hint(quantity)}"
        )
    if quantity == "voter" and not array.any():
        raise InputError("No node is a voter. Mark at least one, or leave the voter values out.")
    return array if top else array == 1


def by_key(given: Any, keys: Keys, partial: bool) -> tuple[list[Key], ArrayLike] | None:
    """Return the ids and values of a mapping or a pandas Series. None for what goes by position."""
    if isinstance(given, Mapping):
        return list(given), list(given.values())
    if not hasattr(given, "to_numpy") or not hasattr(given, "index"):
        return None
    ids = given.index.tolist()
    if given.index.name is None and ids == list(range(keys.size)):
        is_node = positions(ids, keys) >= 0
        if not (partial and is_node.all()):  # pandas' default index, which names no node
            return None
    if not partial and (len(ids) != keys.size or (positions(ids, keys) < 0).any()):
        return None
    return ids, given.to_numpy()


def _places(quantity: str, ids: list[Key], keys: Keys) -> Ints:
    wanted = as_keys(ids)
    require_distinct(wanted)
    places = positions(wanted, keys)
    if (places < 0).any():
        raise InputError(
            f"`{ATTRIBUTES[quantity]}=` names the unknown node {shown(ids[np.argmin(places)])}. "
            "Use the ids in the network's `keys`, or give a plain array in their order."
        )
    return places


def _numbers(quantity: str, values: Any, count: int) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
        if array.ndim == 2 and 1 in array.shape:
            array = array.ravel()
        one_id = (
            quantity not in _HIGHEST and array.shape == (1,) and np.asarray(values).dtype != bool
        )
        if one_id and count > 1:  # [1] is more likely the node 1 than "true for all"
            raise ValueError
        return np.broadcast_to(array, (count,)) + 0.0
    except (TypeError, ValueError):
        raise InputError(
            f"Each of the {count} nodes needs one number as its {quantity}.{_hint(quantity)}"
        ) from None


def _hint(quantity: str) -> str:
    return "" if quantity in _HIGHEST else " To name nodes by their ids, give a set of them."
