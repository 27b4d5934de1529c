"""Anonymises by letting through what is known to be safe, so that anything new starts hidden."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from types import UnionType
from typing import (
    Any,
    Literal,
    TypeVar,
    Union,
    cast,
    get_args,
    get_origin,
    get_type_hints,
    is_typeddict,
)

import numpy as np

from fjneo.analyses.shared.intervention import SearchResult
from fjneo.analyses.shared.result import Result
from fjneo.analyses.trend.result import PeriodRow
from fjneo.io.detect.post_layouts import LAYOUTS
from fjneo.io.read_options import NODE_QUANTITIES
from fjneo.keywords import AuditKeywords
from fjneo.network import Network, Origin, varied
from fjneo.network.input_record import InputRecord
from fjneo.network.keys import Keys, positions
from fjneo.network.properties import Properties
from fjneo.notes import Note, holds_only_numbers
from fjneo.options import FORMATS, METHODS

HIDDEN = "HIDDEN"
_Result = TypeVar("_Result", bound=Result)
_NUMBERS_AND_CHOICES = {
    *AuditKeywords.__annotations__.keys() - {"scheduler", "method"},
    *(f"default_{quantity}" for quantity in (*NODE_QUANTITIES, "weight")),
    *("budget", "rounds", "protect", "levels", "margins", "min_voters", "share", "expressed"),
    *("format", "header", "decimal", "orientation", "opinion_range", "unweighted", "ignore"),
    *("largest_component", "drop_negative", "partial", "every", "since", "until"),
    *("flag_above", "push", "strength", "sensitivity", "anonymise", "alert", "alert_below"),
}
_OUR_WORDS = {
    *FORMATS,
    *NODE_QUANTITIES,
    "neo4j",
    "pandas",
    "networkx",
    "acts",
    *(each.name for each in LAYOUTS),
}
_OUR_WORDS |= {"row", "column", "source", "target", "weight", "unweighted", "entries"}
_WITHHELD = Note(
    "warnings_withheld",
    "Some warnings are withheld, since they may name accounts or files. "
    "Read them in a report without `anonymise=True`.",
)


def aliases_of(network: Network, listed: Keys) -> Properties:
    """Number the accounts, from 1 for the first of those `listed`, and the others at random."""
    first = positions(listed, network.keys)
    rest = np.random.default_rng(0).permutation(np.setdiff1d(np.arange(network.nodes), first))
    return Properties(network.keys, {"alias": np.argsort(np.append(first, rest)) + 1})


def without_accounts(row: PeriodRow) -> PeriodRow:
    return row | {"gained": [], "entered": [], "left": []}


def anonymous_origin(origin: Origin) -> Origin:
    return replace(
        origin,
        sides=None,
        anonymous=True,
        files=origin.files and safe_keywords(origin.files),
        projection=origin.projection and safe_keywords(origin.projection),
    )


def anonymised(result: _Result, aliases: Properties) -> _Result:
    """Return a copy whose accounts go by their numbers."""
    hidden = copy.copy(result)
    origin = replace(anonymous_origin(result.network.origin), properties=aliases, name="alias")
    hidden.network = varied(result.network, origin=origin)
    hidden.settings = safe_keywords(result.settings)
    hidden.input = _safe_input(result.input)
    if isinstance(hidden, SearchResult):
        hidden.method = safe_keywords({"method": hidden.method})["method"]
    hidden.notes = safe_notes(result.notes)
    return hidden


def safe_notes(notes: Sequence[str]) -> list[str]:
    safe = [note for note in notes if holds_only_numbers(note)]
    return safe if len(safe) == len(notes) else [*safe, _WITHHELD]


def anonymous_record(result: Result) -> dict[str, Any]:
    """Keep the keys of `to_dict` that hold no id, and blank what is not a number or a choice."""
    hidden = anonymised(result, aliases_of(result.network, result.network.keys[:0]))
    kind = type(result)
    types = get_type_hints(kind)
    cleaned = {
        name: getattr(hidden, name, None)
        for name in ("analysis", "run", "input", "notes", "warnings", "settings", "method")
    }
    record = {}
    for name, value in result.to_dict().items():
        if isinstance(derived := getattr(kind, name, None), property | cached_property):
            getter = derived.fget if isinstance(derived, property) else derived.func
            types[name] = get_type_hints(getter)["return"]
        safe = cleaned[name] if name in cleaned else _by_type(value, types[name])
        if name not in ("id", "sides") and not _lists_accounts(types[name]):
            record[name] = safe
    return record


def _lists_accounts(kind: Any) -> bool:
    item = get_args(kind)[0] if get_origin(kind) is list else None
    return item is Any or "id" in getattr(item, "__annotations__", ())


def _by_type(value: Any, kind: Any) -> Any:
    if get_origin(kind) in (Union, UnionType):
        options = [each for each in get_args(kind) if each is not type(None)]
        choices = all(get_origin(each) is Literal for each in options)
        kind = options[0] if len(options) == 1 or choices else Any
    if value is None or kind in (int, float, bool) or get_origin(kind) is Literal:
        return value
    if get_origin(kind) is list:
        return [_by_type(each, get_args(kind)[0]) for each in value]
    if is_typeddict(kind):
        return {name: _by_type(value.get(name), own) for name, own in get_type_hints(kind).items()}
    return None


def safe_keywords(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {
        k: v
        if k in _NUMBERS_AND_CHOICES or v is None or (k == "method" and v in METHODS)
        else HIDDEN
        for k, v in keywords.items()
    }


def _safe_input(record: InputRecord) -> InputRecord:
    safe = _by_type(record, InputRecord)
    given = dict(record)
    for name, value in given.items():
        if isinstance(value, str) and safe[name] is None:
            safe[name] = value if value in _OUR_WORDS else HIDDEN
    ours = {name: given[name] for name in ("defaults", "ignored", "posts", "pushed")}
    ours["time"] = record["time"] and record["time"] | {"name": HIDDEN}
    ours["types"] = []
    return cast(InputRecord, safe | ours)
