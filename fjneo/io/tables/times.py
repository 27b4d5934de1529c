"""Reads times, however they are written. One with no zone is in UTC."""

import contextlib

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Floats, Ints
from fjneo.errors import InputError
from fjneo.io.read_options import ReadOptions
from fjneo.io.tables.nulls import BLANKS
from fjneo.io.tables.values import Column, as_numbers, as_words
from fjneo.network.keys import shown
from fjneo.network.timeline import END_OF_TIME, NO_TIME, NUMBERED_BELOW

_DAY = 86_400_000  # milliseconds
_SPREADSHEET_1970 = 25_569
_SHORT_DATE = (
    r"^(?P<a>\d{1,2})(?P<mark>[/.-])(?P<b>\d{1,2})[/.-](?P<year>\d{4}|\d\d)\b,?(?P<rest>.*)$"
)
# Only a whole date goes to the lenient parser, which would make up the missing parts.
_MONTH = r"\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WHOLE_DATE = rf"^\d{{4}}[/.-]\d\d?[/.-]\d\d?\b|(\b\d\d?[ .-]+{_MONTH}|{_MONTH} \d\d?\b).*\d\d"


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
        raise InputError(
            f"{column.where(row)} has the time {shown(as_words(column.values)[row].as_py())}, "
            "which cannot be read. Write it like 2024-03-01T09:00:00Z, or as Unix seconds."
        )
    return times


def readable_times(column: Column) -> tuple[Ints, Ints]:
    """Return the times, and the rows that have NO_TIME because theirs cannot be read."""
    text = as_words(column.values)
    no_rows = np.empty(0, dtype=np.int64)
    if (times := _plain_iso(text)) is not None:
        return times, no_rows
    text = pc.utf8_trim_whitespace(text)
    blank = pc.is_in(pc.utf8_lower(text), pa.array([*BLANKS, "nat"], text.type))
    text = pc.if_else(blank, None, text)
    if (times := _plain_iso(text)) is not None:
        return times, no_rows
    numbers = as_numbers(text)
    times = _from_numbers(numbers)
    worded = np.flatnonzero(np.isnan(numbers) & ~np.asarray(blank))
    if worded.size:
        times[worded] = _from_text(column.take(worded), text.take(worded))
    # Among dates, a small number such as 0 is a missing time and no period.
    is_period = (times >= 0) & (times < NUMBERED_BELOW)
    if is_period.any() and (times[~is_period] != NO_TIME).any():
        times[is_period] = NO_TIME
    return times, np.flatnonzero((times == NO_TIME) & ~np.asarray(blank))


def _plain_iso(text: Arrow) -> Ints | None:
    """Read plain ISO times, which Arrow does many times faster than pandas.

    None for anything else.
    """
    for zone in ("UTC", None):
        with contextlib.suppress(pa.ArrowInvalid):
            text[:100].cast(pa.timestamp("ns", zone))  # a failure is slow on a whole column
            exact = text.cast(pa.timestamp("ns", zone)).cast(pa.int64())
            return np.asarray(pc.divide(exact, 1_000_000).fill_null(NO_TIME))
    return None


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
    text = _with_year_first(column, text)
    times = np.full(len(text), NO_TIME)
    for pattern, form in (
        (r"^\d{4}-\d\d|^\d{8}T", "ISO8601"),
        (r"^\w{3} \w{3} \d\d [\d:]{8} [+-]\d{4} \d{4}$", "%a %b %d %H:%M:%S %z %Y"),
        (_WHOLE_DATE, "mixed"),
    ):
        fits = np.asarray(pc.match_substring_regex(text, pattern, ignore_case=True))
        if (rows := np.flatnonzero(fits & (times == NO_TIME))).size:
            times[rows] = _by_pandas(text.take(rows), form)
    return times


def _with_year_first(column: Column, text: Arrow) -> Arrow:
    """Rewrite dates such as 14/3/2024 with the year first.

    Whether the day or the month comes first is decided once for the whole column.
    """
    parts = pc.extract_regex(text, _SHORT_DATE)
    if parts.null_count == len(parts):
        return text
    a, b, mark, year, rest = (pc.struct_field(parts, n) for n in ("a", "b", "mark", "year", "rest"))
    first, second = as_numbers(a), as_numbers(b)
    if _has_short_year_first(column, text, first, as_numbers(year)):
        return _iso_dates(a, b, year, rest, text)
    month_first = bool((second > 12).any())
    day_first = (first > 12).any() or (pc.all(pc.equal(mark, ".")).as_py() and not month_first)
    if day_first == month_first and (open_rows := np.flatnonzero(np.abs(first - second) > 0)).size:
        row = int(open_rows[0])
        fault = (
            "some dates have the day first and others the month"
            if day_first
            else ("that can be read both ways, with the day first or the month")
        )
        raise InputError(
            f"{column.where(row)} has the date {shown(text[row].as_py())}, and {fault}. "
            "Save the dates with the year first, like 2024-03-04."
        )
    month, day = (b, a) if day_first else (a, b)
    return _iso_dates(year, month, day, rest, text)


def _has_short_year_first(column: Column, text: Arrow, first: Floats, last: Floats) -> bool:
    """Tell whether dates such as 24-03-14 begin with the year. A part above 31 settles it."""
    if (first > 31).any() or (last > 31).any():
        return not (last > 31).any()
    is_short = pc.match_substring_regex(text, r"^\d\d-(0\d|1[0-2])-\d\d\b")
    is_other = np.asarray(pc.invert(is_short)) & ~np.isnan(first)
    if not is_other.any() and (rows := np.flatnonzero(np.abs(first - last) > 0)).size:
        row = int(rows[0])
        raise InputError(
            f"{column.where(row)} has the date {shown(text[row].as_py())}, whose year may be its "
            "first part or its last. Save the dates with the whole year first, like 2024-03-14."
        )
    return False


def _iso_dates(year: Arrow, month: Arrow, day: Arrow, rest: Arrow, text: Arrow) -> Arrow:
    """Join the parts, or keep the text where there are none. Short years run from 1969 to 2068."""
    year = pc.replace_substring_regex(year, r"^(69|[7-9]\d)$", r"19\1")
    year = pc.replace_substring_regex(year, r"^(\d\d)$", r"20\1")
    month, day = pc.utf8_lpad(month, 2, "0"), pc.utf8_lpad(day, 2, "0")
    date = pc.binary_join_element_wise(year, month, day, pa.scalar("-", text.type))
    return pc.coalesce(pc.binary_join_element_wise(date, rest, pa.scalar("", text.type)), text)


def _by_pandas(text: Arrow, form: str) -> Ints:
    import pandas as pd

    read = pd.to_datetime(text.to_pandas(), format=form, utc=True, errors="coerce")
    return np.asarray(read.dt.tz_localize(None).to_numpy("datetime64[ms]").view(np.int64))
