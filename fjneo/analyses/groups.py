"""groups: which community or district would be the easiest to flip."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import numpy as np

from fjneo.analyses.priced import Outcome, Priced, outcome_in, priced, restored_row
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.prices import simulated_price
from fjneo.analyses.shared.result import Columns, StoredRun, common_fields, table_of
from fjneo.analyses.shared.simulated_rows import ResultWithRows, tipped_to
from fjneo.analyses.shared.summary import Chart, Summary
from fjneo.analyses.shared.wording import counted, counts_accounts, percent, price
from fjneo.analyses.simulations import FOR_EACH_ROW, Simulations, simulations_of
from fjneo.arrays import Ints
from fjneo.errors import InputError
from fjneo.executor import Workers
from fjneo.keywords import SearchKeywords, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.network.lookups import place_of
from fjneo.network.node_arrays import by_key
from fjneo.notes import Note
from fjneo.options import MOST_SAMPLES, Effort, MethodName, whole_number
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.progress import Progress, as_callback, silent

_MOST_GROUPS = 500
_NAMED = 4


class Group(Priced):
    group: Any
    is_level: bool
    """Whether its range, as a share of its voters, overlaps that of the first group."""


@dataclass(kw_only=True, eq=False, repr=False)
class GroupsResult(ResultWithRows):
    """A flip of each group's own vote. The other attributes describe the whole graph's vote."""

    analysis: str = "groups"
    """Always "groups"."""
    groups: list[Group]
    """A record for each group, the most fragile first: by cost as a share of its voters."""

    def _lacks_a_flip(self) -> bool:
        return any(each["cost"] is None for each in self.groups)

    def _columns(self) -> Columns:
        return table_of(self.groups)

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        rows = [restored_row(each, is_level=False) for each in run["summary"]["groups"]]
        return super()._restored(run, status_quo) | {"groups": rows}

    def _summary(self) -> Summary:
        shown = self.groups
        if self.network.origin.anonymous:
            shown = [each | {"group": f"group {n}"} for n, each in enumerate(shown, 1)]
        open_groups = [each for each in shown if each["status"] == "flipped"]
        level = [each for each in open_groups if each["is_level"]]
        findings = self._findings(open_groups, level)
        rows = [
            {
                "group": each["group"],
                "voters": each["voters"],
                "tipped to": tipped_to(self, each),
                "votes short": max(each["votes_needed"] - each["votes"], 0),
                "cost": simulated_price(self, each, each["range"]),
                "share of its voters": "" if each["share"] is None else percent(each["share"]),
            }
            for each in shown
        ]
        bars = {str(each["group"]): 1 / each["share"] for each in open_groups[:12] if each["share"]}
        unit = "stooge" if counts_accounts(self) else "unit of cost"
        chart = Chart(findings[0], f"fragility: voters for each {unit} of a flip", "", bars=bars)
        return Summary(
            findings,
            [rows],
            heading="Which group is the most fragile",
            first_page=findings,
            is_clear=len(level) < 2,
            remark="Each group votes on its own. Its stooges may be anywhere in the graph.",
            charts=[chart],
            report_table=rows,
        )

    def _findings(self, open_groups: list[Group], level: list[Group]) -> list[str]:
        count = counted(len(self.groups), "group")
        if not open_groups:
            return [f"No flip was found in any of the {count}."]
        first = open_groups[0]
        finding = f"Of {count}, {first['group']} is the most fragile."
        if len(level) > 1:
            names = [str(each["group"]) for each in level[:_NAMED]]
            names += [f"{len(level) - _NAMED:,} more"] * (len(level) > _NAMED)
            finding = (
                f"Of {count}, {', '.join(names[:-1])} and {names[-1]} are level: "
                "their ranges do not tell which is the most fragile."
            )
        about = "about " * self._simulates_opinions
        costs = [
            f"{about}{price(self, each['cost'] or 0)} for the {each['voters']:,} of {each['group']}"
            for each in open_groups[:_NAMED]
        ]
        return [finding, f"To tip a group's voters takes {'; '.join(costs)}."]


@checks_keywords
def groups(
    network: Network,
    by: str | Mapping[Key, Hashable] | Sequence[Hashable],
    *,
    min_voters: int = 1,
    samples: int = FOR_EACH_ROW,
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
        of `keys`. From Neo4j, load the property too: `db.load(properties=["district"])`. A list
        puts a node in several groups, as a column of posts such as "subreddit" does.
    min_voters
        Groups with fewer voters are left out.
    samples
        How many simulations to take, where opinions are estimated or tell only sides.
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
    whole_number("samples", samples, 1, MOST_SAMPLES)
    status_quo = find_status_quo(network, ask.vote)
    work = samples, Workers(jobs, scheduler), as_callback(progress)
    return groups_of(status_quo, simulations_of(network, ask), by, *work, min_voters)


def groups_of(
    status_quo: StatusQuo,
    simulations: Simulations,
    by: Any,
    samples: int,
    workers: Workers,
    progress: Progress,
    min_voters: int = 1,
) -> GroupsResult:
    network = status_quo.network
    members = _members(network, by)
    names = sorted((name for name in members if len(members[name]) >= min_voters), key=str)
    if not 0 < len(names) <= _MOST_GROUPS:
        raise InputError(
            f"That gives {counted(len(names), 'group')}, "
            f"and there must be from 1 to {_MOST_GROUPS}. "
            "Give another `by=`, or another `min_voters=`."
        )
    count = simulations.counted(samples) or 1
    tasks = [(np.array(members[name]), number) for name in names for number in range(count)]
    done = partial(progress, "Flipping each group")
    found = workers.map(_flip_group, simulations, tasks, done, simulations.threads)
    rows = [
        Group(
            group=name if isinstance(name, str | int | float) else str(name),
            **priced(simulations, found[place * count : (place + 1) * count]),
            is_level=False,
        )
        for place, name in enumerate(names)
    ]
    rows.sort(
        key=lambda row: (row["share"] is None, row["share"] or 0, row["status"] == "impossible")
    )
    _mark_level(rows)
    asked = {"by": by} if isinstance(by, str) else {}
    fields = common_fields(
        status_quo, **asked, min_voters=min_voters, samples=samples, **simulations.ask.keywords()
    )
    fields["notes"] += simulations.notes
    if left_out := status_quo.vote.count - len({node for name in names for node in members[name]}):
        fields["notes"].append(
            Note(
                "voters_in_no_group",
                "{left_out:,} of the voters are in no group, or in too small a one.",
                left_out=left_out,
            )
        )
    return GroupsResult(groups=rows, simulations=simulations.counted(samples), **fields)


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


def _flip_group(simulations: Simulations, task: tuple[Ints, int]) -> Outcome:
    voters, number = task
    return outcome_in(simulations, number, np.isin(np.arange(simulations.network.nodes), voters))
