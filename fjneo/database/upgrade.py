"""The one door for runs of earlier formats. Nothing past it knows of an earlier release.

Format 1 put no label on the nodes. Within format 2, each release added keys of its own.
"""

import copy
from typing import Any

from fjneo.analyses.study.costs import as_given
from fjneo.errors import InputError
from fjneo.network.periods import COMPARABLE
from fjneo.notes import UNCODED, Note, record_of

FORMAT = 3
Run = dict[str, Any]
"""The properties of an `FJRun` node, with its `settings`, `source` and `summary` decoded."""

_WITH_NO_ATTACKER = ("equilibrium", "estimate", "explain", "impact")
_OF_AN_ATTACK = ("stooge", "swayed", "resistance_after", "opinion_after", "after")
_ON_NODES_IN_FORMAT_1 = {
    "flip": _OF_AN_ATTACK,
    "shift": _OF_AN_ATTACK,
    "leverage": ("leverage",),
    "harden": ("protected",),
    "robustness": ("chosen",),
}
# How earlier releases read a graph. The run's fingerprint tells which of these was its own.
_READINGS: tuple[dict[str, Any], ...] = (
    {},
    {"keeps_first_score": True},
    {"keeps_first_score": True, "keeps_unheard": True, "ignore": ["estimate"]},
)
_ON_A_SINGLE_ESTIMATE = Note(
    "single_estimate",
    "This run rests on a single estimate of the opinions, so it may be far off. Run it again.",
)


def upgrade(stored: list[Run]) -> list[Run]:
    """Return runs of any format in today's. They come in the order in which they were written.

    The stored ones are left as they are. `stored_format` marks those that were changed, and
    `unmarked` those whose nodes lack the label that finds them.
    """
    runs = [*map(_upgraded, stored)]
    latest: dict[str, str] = {}
    for run in (each for each in reversed(runs) if "written" in each):
        if run.get("stored_format") == 1:  # in which each run replaced the last, and did not say so
            run |= {"superseded_by": latest.get(run["prefix"]), "unmarked": True}
        latest[run["prefix"]] = run["id"]
    return runs


def _upgraded(stored: Run) -> Run:
    if stored.get("format") == FORMAT:
        return stored
    if stored.get("format") not in (1, 2):
        raise InputError(
            f"The run {stored.get('id')} has format {stored.get('format')}, "
            f"and this fjneo reads up to {FORMAT}. Upgrade fjneo."
        )
    run = copy.deepcopy(stored)
    run |= {"format": FORMAT, "stored_format": stored["format"]}
    own = _ON_NODES_IN_FORMAT_1.get(run["analysis"], ())
    run.setdefault("node_properties", ["equilibrium", "voter", *own])
    settings, summary = run["settings"], run["summary"]
    if run["analysis"] not in _WITH_NO_ATTACKER:
        attacker = run.get("attacker") or settings.get("intervention", "resistance")
        run["attacker"] = settings["intervention"] = attacker
    if settings.get("push"):
        run["push"] = settings["push"]
    always = {"keeps_estimate": True, "lets_everyone_vote": True, "keeps_scores": True}
    run["source"]["readings"] = [always | each for each in _READINGS]
    summary.setdefault("notes", [])
    if len(summary.get("warnings", ())) != len(summary["notes"]):
        summary["warnings"] = [{"code": UNCODED, "fields": {}}] * len(summary["notes"])
    summary.setdefault("warnings", [])
    summary.setdefault("simulations", _simulations_behind(run))
    if run.get("estimated") and run["analysis"] != "estimate" and not summary["simulations"]:
        summary["notes"].append(str(_ON_A_SINGLE_ESTIMATE))
        summary["warnings"].append(record_of(_ON_A_SINGLE_ESTIMATE))
    _complete_costs(run)
    return run


def _simulations_behind(run: Run) -> int | None:
    summary = run["summary"]
    is_guessed = run.get("estimated") or summary.get("input", {}).get("strength") == "unknown"
    has_any = summary.get("lead") or summary.get("effect_range")
    if has_any or (run["analysis"] == "report" and is_guessed):
        return int(summary.get("samples") or run["settings"].get("samples", 30))
    return None


def _complete_costs(run: Run) -> None:
    summary, analysis = run["summary"], run["analysis"]
    if analysis == "report":
        asked = {"intervention": run["attacker"], "norm": run["settings"].get("norm", "l0")}
        none = dict.fromkeys(["lower_bound", "gap", "max_votes"]) | {"details": {}, "seed": 0}
        summary |= asked | none | {"method": "auto", "optimal": False, "interrupted": False}
        summary |= {"cost": run.get("cost"), "range": summary["headline"]}
        summary["latest"] = summary.get("latest") and {"newcomers": None} | summary["latest"]
        summary |= {"median_after": summary["median"], "votes_after": summary["votes"]}
    if analysis == "harden":
        before, after = run.get("cost_before"), run.get("cost_after")
        summary.setdefault("helps", before is not None and (after is None or after > before))
    rows = [summary] if analysis in ("flip", "robustness") else []
    for name in ("curve", "by_margin", "groups", "periods"):
        rows += summary.get(name, ())
    for row in [*rows, *(summary["by_resistance"] if analysis == "sensitivity" else ())]:
        cost = as_given(row["status"], row["cost"], row.get("lower_bound"))
        row.setdefault("range", cost["range"])
    for row in summary.get("groups", ()):
        row |= {"leader": "unclear", "is_level": False} | row
    periods = summary.get("periods", ())
    for row in periods:
        fewest = max(COMPARABLE * max(each["voters"] for each in periods), 1)
        lacking: dict[str, Any] = dict.fromkeys(
            ["change", "finding", "high_share", "newcomers"]
        ) | {"gained": []}
        row |= lacking | {"leader": "unclear", "is_compared": row["voters"] >= fewest} | row
