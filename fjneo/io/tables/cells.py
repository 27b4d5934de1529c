"""Cleans the cells of a table: ids, and numbers as spreadsheets write them."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Mask
from fjneo.errors import InputError
from fjneo.io.tables.id_lists import as_cells
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import NUMBER
from fjneo.network.input_warnings import note
from fjneo.network.keys import as_text, shown

FORMULA = r"'*(?: *[=+\-@＝＋－＠]|[\t\r\n])"  # noqa: RUF001
"""Text that starts like this is exported behind an apostrophe, and read back without it."""
ROUNDED = r"^([1-9]([.,][0-9]+[eE]\+?|[eE]\+)(1[1-9]|2[0-9])|[0-9]{16,}\.0+)$"
_NOT_FROM_A_FLOAT = r"\.($|[^0]|0.)|(^|[^0-9-].*|[0-9]{16})\."
_PADDING = " \t\n\u00a0\u202f\u200b\ufeff"


def first_match(text: Arrow, pattern: str) -> int | None:
    place = pc.index(pc.match_substring_regex(text, pattern), True).as_py()
    return None if place < 0 else int(place)


def has_any(text: Arrow, characters: bytes) -> bool:
    """Tell whether a cell may hold one of these.

    A look at the bytes is far quicker than a pattern.
    """
    buffers = (chunk.buffers()[2] for chunk in getattr(text, "chunks", [text]))
    return any(mark in data for data in map(bytes, filter(None, buffers)) for mark in characters)


def ids(table: Table, place: int, blanks: bool = False) -> Arrow:
    """Read a column as ids, and refuse any that have lost digits.

    With `blanks`, a cell may be empty, or hold a list.
    """
    column, name = table.columns[place], table.names[place]
    column = as_cells(column) if blanks else column
    if pa.types.is_floating(column.type):
        try:
            # Each cast fails if it would change a value.
            column = column.cast(pa.int64()).cast(pa.float64()).cast(pa.int64())
        except pa.ArrowInvalid:
            raise InputError(
                f"The {shown(name)} of {table.title} holds floats, which cannot be exact ids. "
                "Export them as text or integers."
            ) from None
    try:
        text = as_text(column)
        text = pc.utf8_trim(text, _PADDING) if has_any(text, _PADDING.encode()) else text
        text = text.fill_null("") if text.null_count else text
    except pa.ArrowException:
        raise InputError(
            f"The {shown(name)} of {table.title} is {column.type}. Give text or integers."
        ) from None
    if not blanks and (row := pc.index(text, "").as_py()) >= 0:
        raise InputError(
            f"{table.where(row)} has a blank {shown(name)}. Fill it in or remove the row. "
            f"If the columns are misread, give `separator=`, `header=` or `key=`."
        )
    if has_any(text, b".") and first_match(text, _NOT_FROM_A_FLOAT) is None:
        text = pc.replace_substring(text, ".0", "")  # pandas saves a column with gaps as floats
    if has_any(text, b".,+") and (row := first_match(text, ROUNDED)) is not None:
        raise InputError(
            f"{table.where(row)} has the id {text[row]}, which lost digits: a spreadsheet has "
            "rounded it, or it was saved as a float. Save the file again from its source with the "
            "ids as text: format the column as text, or in pandas read it with dtype=str."
        )
    return text


def _rounded_ids(column: Arrow) -> Mask | None:
    """Mark the ids that have lost digits as floats. None where a glance shows that none has."""
    if pa.types.is_floating(column.type):
        return np.array(pc.greater(pc.abs(column), 2.0**53).fill_null(False))
    if column.type not in (pa.string(), pa.large_string()) or not has_any(column, b".,+"):
        return None
    return np.array(pc.match_substring_regex(column, ROUNDED).fill_null(False))


def without_rounded_ids(table: Table, place: int | None, handles: Arrow) -> Table:
    """Blank each id that has lost digits, if a handle beside it tells the account."""
    if place is None or (rounded := _rounded_ids(table.columns[place])) is None:
        return table
    rounded &= np.asarray(pc.not_equal(handles, ""))
    if not rounded.any():
        return table
    note(
        "rounded_ids_passed_over",
        "{count:,} ids in {column} have lost digits, as when they are saved as floats, so those "
        "accounts go by the handle beside them. {first} is the first. Export the ids as text.",
        count=np.count_nonzero(rounded),
        column=shown(table.names[place]),
        first=table.where(int(np.argmax(rounded))),
    )
    return table.with_column(place, pc.if_else(rounded, None, table.columns[place]))


def unguarded(table: Table) -> Table:
    """Remove the apostrophes that kept text from being a formula."""
    columns = [
        pc.replace_substring_regex(each, f"^'({FORMULA})", r"\1") if has_any(each, b"'") else each
        for each in table.columns
    ]
    names = [re.sub(f"^'({FORMULA})", r"\1", name) for name in table.names]
    return replace(table, names=names, columns=columns)


def numbers(table: Table, place: int, decimal: str | None) -> Arrow:
    """Rewrite text with decimal points and no grouping. Other columns pass through."""
    column = table.columns[place]
    if column.type not in (pa.string(), pa.large_string()):
        return column
    text = pc.replace_substring(pc.utf8_trim(column, _PADDING), "\u2212", "-")
    if decimal is None and not pc.any(pc.match_substring_regex(text, "[, '\u00a0\u202f]")).as_py():
        return text
    decimal = decimal or _decimal_mark(table, text)
    grouping = f"[{'.' if decimal == ',' else ','} '\u00a0\u202f]"
    grouped = pc.match_substring_regex(
        text, rf"^-?[1-9][0-9]{{0,2}}({grouping}[0-9]{{3}})+([{decimal}][0-9]*)?$"
    )
    text = pc.if_else(grouped, pc.replace_substring_regex(text, grouping, ""), text)
    if decimal == ",":
        text = pc.replace_substring_regex(
            text, r"^([+-]?[0-9]*),([0-9]+([eE][+-]?[0-9]+)?)$", r"\1.\2"
        )
    return text


def _decimal_mark(table: Table, text: Arrow) -> str:
    def surely(mark: str) -> bool:
        has = pc.match_substring_regex(
            text, rf"^[+-]?[0-9., '\x{{a0}}\x{{202f}}]*[{mark}][0-9]+([eE].*)?$"
        )
        may_group = pc.match_substring_regex(text, rf"^-?[1-9][0-9]{{0,2}}([{mark}][0-9]{{3}})+$")
        return bool(pc.any(pc.and_not(has, may_group)).as_py())

    comma, point = surely(","), surely(".")
    row = first_match(text, r"^-?[1-9][0-9]{0,2},[0-9]{3}$")
    if row is not None and comma == point:
        raise InputError(
            f"{table.where(row)} has {text[row]}, where the comma may mark decimals or thousands. "
            'Give `decimal=","` or `decimal="."` to settle it.'
        )
    return "," if comma else "."


def typed(column: Arrow) -> Arrow:
    """Turn text into numbers or booleans where every cell is plainly one, for `import`."""
    if column.type not in (pa.string(), pa.large_string()):
        return column
    text = pc.utf8_trim(column, _PADDING)
    text = pc.if_else(pc.equal(text, ""), None, text)
    if pc.all(pc.match_substring_regex(text, "^(true|false)$", ignore_case=True)).as_py():
        return pc.equal(pc.utf8_lower(text), "true")
    if first_match(text, r"^[+-]?(0[0-9]|[0-9]{16})|^\+") is None:
        for pattern, kind in ((r"^-?[0-9]+$", pa.int64()), (NUMBER, pa.float64())):
            if pc.all(pc.match_substring_regex(text, pattern)).as_py():
                return text.cast(kind)
    return text


def stated_undirected(table: Table) -> Mask | None:
    """Read from Gephi's `Type` column which edges are undirected."""
    place = table.find("type")
    if place is None or table.columns[place].type not in (pa.string(), pa.large_string()):
        return None
    kinds = pc.utf8_lower(pc.utf8_trim_whitespace(table.columns[place])).fill_null("")
    if first_match(kinds, "^(un)?directed$") is None:
        return None
    return np.asarray(pc.equal(kinds, "undirected").to_numpy(zero_copy_only=False))
