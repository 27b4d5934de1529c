"""groups: which community or district would be the easiest to flip."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.result import Columns, Result, table_of
from fjneo.analyses.study.costs import VoteCost
from fjneo.analyses.study.fields import common_fields
from fjneo.analyses.study.study import FEW_SAMPLES, Study
from fjneo.errors import InputError
from fjneo.keywords import StudyKeywords, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.network.lookups import place_of
from fjneo.network.node_arrays import by_key
from fjneo.notes import Note
from fjneo.options import whole_number
from fjneo.progress import Progress, silent

_MOST_GROUPS = 500


class Group(VoteCost):
    group: Any
    is_level: bool
    """Whether its range, as a share of its voters, overlaps that of the first group."""


@dataclass(kw_only=True, eq=False, repr=False)
class GroupsResult(Result):
    """A flip of each group's own vote. The other attributes describe the whole graph's vote."""

    analysis: str = "groups"
    """Always "groups"."""
    groups: list[Group]
    """A record for each group, the most fragile first: by cost as a share of its voters."""

    def _columns(self) -> Columns:
        return table_of(self.groups)


@checks_keywords
def groups(
    network: Network,
    by: str | Mapping[Key, Hashable] | Sequence[Hashable],
    *,
    min_voters: int = 1,
    progress: Progress | bool = silent,
    **search: Unpack[StudyKeywords],
) -> GroupsResult:
    """Flip each group's own vote, while influence still flows through the whole graph.

    By default each group is tipped against the side that leads in it.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    by
        The property that holds each node's group; or the groups themselves, by id or in the order
        of `keys`. From Neo4j, load the property too: `db.load(properties=["district"])`. A list
        puts a node in several groups, as a column of posts such as "subreddit" does.
    min_voters
        Groups with fewer voters are left out.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    GroupsResult
        The `groups`, the most fragile first.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> [(each["group"], each["status"]) for each in groups(chain, ["a", "a", "b"]).groups]
    [('a', 'flipped'), ('b', 'flipped')]
    """
    whole_number("min_voters", min_voters, 1)
    return groups_of(Study(network, Ask.of("groups", search), progress), by, min_voters)


def groups_of(study: Study, by: Any, min_voters: int = 1) -> GroupsResult:
    network = study.network
    members = _members(network, by)
    names = sorted((name for name in members if len(members[name]) >= min_voters), key=str)
    if not 0 < len(names) <= _MOST_GROUPS:
        raise InputError(
            f"That gives {len(names):,} groups, and there must be from 1 to {_MOST_GROUPS}. "
            "Give another `by=`, or another `min_voters=`."
        )
    count = study.count and (study.ask.samples or FEW_SAMPLES)
    scenarios = {name: study.scenarios(count, voters=tuple(members[name])) for name in names}
    study.attacks([each for own in scenarios.values() for each in own])
    rows = [
        Group(
            group=name if isinstance(name, str | int | float) else str(name),
            **study.summed_up(study.attacks(own)).with_its_vote(),
            is_level=False,
        )
        for name, own in scenarios.items()
    ]
    rows.sort(
        key=lambda row: (row["share"] is None, row["share"] or 0, row["status"] == "impossible")
    )
    _mark_level(rows)
    asked: dict[str, Any] = {"by": by} if isinstance(by, str) else {}
    asked |= {"min_voters": min_voters, "direction": study.base.direction}
    fields = common_fields(study, study.typical, None, **asked)
    fields["simulations"] = count
    if left_out := fields["voters"] - len({node for name in names for node in members[name]}):
        fields["notes"].append(
            Note(
                "voters_in_no_group",
                "{left_out:,} of the voters are in no group, or in too small a one.",
                left_out=left_out,
            )
        )
    return GroupsResult(groups=rows, **fields)


def _mark_level(rows: list[Group]) -> None:
    spans = [(row, row["range"]) for row in rows if row["status"] == "flipped"]
    ends = [
        (row, span["low"] / row["voters"], span["high"] / row["voters"])
        for row, span in spans
        if span
    ]
    for row, low, _ in ends:
        row["is_level"] = low <= ends[0][2]


def _members(network: Network, by: Any) -> dict[Hashable, list[int]]:
    """List each group's voters."""
    members: dict[Hashable, list[int]] = {}
    for node, own in enumerate(_memberships(network, by)):
        for group in dict.fromkeys(own) if isinstance(own, list) else [own]:
            if group is not None and network.voters[node]:
                name = group if isinstance(group, Hashable) else str(group)
                members.setdefault(name, []).append(node)
    return members


def _memberships(network: Network, by: Any) -> list[Any]:
    if isinstance(by, str):
        properties = network.origin.properties
        return properties.named(by, "by", network.keys)
    if (pairs := by_key(by, network.keys, partial=True)) is not None:
        named = dict(
            zip(place_of(network, pairs[0]).tolist(), np.array(pairs[1], dtype=object), strict=True)
        )
        by = [named.get(node) for node in range(network.nodes)]
    if len(by) != network.nodes:
        raise InputError(
            f"`by=` has {len(by):,} groups for {network.nodes:,} nodes. Give one each."
        )
    return [None if each != each else each for each in np.array(by, dtype=object).tolist()]
