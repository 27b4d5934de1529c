"""The top of the report: who leads, what would tip it, how sure that is, and what to do."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fjneo.analyses.flip import FlipResult
from fjneo.analyses.harden.result import HardenResult, is_dearer
from fjneo.analyses.robustness.result import RobustnessResult
from fjneo.analyses.shared.intervention import InterventionResult, by_importance
from fjneo.analyses.shared.ranking import leading
from fjneo.analyses.shared.result import Result, summary_of
from fjneo.analyses.shared.wording import (
    is_guess,
    labels,
    number,
    percent,
    side,
    sides_in_words,
    standing,
)
from fjneo.keywords import path_list
from fjneo.network.keys import Key
from fjneo.problem.majority import MARGIN
from fjneo.reporting.audit import Audit

_NAMED = 5
_OFTEN = "The accounts to protect, with the share of the draws in which an attacker used each:"
_STOOGES = {
    "resistance": "holds firm to its own view, or only echoes those it listens to",
    "opinion": "takes the attacker's view as its own, but listens as before",
    "both": "pushes the attacker's view, and listens to nobody",
}


@dataclass(frozen=True)
class Card:
    question: str
    answer: str
    more: list[str]


def graph_name(result: Result) -> str:
    origin = result.network.origin
    if origin.anonymous:
        return "An anonymised graph"
    if origin.files:
        first, *more = path_list(origin.files["edges"])
        return "/".join(Path(first).parts[-2:]).lstrip("/") + (
            f" and {len(more)} more" if more else ""
        )
    if origin.projection:
        custom = origin.projection.get("node_query")
        return f"{'A query' if custom else ', '.join(origin.projection['label'])} in Neo4j"
    return "A graph from Python"


def shares(result: Result) -> list[tuple[str, str, float]]:
    """For the bar: each side's name, its share of the voters in words, and as a percentage."""
    offsets, margin = (
        result.equilibrium[result.network.voters] - result.threshold,
        MARGIN + result.error_bound,
    )
    low, high = float(np.mean(offsets < -margin)), float(np.mean(offsets > margin))
    parts = ((side(result, "down"), low), ("", 1 - low - high), (side(result, "up"), high))
    return [(name, percent(share), 100 * share) for name, share in parts]


def cards(audit: Audit) -> list[Card]:
    main, others = audit.main, audit.others
    findings = summary_of(main).findings
    stooge = "A stooge is an account that an attacker controls. "
    stooge += f"Here it {_STOOGES[main.intervention]}."
    if draws := audit.draws:
        leader, size, promise = summary_of(draws).findings
        return [
            Card("Who leads?", leader, [sides_in_words(main)]),
            Card("What would tip it?", size, [stooge]),
            Card("How sure is that?", promise, ["It takes the links and resistances as given."]),
            _across_draws(draws, audit.protect),
        ]
    return [
        Card("Who leads?", standing(main), [sides_in_words(main)]),
        Card("What would tip it?", findings[0], [stooge]),
        _how_sure(main, findings, others),
        _what_to_do(main, others),
    ]


def _how_sure(main: InterventionResult, findings: Sequence[str], others: Sequence[Result]) -> Card:
    answer = "It follows from the model exactly."
    if is_guess(main):
        answer = "It is not sure at all: it rests on one guess at the opinions."
    elif isinstance(main, FlipResult) and main.status != "flipped":
        answer = (
            "It is not certain."
            if main.status == "not_found"
            else "Within the model, it is proved."
        )
    elif main.analysis != "whatif":
        answer = findings[1]
    tested = [each for each in others if each.analysis in ("estimate", "robustness", "sensitivity")]
    more = [summary_of(each).findings[0] for each in tested]
    if not tested:
        more = ["That takes the opinions and resistances as exact. They were not varied here."]
    for each in others:
        seen = each.cost_before if isinstance(each, HardenResult) else None
        if isinstance(main, FlipResult) and is_dearer(seen, main.cost or math.inf):
            more.insert(0, f"The search for a defence met a cheaper flip, of {number(seen or 0)}.")
    if main.network.origin.notes:
        more.append("There are doubts about how the input was read: see the assumptions below.")
    return Card("How sure is that?", answer, more)


def _what_to_do(main: InterventionResult, others: Sequence[Result]) -> Card:
    defence = next((each for each in others if isinstance(each, HardenResult)), None)
    if not main.stooges:
        safe = isinstance(main, FlipResult) and main.status == "impossible" and not is_guess(main)
        answer = "No account needs protecting from this attack." if safe else "Look again."
        return Card("What to do?", answer, ["Another kind of stooge may give another answer."])
    if defence is None:
        watch = _listed(main, main.network.keys[by_importance(main)[:_NAMED]].tolist())
        more = "No defence was tested, and an attacker may turn to others. --protect tests one."
        return Card("What to do?", f"Start by watching {watch}.", [more])
    finding = summary_of(defence).findings[0]
    if not defence.helps:
        answer, _, more = finding.partition(". ")
        return Card("What to do?", answer.rstrip(".") + ".", [more])
    return Card("What to do?", f"Protect {_listed(main, defence.protected)}.", [finding])


def _across_draws(draws: RobustnessResult, count: int) -> Card:
    top = leading(draws.network, draws.chosen, max(count, 1))[:count]
    names = labels(draws.network, [key for key, _ in top])
    often = ", ".join(
        f"{name[:40]} ({share:.0%})" for name, (_, share) in zip(names, top, strict=True)
    )
    if draws.leader == "unclear" or not top:
        answer = "Label more accounts."
        return Card("What to do?", answer, [f"{_OFTEN} {often}."] if top else [])
    return Card("What to do?", "Protect the accounts that matter most.", [f"{_OFTEN} {often}."])


def _listed(result: Result, ids: list[Key]) -> str:
    names = ", ".join(name[:40] for name in labels(result.network, ids[:_NAMED]))
    more = f", and {len(ids) - _NAMED:,} more" if len(ids) > _NAMED else ""
    bare = result.network.origin.name is None
    return ("accounts " if len(ids) > 1 else "account ") * bare + names + more
