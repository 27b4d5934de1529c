"""Finds the periods for which an earlier stored verdict gave another figure than this page does."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from fjneo.analyses.audit.verdict import VerdictResult
from fjneo.analyses.trend.result import PeriodRow

Cause = Literal["labels", "flagged", "links", "other"]
_NOTICEABLE = 1.2  # as a factor
_OF_THE_QUESTION = ("attacker", "threshold", "quantile", "model")


class Revision(NamedTuple):
    row: PeriodRow
    earlier: float
    cause: Cause
    """What has changed since."""


def revisions_of(verdict: VerdictResult, rows: Sequence[PeriodRow]) -> list[Revision]:
    read = verdict.given.origin.read_verdicts.read
    latest = {
        run["period"]: run
        for run in (read(verdict.settings["every"]) if read else ())
        if all(run[name] == getattr(verdict, name) for name in _OF_THE_QUESTION)
    }
    found = []
    for row in (each for each in rows if each["period"] in latest):
        run = latest[row["period"]]
        then, now = run.get("cost"), row["cost"]
        if then and now and max(then, now) > _NOTICEABLE * min(then, now) + 1:
            found.append(Revision(row, then, _cause(run, verdict, row)))
    return found


def _cause(run: Mapping[str, Any], verdict: VerdictResult, row: PeriodRow) -> Cause:
    summary = run["summary"]
    if len(run.get("flagged_ids", ())) != len(verdict.flagged_ids):
        return "flagged"
    if summary.get("labels") != verdict.labels:
        return "labels"
    return "links" if verdict.simulations or summary["voters"] != row["voters"] else "other"
