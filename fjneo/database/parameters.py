"""The values of a user's Cypher parameters as JSON, and back with their types."""

import datetime
from typing import Any

import numpy as np
import pytz
from neo4j import spatial, time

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
