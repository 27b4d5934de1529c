"""Reads times, however they are written. One with no zone is in UTC."""

import contextlib
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Floats, Ints
from fjneo.errors import InputError
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.cells import first_match
from fjneo.io.tables.nulls import BLANKS
from fjneo.io.tables.values import Column, as_numbers, as_words
from fjneo.network.keys import positions, shown
from fjneo.network.timeline import END_OF_TIME, NO_TIME, NUMBERED_BELOW

_DAY = 86_400_000  # milliseconds
_SPREADSHEET_1970 = 25_569
_SHORT_DATE = r"^(?P<a>\d\d?)(?P<mark>[/.-])(?P<b>\d\d?)[/.-](?P<year>\d{4}|\d\d)\b"
# Only a whole date is read, since pandas would make up the missing parts.
_MONTH = r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WHOLE_DATE = rf"^\d+[/.-]\d\d?([/.-]\d|$)|^\d{{8}}T|(\b\d\d?[ .-]+{_MONTH}|{_MONTH} \d\d?\b).*\d\d"
_OF_X = r"^\w{3} \w{3} \d\d [\d:]{8} [+-]\d{4} \d{4}$"
_ZONE_BY_NAME = r":\d\d( [AP]M)? [A-Z]{3,5}\b"


def window_of(reading: ReadOptions) -> tuple[int, int] | None:
    if reading.since is None and reading.until is None:
        return None

    def moment(name: str, otherwise: int) -> int:
        text = getattr(reading, name)
        return (
            otherwise if text is None else int(as_times(Column([text], lambda _: f"`{name}=`"))[0])
        )

    since, until = moment("since", NO_TIME), moment("until", END_OF_TIME)
    if since >= until:
        raise InputError("`since=` is not before `until=`, so no time lies between. Correct them.")
    return since, until


def as_times(column: Column) -> Ints:
    """Read milliseconds since 1970, with NO_TIME for a blank. Anything else is an error."""
    times, unreadable = readable_times(column)
    if unreadable.size:
        row = int(unreadable[0])
        written = as_words(column.values)[row].as_py()
        has_zone = re.search(_ZONE_BY_NAME, written)
        cause = "whose zone has a name that means several" if has_zone else "which cannot be read"
        raise InputError(
            f"{column.where(row)} has the time {shown(written)}, {cause}. "
            "Write it like 2024-03-01T09:00:00+01:00, or as Unix seconds."
        )
    return times


def readable_times(column: Column) -> tuple[Ints, Ints]:
    """Return the times, and the rows that have NO_TIME because theirs cannot be read."""
    text = pc.utf8_trim_whitespace(as_words(column.values))
    with contextlib.suppress(pa.ArrowInvalid):  # Arrow reads a million in ISO 8601 at once
        exact = pa.timestamp("ns", "UTC" if first_match(text[:1], "[Z+]") == 0 else None)
        text[:100].cast(exact)  # a failure is slow on a whole column
        return np.asarray(text.cast(exact).cast(pa.int64())) // 10**6, np.empty(0, dtype=np.int64)
    is_given = positions(pc.utf8_lower(text), [*BLANKS, "nat"]) < 0
    numbers = as_numbers(text)
    times = _from_numbers(numbers)
    if (worded := np.flatnonzero(np.isnan(numbers) & is_given)).size:
        times[worded] = _from_text(column.take(worded), text.take(worded))
    # Among dates, a small number such as 0 is a missing time and no period.
    is_period = (times >= 0) & (times < NUMBERED_BELOW)
    if is_period.any() and (times[~is_period] != NO_TIME).any():
        times[is_period] = NO_TIME
    return times, np.flatnonzero((times == NO_TIME) & is_given)


def _from_numbers(numbers: Floats) -> Ints:
    """Infer the unit of time from the size of the numbers."""
    times = np.full(numbers.size, np.nan)
    numbered = (numbers >= 0) & (numbers < NUMBERED_BELOW) & (numbers == np.rint(numbers))
    times[numbered] = numbers[numbered]
    serial = (numbers >= 20_000) & (numbers < 80_000)
    times[serial] = np.rint((numbers[serial] - _SPREADSHEET_1970) * _DAY / 1000) * 1000
    for power in range(4):  # Unix seconds, and their thousandths down to nanoseconds
        unix = (numbers >= 1e8 * 1000**power) & (numbers < 5e9 * 1000**power)
        times[unix] = np.rint(numbers[unix] * 1000.0 ** (1 - power))
    whole = np.where(np.isnan(times), 0, times).astype(np.int64)
    whole[np.isnan(times)] = NO_TIME
    for digits, form in ((4, "%Y"), (6, "%Y%m"), (8, "%Y%m%d"), (14, "%Y%m%d%H%M%S")):
        year = numbers / 10.0 ** (digits - 4)
        if (rows := np.flatnonzero((year >= 1900) & (year < 2200) & (numbers % 1 == 0))).size:
            whole[rows] = _by_pandas(pa.array(numbers[rows].astype(np.int64).astype(str)), form)
    return whole


def _from_text(column: Column, text: Arrow) -> Ints:
    # Neo4j and JavaScript add the name of a zone after its offset.
    text = pc.replace_substring_regex(text, r"\[.*\]$| \(.*\)$| (UTC|GMT)$", "")
    # The lenient parser takes GMT+1 as POSIX does, for an hour behind, which no export means.
    text = pc.replace_substring_regex(text, r" ?(?:UTC|GMT) ?([+-])(\d)(:\d\d)?$", r" \10\2\3")
    text = pc.replace_substring_regex(text, r" ?(?:UTC|GMT) ?([+-]\d\d)", r" \1")
    is_open = pc.match_substring_regex(text, _ZONE_BY_NAME)
    is_whole = pc.match_substring_regex(text, _WHOLE_DATE, ignore_case=True)
    text = pc.if_else(pc.and_not(is_whole, is_open), _with_month_first(column, text), None)
    is_of_x = pc.all(pc.match_substring_regex(text, _OF_X)).as_py()  # "mixed" is slow on those
    return _by_pandas(text, "%a %b %d %H:%M:%S %z %Y" if is_of_x else "mixed")


def _with_month_first(column: Column, text: Arrow) -> Arrow:
    """Turn dates such as 14/3/2024 round. The order of their parts holds for the whole column."""
    parts = pc.extract_regex(text, _SHORT_DATE)
    first, second, last = (as_numbers(pc.struct_field(parts, n)) for n in ("a", "b", "year"))
    is_dotted = pc.all(pc.equal(pc.struct_field(parts, "mark"), ".")).as_py()
    may_start_with_year = pc.match_substring_regex(text, r"^\d\d-(0\d|1[0-2])-\d\d\b")
    month_first, day_first = (second > 12).any(), (first > 12).any()
    day_first |= bool(is_dotted) and not month_first
    order, fault = r"\3/\1/\4" if day_first else r"\1/\3/\4", ""
    if (first > 31).any():
        order = r"\3/\4/\1"
    elif not (last > 31).any() and np.all(np.asarray(may_start_with_year) | np.isnan(first)):
        fault, second = "its year may be its first part or its last", last
    elif day_first and month_first:
        fault = "some dates have the day first and others the month"
    elif day_first == month_first:
        fault = "that can be read both ways, with the day first or the month"
    if fault and (rows := np.flatnonzero(np.abs(first - second) > 0)).size:
        raise InputError(
            f"{column.where(int(rows[0]))} has the date {shown(text[int(rows[0])].as_py())}, and "
            f"{fault}. Save the dates with the whole year first, like 2024-03-14."
        )
    text = pc.replace_substring_regex(text, _SHORT_DATE, order)
    text = pc.replace_substring_regex(text, r"^(\d\d?/\d+/)(69|[7-9]\d)\b", r"\119\2")
    return pc.replace_substring_regex(text, r"^(\d\d?/\d+/)(\d\d)\b", r"\120\2")


def _by_pandas(text: Arrow, form: str) -> Ints:
    import pandas as pd

    read = pd.to_datetime(text.to_pandas(), format=form, utc=True, errors="coerce")
    return np.asarray(read.dt.tz_localize(None).to_numpy("datetime64[ms]").view(np.int64))
