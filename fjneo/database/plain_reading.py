"""Lets Cypher from an untrusted file run only if Neo4j's own plan shows that it just reads.

Searching the text for forbidden words cannot work, since Cypher has many spellings of each. The
plan that `EXPLAIN` gives has one. It is asked of each whole query just before that runs, because a
filter is pasted into several queries, and might mean something else in each.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import neo4j

from fjneo.errors import InputError

_EXPLAINING = "EXPLAIN\n"
_READING_STEP = re.compile(
    r"(?!Show).*(Scan|Seek|Expand|Apply|Join|Aggregation|Distinct|Union|CountStore|ShortestPath"
    r"|Sort|Top\d?|Limit)(ByRange|WithTies)?"
    r"|ProduceResults|Projection|Filter|Skip|Unwind|Optional|Argument|ArgumentTracker|Eager|Anti"
    r"|CartesianProduct|(Cache|RemoteBatch)Properties\w*|Triadic\w*|Repeat|Trail|ProjectEndpoints"
    r"|NullifyMetadata|PreserveOrder|AssertSame\w+|EmptyResult|PartitionedUnwind"
)
# A subquery within an expression gets no step, and shows in the details of its parent's step.
_NESTED_CLAUSE = re.compile(r"\bLOAD CSV\b|\bCALL (?![({])\S+")
# Neo4j makes each plug-in put its functions in a namespace, such as `apoc.`.
_NAMESPACED_FUNCTION = re.compile(r"(?:[\w`]+\.)+[\w`]+(?=\()")


class GuardedTransaction:
    """A transaction that first checks the plan of each query that holds untrusted Cypher."""

    def __init__(self, transaction: neo4j.ManagedTransaction, guard: "Guard") -> None:
        self._transaction, self._guard = transaction, guard

    def run(
        self, query: str, parameters: dict[str, Any] | None = None, **more: Any
    ) -> neo4j.Result:
        self._guard.check(self._transaction, query, (parameters or {}) | more)
        return self._transaction.run(query, parameters, **more)


class Guard:
    def __init__(self, file: str, queries: Collection[str], conditions: Collection[str]) -> None:
        """Guard the whole `queries` of a file, and its `conditions` that are pasted into ours."""
        self._file, self._queries, self._conditions = file, queries, conditions
        self._passed: set[str] = set()

    def check(self, tx: neo4j.ManagedTransaction, query: str, parameters: dict[str, Any]) -> None:
        is_untrusted = query in self._queries or any(each in query for each in self._conditions)
        if not is_untrusted or query in self._passed:
            return
        summary = tx.run(f"EXPLAIN {query.removeprefix(_EXPLAINING)}", parameters).consume()
        built_in = tx.run("SHOW BUILT IN FUNCTIONS YIELD name RETURN toLower(name)").value()
        faults = _faults(summary.plan, built_in) if summary.plan else iter(["a command"])
        if fault := next(faults, None):
            raise InputError(
                f"The Cypher in {self._file} does more than read the graph: its plan has {fault}. "
                "Such a file may come with someone's data, and could send yours to another "
                "address. If you trust that Cypher, give it on the command line."
            )
        self._passed.add(query)


def _faults(step: Mapping[str, Any], built_in: Collection[str]) -> Iterator[str]:
    """Name whatever is not plain reading in this step of a plan, or in those below it."""
    operator = re.split("[@(]", step["operatorType"])[0]
    details = str(step.get("args", {}).get("Details", ""))
    if not _READING_STEP.fullmatch(operator):
        yield f"the step {operator}"
    yield from _NESTED_CLAUSE.findall(" ".join(details.split()))
    for name in _NAMESPACED_FUNCTION.findall(details):
        if name.replace("`", "").lower() not in built_in:
            yield f"the function {name}"
    for child in step.get("children", ()):
        yield from _faults(child, built_in)
