"""Node keys: their one order, and their text form."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from fjneo.arrays import Arrow, Ints
from fjneo.errors import InputError

_Scalar = TypeVar("_Scalar", bound=np.generic)
Key = Any
"""A node's id: text or an integer, or from NetworkX whatever it takes as a node."""
Keys = NDArray[Any]
"""int64 where all keys are integers, else objects."""
KeyList: TypeAlias = "Keys | Sequence[Key] | Arrow"


class IdList(list[Key]):
    """A list that is known to hold ids, and so cannot be taken for a value for each node."""


def as_keys(values: Iterable[Key]) -> Keys:
    if isinstance(values, np.ndarray) and values.dtype.kind == "i":
        return values.astype(np.int64)
    items = values.tolist() if hasattr(values, "tolist") else list(values)
    kinds = set(map(type, items))
    integers = bool not in kinds and all(issubclass(kind, numbers.Integral) for kind in kinds)
    if integers and all(-(2**63) <= item < 2**63 for item in items):
        return np.array(items, dtype=np.int64)
    return np.fromiter(items, dtype=object, count=len(items))


def as_text(keys: KeyList) -> Arrow:
    """Return an Arrow array of text. Keys from different sources are matched in this form."""
    if isinstance(keys, pa.Array | pa.ChunkedArray):
        return keys.cast(pa.large_string())
    try:
        array = pa.array(keys)
        if pa.types.is_integer(array.type) or array.type in (pa.string(), pa.large_string()):
            return array.cast(pa.large_string())
    except (pa.ArrowException, OverflowError):
        pass
    return pa.array([None if key is None else str(key) for key in keys], pa.large_string())


def concatenated(arrays: Sequence[Arrow]) -> pa.ChunkedArray:
    """Join Arrow arrays of strings into one."""
    chunks = [chunk for array in arrays for chunk in getattr(array, "chunks", [array])]
    return pa.chunked_array([chunk.cast(pa.large_string()) for chunk in chunks], pa.large_string())


def plain_handles(text: Arrow) -> Arrow:
    """Put handles in lower case, and strip any @ in front."""
    return pc.utf8_lower(pc.utf8_ltrim(text, "@"))


def positions(wanted: KeyList, among: KeyList) -> Ints:
    """Return where each wanted key stands among the others, or -1."""
    found = pc.index_in(as_text(wanted), value_set=as_text(among))
    return np.asarray(found.fill_null(-1).to_numpy(zero_copy_only=False))


def with_values_at(
    base: NDArray[_Scalar], keys: Keys, ids: list[Key], values: ArrayLike
) -> NDArray[_Scalar]:
    """Return a copy of an array in the order of `keys`, with other values for some of them."""
    array = np.array(base)
    array[positions(ids, keys)] = values
    return array


def storable(ids: list[Key]) -> list[int] | list[str]:
    """Give all ids one type, since a list property in Neo4j cannot mix them."""
    return ids if set(map(type, ids)) <= {int} else [str(each) for each in ids]


def key_order(keys: Keys) -> Ints:
    """Numeric where all keys are whole numbers, else by text. Every tie is broken in this order."""
    if keys.dtype.kind == "i":
        return np.argsort(keys, kind="stable")
    text = as_text(keys)
    order = np.asarray(pc.sort_indices(text).to_numpy(), dtype=np.int64)
    if not pc.all(pc.match_substring_regex(text, r"^-?[0-9]{1,400}$")).as_py():
        return order
    try:
        values = text.cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        values = np.array([int(key) for key in text.to_pylist()], dtype=object)
    return order[np.argsort(values[order], kind="stable")]


def first_repeat(keys: KeyList) -> int | None:
    """Return the first position whose key came before."""
    repeated = np.flatnonzero(positions(keys, keys) != np.arange(len(keys)))
    return int(repeated[0]) if repeated.size else None


def require_distinct(keys: Keys) -> None:
    if keys.dtype.kind == "i" and (keys[1:] > keys[:-1]).all():
        return
    place = first_repeat(keys)
    if place is not None:
        raise InputError(
            f"The key {shown(keys[place])} is a duplicate. Give each node a key of its own, "
            "or name another property with `key=`."
        )


def shown(value: object) -> str:
    """Return a value as an error message quotes it."""
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 80 else text[:77] + "..."


def first_misspelling(unlisted: KeyList, listed: KeyList) -> int | None:
    """Find an unlisted id that nearly matches a listed one.

    They may differ in case, an @, leading zeros or a ".0".
    """

    def loosely(keys: KeyList) -> Arrow:
        text = pc.replace_substring_regex(pc.utf8_lower(as_text(keys)), r"^@|\.0+$", "")
        return pc.replace_substring_regex(text, r"^0+([0-9])", r"\1")

    alike = np.flatnonzero(positions(loosely(unlisted), loosely(listed)) >= 0)
    return int(alike[0]) if alike.size else None


def spelling_hint(unknown: Key, listed: KeyList) -> str:
    """Return a sentence on why an id matches none of these, if it nearly matches one.

    Else empty.
    """
    place = first_misspelling(listed, [unknown])
    if place is None:
        return ""
    near = as_text(listed)[place].as_py()
    remedy = "Spell it alike in both."
    if any(str(each).endswith(".0") for each in (unknown, near)):
        remedy = (
            'A program read the ids as numbers and added ".0", which may have rounded long ones. '
            "Export them again as text."
        )
    return f"There is a node {shown(near)}, but ids are compared as text. {remedy}"


def find_accounts(wanted: KeyList, keys: KeyList, handles: "KeyList | None") -> Ints:
    """Find each account by its id, or else by its handle, in any case and with or without an @.

    Returns its place among the keys, or -1. A handle that several accounts have finds none.
    """
    places = np.array(positions(wanted, keys))
    for own in (handles, keys):
        if own is not None and (missing := np.flatnonzero(places < 0)).size:
            spelt = plain_handles(as_text(wanted).take(missing))
            spelt = pc.if_else(pc.equal(spelt, ""), None, spelt)
            own_spelt = plain_handles(as_text(own))
            # One file may spell an accent as a character of its own.
            spelt, own_spelt = (pc.utf8_normalize(each, "NFD") for each in (spelt, own_spelt))
            found = pc.index_in(spelt, own_spelt, skip_nulls=True).fill_null(-1)
            owners = pc.index_in(own_spelt, spelt, skip_nulls=True).drop_null()
            counts = np.bincount(np.asarray(owners), minlength=missing.size)
            places[missing] = np.where(counts[positions(spelt, spelt)] == 1, found, -1)
    return places
