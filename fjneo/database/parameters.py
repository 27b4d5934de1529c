"""The values of a user's Cypher parameters: stored as JSON, and checked for their types."""

import datetime
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pytz
from neo4j import spatial, time

from fjneo.database.connection import Connection
from fjneo.errors import InputError

_PROPERTY = r"(\w+|`[^`]+`)"
_OPERATOR = r"\s*(?:[<>]=?|=|<>|\bIN\b)\s*"
_COMPARISON = re.compile(rf"\w\.{_PROPERTY}{_OPERATOR}\$(\w+)(?![\w.\[])", re.I)
_REVERSED = re.compile(rf"\$(\w+){_OPERATOR}\w+\.{_PROPERTY}(?![\w.\[])", re.I)
_NEARBY = """
    WITH n LIMIT 100 OPTIONAL MATCH (n)-[r]-(m) WITH n, r, m LIMIT 5000
    RETURN DISTINCT n[$name], r[$name], m[$name] LIMIT 500"""
_REMEDIES = {
    "text": ("text", """Give text, in quotes, as in '["7", "12"]'. `import` stores ids as text."""),
    "number": ("a number", "Give a number, without quotes."),
    "date": ("a date", "Write date($) in the Cypher."),
    "time": ("a date with a time and a zone", "Write datetime($) in the Cypher."),
    "local": ("a date with a time and no zone", "Write localdatetime($) in the Cypher."),
    "boolean": ("true or false", "Give true or false, without quotes."),
}
_TAG = "$fjneo"
_TEMPORAL: dict[str, tuple[Any, Any]] = {
    "datetime": (time.DateTime, datetime.datetime),
    "date": (time.Date, datetime.date),
    "time": (time.Time, datetime.time),
}


def to_json(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    for name, (driver_kind, native_kind) in _TEMPORAL.items():
        if isinstance(value, driver_kind | native_kind):
            zone = getattr(value, "tzinfo", None)
            named = getattr(zone, "key", None) or getattr(zone, "zone", None)
            return {_TAG: name, "value": value.isoformat(), "zone": named}
    if isinstance(value, datetime.timedelta):
        value = time.Duration(
            days=value.days, seconds=value.seconds, microseconds=value.microseconds
        )
    if isinstance(value, time.Duration):
        return {_TAG: "duration", "value": list(value)}
    if isinstance(value, spatial.Point):
        return {_TAG: type(value).__name__, "value": list(value)}
    if isinstance(value, bytes | bytearray):
        return {_TAG: "bytes", "value": value.hex()}
    if isinstance(value, dict):
        return {name: to_json(each) for name, each in value.items()}
    is_list = isinstance(value, list | tuple) or hasattr(value, "tolist")
    return [to_json(each) for each in value] if is_list else value


def from_json(value: Any) -> Any:
    if isinstance(value, list):
        return [from_json(each) for each in value]
    if not isinstance(value, dict):
        return value
    kind: Any = value.get(_TAG)
    stored: Any = value.get("value")
    if kind in _TEMPORAL:
        moment: Any = _TEMPORAL[kind][0].from_iso_format(stored)
        named = kind == "datetime" and value["zone"]
        return moment.astimezone(pytz.timezone(named)) if named else moment
    if kind == "duration":
        return time.Duration(
            **dict(zip(("months", "days", "seconds", "nanoseconds"), stored, strict=True))
        )
    if kind in ("CartesianPoint", "WGS84Point"):
        return getattr(spatial, kind)(stored)
    return bytes.fromhex(stored) if kind == "bytes" else {k: from_json(v) for k, v in value.items()}


def require_comparable(
    connection: Connection, labels: str, cypher: str, given: Mapping[str, Any]
) -> None:
    """Cypher finds 7 and "7" unequal, and cannot order a time and a text, without a word."""
    for name, value in given.items():
        values = value if isinstance(value, list) else [value]
        if any(type(each) is int and not -(2**63) <= each < 2**63 for each in values):
            raise InputError(f"${name} is too large a number for Neo4j. Give an id in quotes.")
    compared = [*_COMPARISON.findall(cypher), *(p[::-1] for p in _REVERSED.findall(cypher))]
    for name, parameter in compared:
        value = given.get(parameter)
        kinds = {_kind(each) for each in (value if isinstance(value, list) else [value])}
        rows = connection.read(f"MATCH (n:{labels}) {_NEARBY}", {"name": name.strip("`")})
        stored = {_kind(each) for row in rows for each in row} - {None}
        if stored and kinds - {None} and not stored & kinds:
            has, remedy = _REMEDIES[min(filter(None, stored))]
            kind = min(filter(None, kinds))
            raise InputError(
                f"The property {name} holds {has}, and ${parameter} is {_REMEDIES[kind][0]}, "
                f"so the two can never match. {remedy.replace('$', '$' + parameter)}"
            )


def _kind(value: object) -> str | None:
    if isinstance(value, time.DateTime | datetime.datetime):
        return "local" if value.tzinfo is None else "time"
    kinds = {"boolean": bool, "text": str, "number": int | float, "date": time.Date | datetime.date}
    return next((name for name, kind in kinds.items() if isinstance(value, kind)), None)
