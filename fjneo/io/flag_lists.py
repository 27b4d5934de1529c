"""Finds the accounts that a detector has flagged: in a file, in a property, or among given ids."""

import contextlib
import json
import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow.compute as pc

from fjneo.arrays import Arrow, Mask
from fjneo.errors import InputError
from fjneo.io.detect.columns import KEY_NAMES
from fjneo.io.detect.content import decode
from fjneo.io.detect.file_format import format_of
from fjneo.io.formats.archives import Package
from fjneo.io.formats.xml_graphs import read_xml_graph
from fjneo.io.load import read_nodes
from fjneo.io.read_options import FileOptions, ReadOptions
from fjneo.io.tables import cells
from fjneo.io.tables.graph_file import text_column
from fjneo.io.tables.table import Table
from fjneo.io.tables.values import BLANKS, Column, as_flags, as_numbers, as_words
from fjneo.keywords import Flagged
from fjneo.network import Network
from fjneo.network.headings import folded
from fjneo.network.keys import as_keys, as_text, concatenated, plain_handles, positions, shown
from fjneo.network.lookups import names_of
from fjneo.network.node_arrays import by_key
from fjneo.notes import Note

_IDS = (*KEY_NAMES, "accountid", "userid", "authorid", "iduser", "idstr", "did", "userdid")
_HANDLES = (
    "username",
    "screenname",
    "userscreenname",
    "handle",
    "account",
    "user",
    "author",
    "name",
)
_TELLING = re.compile(
    r"bot|flag|suspic|coord|fake|troll|inauth|spam|score|prob|^cap|label|class|pred"
)
_COORTWEET = {"totalposts", "avgtimedelta", "avgedgesymmetryscore", "objectid", "timedelta"}
_VERDICTS = {"bot": "true", "flagged": "true", "human": "false", "genuine": "false"}


class Found(NamedTuple):
    mask: Mask
    not_in_graph: int
    source: str | None
    """The file or the property."""
    reading: str = ""
    """A note on how a table was read."""


def find_flagged(network: Network, given: Flagged, above: float | None) -> Found:
    if isinstance(given, str | os.PathLike):
        name = os.fspath(given)
        found = (
            _from_file(network, name, above)
            if is_file(given)
            else _from_property(network, name, above)
        )
    else:
        found = _from_values(network, given, above)
    if not found.mask.any():
        raise InputError("No account is flagged. Check `flagged=`, and any `flag_above=`.")
    return found


def is_file(name: str | os.PathLike[str]) -> bool:
    """A name with an ending is meant as a file, so that a missing one is reported as such."""
    endings = r"[/\\]|\.(csv|tsv|txt|jsonl?|xlsx|parquet|graphml|gexf|gz|zip)$"
    return not isinstance(name, str) or Path(name).is_file() or bool(re.search(endings, name))


def _from_property(network: Network, name: str, above: float | None) -> Found:
    properties, keys = network.origin.properties, network.keys
    values = properties.values(properties.find(name, "flagged"), keys)
    return Found(_marked(Column(values, lambda n: f"Node {shown(keys[n])}", name), above), 0, name)


def _from_values(network: Network, given: Any, above: float | None) -> Found:
    """A mapping or a Series of flags or scores by id, one flag for each node, or ids."""
    is_valued = hasattr(given, "items") and (
        above is not None or _are_flags(list(dict(given).values()))
    )
    if is_valued and (pairs := by_key(given, network.keys, partial=True)):
        ids, scores = pairs[0], np.asarray(pairs[1]).tolist()
        marked = _marked(Column(scores, lambda n: f"The id {shown(ids[n])}", "value"), above)
        return _matched(network, as_text(as_keys(ids)).filter(marked), None, None)
    values = list(given)
    if len(values) == network.nodes and (above is not None or _are_flags(values)):
        return Found(_marked(Column(values, "Entry {}".format, "values"), above), 0, None)
    return _matched(network, as_text(as_keys(values)), None, None)


def _are_flags(values: list[Any]) -> bool:
    return all(isinstance(each, bool | np.bool_) for each in values) or (
        len(values) > 2 and set(values) <= {0, 1}
    )


def _from_file(network: Network, name: str, above: float | None) -> Found:
    table = _read(Path(name))
    headed = table.has_header is not False
    key, handle = (table.find(*names) if headed else None for names in (_IDS, _HANDLES))
    key = next(
        place for place in (key, handle, int(table.starts_with_row_names)) if place is not None
    )
    place = _deciding_column(table, {key, handle}, above)
    rows, reading = np.ones(len(table), dtype=bool), ""
    if place is not None:
        heading = table.heading(place)
        rows = _marked(Column(cells.numbers(table, place, None), table.where, heading), above)
        reading = Note(
            "flag_column",
            "The column {column} flags {count:,} of {rows:,} rows.",
            column=shown(heading),
            count=rows.sum(),
            rows=len(table),
        )
    ids = cells.ids(table, key).filter(rows)
    handles = None if handle is None else as_words(table.columns[handle]).filter(rows)
    if (partner := table.find("account_id_y")) is not None:  # CooRTweet's pairs
        ids, handles = concatenated([ids, cells.ids(table, partner).filter(rows)]), None
    return _matched(network, ids, handles, name)._replace(reading=reading)


def _read(file: Path) -> Table:
    path, data = Package(file).open("nodes")
    kind = format_of(path, data)
    if (
        kind in ("graphml", "gexf")
        and (nodes := read_xml_graph(path, data, None).nodes) is not None
    ):
        return nodes
    with contextlib.suppress(ValueError, RecursionError):
        listed = json.loads(decode(path, data, None)) if data.lstrip()[:1] == b"[" else None
        if listed and all(isinstance(each, str | int) for each in listed):
            return Table(str(path), ["id"], [text_column(listed)], unit="entry")
    return read_nodes(path, data, FileOptions(), ReadOptions(), (*_IDS, *_HANDLES))


def _deciding_column(table: Table, taken: set[int | None], above: float | None) -> int | None:
    """The one that says which rows are flagged. None if all are."""
    others = [
        place
        for place, name in enumerate(table.names)
        if place not in taken
        and name.strip()
        and (above is not None or folded(name) not in _COORTWEET)
    ]
    flags = [
        place for place in others if not as_flags(_with_verdicts(table.columns[place]))[1].any()
    ]
    numbers = [p for p in others if not np.isnan(as_numbers(cells.numbers(table, p, None))).all()]
    kinds = [flags, numbers] if above is None else [[p for p in numbers if p not in flags], numbers]
    for kind in kinds:
        telling = [place for place in kind if _TELLING.search(folded(table.names[place]))]
        chosen = telling or (kind if len(others) == 1 or above is not None else [])
        if len(chosen) == 1 and (
            telling or kind is flags or above is not None or table.has_header is False
        ):
            return chosen[0]
        if len(chosen) > 1:
            names = ", ".join(shown(table.heading(place)) for place in chosen)
            raise InputError(f"Any of {names} in {table.title} may be the flag. Keep only one.")
    if above is not None:
        raise InputError(f"`flag_above=` needs a column of scores. {table.known}")
    return None


def _with_verdicts(values: Any) -> Arrow:
    text = pc.utf8_lower(pc.utf8_trim_whitespace(as_words(values)))
    for word, flag in _VERDICTS.items():
        text = pc.if_else(pc.equal(text, word), flag, text)
    return text


def _marked(column: Column, above: float | None) -> Mask:
    text = _with_verdicts(column.values)
    values, odd = as_flags(text)
    if above is not None:
        odd = np.isnan(values) & (positions(text, list(BLANKS)) < 0)
    if odd.any():
        row = int(np.argmax(odd))
        remedy = "Give numbers" if above is not None else "If those are scores, give `flag_above=`"
        value = shown(text[row].as_py())
        raise InputError(f"{column.where(row)} has {value} as its {shown(column.name)}. {remedy}.")
    return np.asarray(values == 1 if above is None else values > above)


def _matched(network: Network, ids: Arrow, handles: Arrow | None, source: str | None) -> Found:
    """By id, or else by handle, whatever its case and with or without an @."""
    places = np.array(positions(ids, network.keys))
    if (places < 0).any():
        names = [network.keys, *([names_of(network, network.keys)] if network.origin.name else [])]
        for given in filter(None, (ids, handles)):
            for own in names:
                found = positions(plain_handles(given), plain_handles(as_text(own)))
                places = np.where(places < 0, found, places)
    if len(ids) and (places < 0).all():
        raise InputError(
            f"None of the {len(ids):,} flagged ids, such as {shown(ids[0].as_py())}, is in the "
            f"graph, whose ids look like {shown(network.keys[0])}. For handles, give `name=`."
        )
    mask = np.zeros(network.nodes, dtype=bool)
    mask[places[places >= 0]] = True
    return Found(mask, len(pc.unique(ids.filter(places < 0))), source)
