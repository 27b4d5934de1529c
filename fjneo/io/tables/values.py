"""Turns one raw property or column into numbers, or says exactly what is wrong with it."""

import numbers
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fjneo.arrays import Arrow, Floats, Ints, Mask
from fjneo.errors import InputError
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.nulls import BLANKS
from fjneo.network.keys import as_text, positions, shown
from fjneo.network.label_words import TYPICAL, label_words
from fjneo.network.lookups import DEFAULTS

RawValues: TypeAlias = "Arrow | NDArray[np.generic] | Sequence[object]"
NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
TRUTH = {"true": 1, "yes": 1, "y": 1, "t": 1, "false": 0, "no": 0, "n": 0, "f": 0}
# As a spreadsheet saves them in its own language.
TRUTH |= dict.fromkeys(["wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "истина"], 1)
TRUTH |= dict.fromkeys(["falsch", "faux", "falso", "onwaar", "ложь"], 0)


@dataclass(frozen=True)
class Column:
    values: RawValues
    """None is a missing value."""
    where: Callable[[int], str]
    """Names the node, edge or line of a row."""
    name: str | None = None
    """Its heading, where that may differ from the name that was asked for."""
    is_final: bool = False
    """Whether these are opinions from 0 to 1 already, which no map or range may change again."""

    def take(self, rows: Ints) -> "Column":
        where = self.where
        values = _as_arrow(self.values).take(rows)
        return replace(self, values=values, where=lambda n: where(rows[n]))


def checked_values(
    quantity: str, column: Column | None, size: int, reading: ReadOptions, columns_hint: str
) -> Floats | None:
    """Return the checked values of a quantity. None where it has neither values nor a default."""
    if column is not None and column.is_final:
        given = None if reading.default_opinion is None else final_default(quantity, reading)
        reading = replace(reading, opinion_range=None, opinion_map=None, default_opinion=given)
    default = reading.default(quantity)
    low, high = _allowed(quantity, reading)
    if quantity == "opinion" and reading.partial and default is None:
        if reading.is_named(quantity) and missing_rows(quantity, column, size, reading).all():
            checked_values(
                quantity, column, size, replace(reading, partial=False), columns_hint
            )  # the error
        reading = replace(reading, default_opinion=(low + high) / 2)
        default = (low + high) / 2
    if default is not None and not low <= default <= high:
        raise InputError(
            f"`default_{quantity}=` is {default}. Give {_wanted(quantity, low, high)}."
        )
    values = np.full(size, np.nan)
    missing = np.ones(size, dtype=bool)
    if column is not None:
        values, missing = _parse(column.values, quantity, reading)
    if quantity == "opinion" and column is not None and not missing.all():
        _check_map(column, missing, reading)
    if missing.all() and default is None:
        if reading.is_named(quantity) and size:
            raise InputError(
                f"There is no {shown(reading.column(quantity))} to read the {quantity} from. "
                f"Name another with `{quantity}=`. {columns_hint}"
            )
        return None
    if column is not None:
        _check(quantity, column, values, missing, reading)
    if missing.any():
        values[missing] = 0.0 if default is None else default
    return (values - low) / (high - low) if quantity == "opinion" else values


def on_final_scale(column: Column, reading: ReadOptions) -> Column:
    """Check opinions and scale them to [0, 1], with NaN where one is missing."""
    size = len(column.values)
    lenient = replace(reading, opinion=None, partial=True)
    values = np.asarray(checked_values("opinion", column, size, lenient, ""))
    values[missing_rows("opinion", column, size, reading)] = np.nan
    return replace(column, values=values, is_final=True)


def final_default(quantity: str, reading: ReadOptions) -> float:
    """Return the default that was given, after any rescaling."""
    low, high = _allowed(quantity, reading)
    default = reading.default(quantity) or 0.0
    return (default - low) / (high - low) if quantity == "opinion" else default


def as_numbers(raw: RawValues) -> Floats:
    """Read values as numbers, with NaN for whatever is no number."""
    return _parse(raw, "cost", ReadOptions())[0]


def as_flags(raw: RawValues) -> tuple[Floats, Mask]:
    """Read true as 1, false as 0 and a blank as NaN. Also marks the values that are none."""
    values, missing = _parse(raw, "voter", ReadOptions())
    return values, ~missing & ~np.isin(values, (0, 1))


def as_words(raw: RawValues) -> Arrow:
    """Read values as text, which is empty where there is no value."""
    return as_text(_as_arrow(raw)).fill_null("")


def are_words(raw: RawValues, words: Sequence[str]) -> Mask:
    """Mark the values that are one of these words, in any case."""
    array = _as_arrow(raw)
    if not (pa.types.is_string(array.type) or pa.types.is_large_string(array.type)):
        return np.zeros(len(array), dtype=bool)
    return positions(pc.utf8_lower(pc.utf8_trim_whitespace(as_words(array))), words) >= 0


def is_list_column(raw: RawValues) -> bool:
    return isinstance(raw, pa.Array | pa.ChunkedArray) and pa.types.is_large_list(raw.type)


def or_default(quantity: str, values: Floats | None) -> Floats | float:
    return DEFAULTS[quantity] if values is None else values


def missing_rows(quantity: str, column: Column | None, size: int, reading: ReadOptions) -> Mask:
    return (
        np.ones(size, dtype=bool) if column is None else _parse(column.values, quantity, reading)[1]
    )


def count_missing(quantity: str, column: Column, reading: ReadOptions) -> tuple[int, int]:
    """Return how many values are missing, and how many others are unusable."""
    values, missing = _parse(column.values, quantity, reading)
    return int(missing.sum()), int((~missing & ~_fits(quantity, values, reading)).sum())


def _allowed(quantity: str, reading: ReadOptions) -> tuple[float, float]:
    if quantity == "opinion" and reading.opinion_range is not None:
        return float(reading.opinion_range[0]), float(reading.opinion_range[1])
    return 0.0, 1e280 if quantity in ("weight", "cost") else 1.0


def _wanted(quantity: str, low: float, high: float) -> str:
    if quantity in ("voter", "protected"):
        return "true or false"
    return "a finite number of 0 or more" if high == 1e280 else f"a number in [{low:g}, {high:g}]"


def _fits(quantity: str, values: Floats, reading: ReadOptions) -> Mask:
    low, high = _allowed(quantity, reading)
    return (
        np.isin(values, (0, 1))
        if quantity in ("voter", "protected")
        else (values >= low) & (values <= high)
    )


def _check_map(column: Column, missing: Mask, reading: ReadOptions) -> None:
    if reading.opinion_map:
        marked = replace(reading, opinion_map=dict.fromkeys(reading.opinion_map, np.inf))
        if not np.isinf(_parse(column.values, "opinion", marked)[0]).any():
            row = int(np.argmin(missing))
            raise InputError(
                f"`opinion_map=` matches no opinion. {column.where(row)} has "
                f"{shown(_as_arrow(column.values)[row].as_py())}. Map the values that occur."
            )


def _check(
    quantity: str, column: Column, values: Floats, missing: Mask, reading: ReadOptions
) -> None:
    low, high = _allowed(quantity, reading)
    bad = np.flatnonzero(~missing & ~_fits(quantity, values, reading))
    if bad.size:
        row = int(bad[0])
        raw = column.values[row]
        fault = "is negative" if values[row] < 0 == low else "is out of range"
        remedy = ""
        if np.isnan(values[row]):
            fault = "is not a number"
        if quantity == "opinion":
            fault = fault if np.isnan(values[row]) else f"is outside [{low:g}, {high:g}]"
            option = (
                "words with `sides=` or `opinion_map=`"
                if np.isnan(values[row])
                else "the scale with `opinion_range=`"
            )
            remedy = f", or state {option}"
        elif quantity == "weight" and values[row] < 0:
            remedy = ", or leave such edges out with `drop_negative=True`"
        more = f" (and so do {bad.size - 1:,} more)" if bad.size > 1 else ""
        raise InputError(
            f"{column.where(row)} has the {quantity} "
            f"{shown(raw.as_py() if hasattr(raw, 'as_py') else raw)}, "
            f"which {fault}{more}. Give {_wanted(quantity, low, high)}{remedy}."
        )
    if missing.any() and reading.default(quantity) is None and quantity != "protected":
        things = "edges" if quantity == "weight" else "nodes"
        remedy = {
            # A default opinion would decide the vote by itself, so it is not suggested.
            "opinion": "Fill them in, or infer them with `fjneo estimate`",
            "weight": "Fill them in, give `default_weight=`, or give `unweighted=True`",
        }.get(quantity, f'Fill them in, give `default_{quantity}=`, or give `ignore="{quantity}"`')
        raise InputError(
            f"The {quantity} is missing on {missing.sum():,} of {missing.size:,} {things}. "
            f"{column.where(int(np.argmax(missing)))} is the first. {remedy}."
        )


def _parse(raw: RawValues, quantity: str, reading: ReadOptions) -> tuple[Floats, Mask]:
    """Read numbers, with NaN for whatever is none, and mark where there is no value at all."""
    words: dict[str, float] = dict(TRUTH) if quantity in ("voter", "protected", "weight") else {}
    if quantity == "opinion" and reading.opinion_map:
        words = {str(word).strip().lower(): value for word, value in reading.opinion_map.items()}
    array = _as_arrow(raw)
    if pa.types.is_boolean(array.type) and quantity == "opinion" and not words:
        array = array.cast(pa.int8())
    mapped = quantity == "opinion" and bool(words)
    if not mapped and (pa.types.is_floating(array.type) or pa.types.is_integer(array.type)):
        values = np.array(array.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False))
        return values, np.isnan(values)
    text = pc.utf8_lower(pc.utf8_trim_whitespace(as_text(array))).fill_null("")
    numeric = pc.if_else(pc.match_substring_regex(text, NUMBER), text, None)
    values = np.array(numeric.cast(pa.float64()).to_numpy(zero_copy_only=False))
    missing = np.array(pc.is_in(text, pa.array(BLANKS, text.type)).to_numpy(zero_copy_only=False))
    written = values.copy()
    for word, value in words.items() if mapped or np.isnan(values[~missing]).any() else ():
        named = pc.equal(text, word).to_numpy(zero_copy_only=False)
        if re.fullmatch(NUMBER, word):  # the word "1" also means 1.0
            named = named | (written == float(word))
        values[named], missing[named] = value, False
    if quantity == "opinion" and np.isnan(values[~missing]).any():
        values = _with_label_words(values, text, reading)
    return values, missing & np.isnan(values)


def _with_label_words(values: Floats, text: Arrow, reading: ReadOptions) -> Floats:
    """Read the names of the sides, and the steps that a form offers, on the user's own scale."""
    words = label_words(reading.sides)
    low, high = _allowed("opinion", reading)
    labels = np.array([*words.values(), np.nan])[positions(text, list(words))]
    labels[~np.isnan(values)] = np.nan  # a number, or a word of `opinion_map`, stays as it is
    values = np.where(np.isnan(labels), values, low + labels * (high - low))
    tells_strength = np.isin(labels, (0, 0.5, 1), invert=True) & ~np.isnan(labels)
    if tells_strength.any():
        typical_low, typical_high = (low + each * (high - low) for each in TYPICAL)
        values = np.select([values == low, values == high], [typical_low, typical_high], values)
    return values


def _as_arrow(raw: RawValues) -> Arrow:
    """Make an array of numbers, booleans or text.

    Anything else becomes text, and so is no number.
    """
    try:
        array = (
            raw if isinstance(raw, pa.Array | pa.ChunkedArray) else pa.array(raw, from_pandas=True)
        )
        if not (pa.types.is_nested(array.type) or isinstance(array.type, pa.BaseExtensionType)):
            return array
        raw = array.to_pylist()
    except (pa.ArrowException, OverflowError, TypeError):
        pass
    plain = [float(v) if isinstance(v, numbers.Real) and not isinstance(v, int) else v for v in raw]
    return pa.array([None if value is None else str(value) for value in plain], pa.large_string())
