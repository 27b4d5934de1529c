"""groups: which community or district would be the easiest to flip."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import numpy as np

from fjneo.analyses.flip import flip_of
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.prices import Price, price_range
from fjneo.analyses.shared.result import Columns, Result, common_fields, table_of
from fjneo.analyses.shared.searching import unless_interrupted
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import counted, counts_accounts, percent, price, side
from fjneo.arrays import Ints
from fjneo.errors import InputError
from fjneo.executor import Workers
from fjneo.keywords import SearchKeywords, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.network.lookups import place_of
from fjneo.network.node_arrays import by_key
from fjneo.notes import Note
from fjneo.options import Effort, MethodName, Side, whole_number
from fjneo.problem.status_quo import find_status_quo
from fjneo.progress import Progress, as_callback, silent

_MOST_GROUPS = 500


class Group(Price):
    group: Any
    voters: int
    votes: int
    votes_needed: int
    direction: Side
    share: float | None
    """The cost, over the number of the group's voters."""


@dataclass(kw_only=True, eq=False, repr=False)
class GroupsResult(Result):
    """A flip of each group's own vote. The other attributes describe the whole graph's vote."""

    analysis: str = "groups"
    """Always "groups"."""
    groups: list[Group]
    """A record for each group, the most fragile first: by cost as a share of its voters."""

    _JOINS_REPORTS = True
    _BINDS = Result._BINDS - {"direction"}  # each group has one of its own

    def _lacks_a_flip(self) -> bool:
        return any(each["cost"] is None for each in self.groups)

    def _columns(self) -> Columns:
        return table_of(self.groups)

    def _summary(self) -> Summary:
        shown = self.groups
        if self.network.origin.anonymous:
            shown = [each | {"group": f"group {n}"} for n, each in enumerate(shown, 1)]
        open_groups = [each for each in shown if each["status"] == "flipped"]
        finding = f"No flip was found in any of the {counted(len(self.groups), 'group')}."
        if open_groups:
            first = open_groups[0]
            finding = (
                f"Of {counted(len(self.groups), 'group')}, {first['group']} is the most fragile: "
                f"{price(self, first['cost'] or 0)} would tip its "
                f"{counted(first['voters'], 'voter')} to {side(self, first['direction'])}."
            )
        rows = [
            {
                "group": each["group"],
                "voters": each["voters"],
                "tipped to": side(self, each["direction"]),
                "votes short": max(each["votes_needed"] - each["votes"], 0),
                "cost": price_range(self, each),
                "share of its voters": "" if each["share"] is None else percent(each["share"]),
            }
            for each in shown
        ]
        bars = {str(each["group"]): 1 / each["share"] for each in open_groups[:12] if each["share"]}
        unit = "stooge" if counts_accounts(self) else "unit of cost"
        chart = Chart(finding, f"fragility: voters for each {unit} of a flip", "", bars=bars)
        remark = "Each group votes on its own. Its stooges may be anywhere in the graph."
        return Summary(
            [finding],
            [rows],
            heading="Which group is the most fragile",
            remark=remark,
            charts=[chart] if bars else [],
            report_table=rows,
        )


@checks_keywords
def groups(
    network: Network,
    by: str | Mapping[Key, Hashable] | Sequence[Hashable],
    *,
    min_voters: int = 1,
    method: MethodName = "auto",
    seed: int = 0,
    effort: Effort = "low",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | bool = silent,
    **search: Unpack[SearchKeywords],
) -> GroupsResult:
    """Flip each group's own vote, while influence still flows through the whole graph.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    by
        The property that holds each node's group; or the groups themselves, by id or in the order
        of `keys`. From Neo4j, load the property too: `db.load(properties=["district"])`.
    min_voters
        Groups with fewer voters are left out.
    method, seed, effort
        How each flip is sought. The same seed gives the same answer.
    jobs, scheduler
        Flip the groups in this many local processes, or on the Dask cluster at this address.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.
    **search
        The vote (`model`, `threshold`, `quantile`, `direction`), the attacker (`norm`,
        `intervention`), and each search's `time_limit` and method settings, as `flip` takes them.
        By default each group is tipped against the side that leads in it.

    Returns
    -------
    GroupsResult
        The `groups`, the most fragile first.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> [(each["group"], each["status"]) for each in groups(chain, ["a", "a", "b"]).groups]
    [('a', 'flipped'), ('b', 'impossible')]
    """
    whole_number("min_voters", min_voters, 1)
    ask = Ask.among(search, method=method, seed=seed, effort=effort)
    return groups_of(network, by, ask, Workers(jobs, scheduler), as_callback(progress), min_voters)


def groups_of(
    network: Network, by: Any, ask: Ask, workers: Workers, progress: Progress, min_voters: int = 1
) -> GroupsResult:
    status_quo = find_status_quo(network, ask.vote)
    members: dict[Hashable, list[int]] = {}
    for node, group in enumerate(_memberships(network, by)):
        if group is not None and network.voters[node]:
            members.setdefault(group if isinstance(group, Hashable) else str(group), []).append(
                node
            )
    names = sorted((name for name in members if len(members[name]) >= min_voters), key=str)
    if not 0 < len(names) <= _MOST_GROUPS:
        raise InputError(
            f"That gives {counted(len(names), 'group')}, "
            f"and there must be from 1 to {_MOST_GROUPS}. "
            "Give another `by=`, or another `min_voters=`."
        )
    tasks = [(name, np.array(members[name])) for name in names]
    rows = workers.map(_flip_group, (network, ask), tasks, partial(progress, "Flipping each group"))
    rows.sort(
        key=lambda row: (row["share"] is None, row["share"] or 0, row["status"] == "impossible")
    )
    asked = {"by": by} if isinstance(by, str) else {}
    fields = common_fields(status_quo, **asked, min_voters=min_voters, **ask.keywords())
    if left_out := status_quo.vote.count - sum(row["voters"] for row in rows):
        fields["notes"].append(
            Note(
                "voters_in_no_group",
                "{left_out:,} of the voters are in no group, or in too small a one.",
                left_out=left_out,
            )
        )
    return GroupsResult(groups=rows, **fields)


def _memberships(network: Network, by: Any) -> list[Any]:
    if isinstance(by, str):
        properties = network.origin.properties
        return properties.values(properties.find(by, "by"), network.keys)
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


def _flip_group(shared: tuple[Network, Ask], task: tuple[Hashable, Ints]) -> Group:
    (network, ask), (name, voters) = shared, task
    own = network.replace(voters=np.isin(np.arange(network.nodes), voters))
    result = unless_interrupted(flip_of(own, ask))
    return Group(
        group=name if isinstance(name, str | int | float) else str(name),
        voters=result.voters,
        votes=result.votes,
        votes_needed=result.votes_needed,
        direction=result.direction,
        status=result.status,
        cost=result.cost,
        lower_bound=result.lower_bound,
        share=None if result.cost is None else result.cost / result.voters,
    )
