"""Finds, by their headings, the columns that hold an edge's two ends and a node's key."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fjneo.errors import InputError
from fjneo.io.tables.table import Table
from fjneo.network.headings import folded
from fjneo.network.keys import shown

SOURCE_NAMES = (
    "source",
    "startid",
    "from",
    "src",
    "sourceid",
    "node1",
    "vertex1",
    "follower",
    "fromuserid",
)
TARGET_NAMES = (
    "target",
    "endid",
    "to",
    "dst",
    "targetid",
    "node2",
    "vertex2",
    "followee",
    "touserid",
)
KEY_NAMES = ("id", "node", "nodeid", "vertex")
# A heading such as "to_user_id" is one word for an end, among words that only say what it holds.
_HOLDS = "(?:id|uid|key|user|node|vertex|account|member|person|screen|name|handle){0,4}"
_LISTENER = (
    "follower|retweeter|subscriber|listener|trust[eo]r|citing|reposter|replier|quoter|mentioner"
)
_HEARD = "followee|followed|following|follows|retweeted|trustee|cited"
_HEARD += "|reposted|quoted|mentioned|repliedto|original(?:author|poster)"
_START = re.compile(f"{_HOLDS}(?:source|src|from|start(?=.)|{_LISTENER}){_HOLDS}")
_END = re.compile(f"{_HOLDS}(?:target|dst|dest|destination|to|end(?=.)|{_HEARD}){_HOLDS}")


class Ends(NamedTuple):
    source: int
    target: int
    by_position: bool
    """Whether the headings gave no hint."""
    state_direction: bool
    """Whether they say who listens to whom, as "follower" does and "source" does not."""


def has_end_headings(cells: Sequence[str], source: str | None, target: str | None) -> bool:
    names = [folded(cell) for cell in cells]
    names_an_end = any(re.fullmatch(f"{_HOLDS}(?:{_LISTENER}|{_HEARD}){_HOLDS}", n) for n in names)
    if {"_start", "_end"} <= {cell.strip().lower() for cell in cells} or (
        names_an_end and len(names) == 2 and not (source or target)
    ):
        return True
    return all(
        _is_among(given, names) if given else any(n in usual or like.fullmatch(n) for n in names)
        for given, usual, like in ((source, SOURCE_NAMES, _START), (target, TARGET_NAMES, _END))
    )


def _is_among(path: str, headings: Sequence[str]) -> bool:
    return any(folded(path) == name or folded(path).startswith(f"{name}.") for name in headings)


def end_columns(edges: Table, source_name: str | None, target_name: str | None) -> Ends:
    def find(usual: tuple[str, ...], like: re.Pattern[str]) -> int | None:
        alike = [n for n, name in enumerate(edges.names) if like.fullmatch(folded(name))]
        place = edges.find(*usual)
        return alike[0] if place is None and len(alike) == 1 else place

    if len(edges.names) == 1:
        raise InputError(
            f"{edges.title} has only one column, and an edge has two ends. If its cells are "
            "divided by something unusual, give `separator=`. A list of accounts goes in `nodes=`."
        )
    source = edges.require(source_name, "source") if source_name else find(SOURCE_NAMES, _START)
    target = edges.require(target_name, "target") if target_name else find(TARGET_NAMES, _END)
    named = bool(source_name or target_name)
    pair = list(range(edges.starts_with_row_names, len(edges.names)))
    if len(pair) == 3 and edges.find("weight") == pair[2]:
        del pair[2]
    by_position = source is None and target is None
    if len(pair) == 2 and not named:  # then one heading tells both ends
        source = pair[target == pair[0]] if source is None else source
        target = pair[source == pair[0]] if target is None else target
    if source is None or target is None or source == target:
        raise InputError(
            f"Cannot tell which columns of {edges.title} are an edge's two ends. "
            "Name them with `source=` and `target=`. If each row is a post that may answer "
            f"another, give `source=`, `post=` and `parent=`. {edges.columns_hint}"
        )
    headings = folded(edges.names[source] + edges.names[target])
    return Ends(source, target, by_position, bool(re.search(f"{_LISTENER}|{_HEARD}", headings)))


def key_column(nodes: Table, key: str) -> int:
    place = nodes.find(key)
    if key == "id":
        row_names = 0 if nodes.starts_with_row_names else None
        choices = (nodes.admin_key(), place, nodes.find(*KEY_NAMES), row_names)
        place = next((choice for choice in choices if choice is not None), None)
    if place is None:
        raise InputError(
            f"There is no column {shown(key)}. Name the key with `key=`. {nodes.columns_hint}"
        )
    return place
