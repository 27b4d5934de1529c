"""Records, and dotted paths into them, such as `reblog.account.id`."""

import ast
import json
from collections.abc import Iterator, Sequence
from typing import Any

Record = dict[str, Any]


def follow(value: Any, path: Sequence[str]) -> Any:
    """Walk down a path of field names. A list on the way gives a list of all that is found.

    >>> follow({"mentions": [{"id": 1}, {"id": 2}]}, ["mentions", "id"])
    [1, 2]
    """
    if not path:
        return value
    if isinstance(value, dict):
        return follow(value.get(path[0]), path[1:])
    if not isinstance(value, list):
        return None
    found = (follow(item, path) for item in value)
    lists = (each if isinstance(each, list) else [each] for each in found)
    return [item for items in lists for item in items if item is not None]


def leaves(path: str, value: Any) -> Iterator[tuple[str, object]]:
    """Yield every plain value within this one, with its path."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from leaves(f"{path}.{name}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from leaves(path, inner)
    elif value not in (None, ""):
        yield path, value


def cell_of(record: Record, name: str) -> object:
    """Return the value of a field or a dotted path, with any list or record in it as JSON."""
    value = record.get(name)
    if value is None and "." in name:
        value = follow(record, name.split("."))
    return as_cell(value)


def as_cell(value: object) -> object:
    if isinstance(value, str) and not value.isascii():  # half of a surrogate pair is no text
        return value.encode(errors="replace").decode()
    return json.dumps(value, default=str) if isinstance(value, list | dict) else value


def flat_record(record: Record) -> Record:
    """Give each field of a record within this one a column, such as "author.username"."""
    flat: Record = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat |= {f"{name}.{inner}": as_cell(each) for inner, each in value.items()}
        else:
            flat[name] = as_cell(value)
    return flat


def parsed(cell: Any) -> Any:
    """Read a list or record that is written as text. Any other cell stays as it is."""
    if not (isinstance(cell, str) and cell.lstrip().startswith(("[", "{"))):
        return cell
    for parse in (json.loads, ast.literal_eval):
        try:
            return parse(cell)
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    return cell
