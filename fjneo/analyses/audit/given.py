"""Makes the results that a page was given answer its question. None of them is rewritten."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from fjneo.analyses.equilibrium import equilibrium_of
from fjneo.analyses.flip import FlipResult
from fjneo.analyses.groups import groups_of
from fjneo.analyses.harden.harden import harden_of
from fjneo.analyses.harden.result import HardenResult
from fjneo.analyses.leverage import leverage_of
from fjneo.analyses.robustness import robustness_of
from fjneo.analyses.sensitivity import sensitivity_of
from fjneo.analyses.shared.intervention import plans_of
from fjneo.analyses.shared.result import Result
from fjneo.analyses.shift import shift_of
from fjneo.analyses.study.attack import carried_out
from fjneo.analyses.study.study import Study
from fjneo.analyses.trend.trend import trend_of
from fjneo.analyses.whatif import whatif_of
from fjneo.arrays import Mask
from fjneo.errors import InputError

_AFRESH: dict[str, Callable[[Study, Mapping[str, Any]], Result]] = {
    "equilibrium": lambda study, own: equilibrium_of(study, own.get("rounds")),
    "groups": lambda study, own: groups_of(study, own["by"], own["min_voters"]),
    "leverage": lambda study, own: leverage_of(study, own["tau"]),
    "robustness": lambda study, _: robustness_of(study),
    "sensitivity": lambda study, own: sensitivity_of(study, own["levels"], own["margins"]),
    "shift": lambda study, own: shift_of(study, own["budget"]),
    "trend": lambda study, own: trend_of(study, own["every"]),
    "whatif": lambda study, own: whatif_of(study, [{"id": e["id"]} for e in own["stooges"]]),
}


def answers(result: Result, study: Study) -> bool:
    """Tell whether a result is about the study's opinions, vote and attacker."""
    asked, own = study.ask.keywords(), result.settings
    names = ("model", "threshold", "quantile", "intervention", "norm")
    return (
        all(own.get(name, asked[name]) == asked[name] for name in names)
        and own.get("direction", study.direction) in (asked["direction"], study.direction)
        and bool(result.simulations) == bool(study.count)
        and result.network.fingerprint == study.network.fingerprint
    )


def adopt_flip(result: FlipResult, study: Study) -> None:
    """Let a flip stand that was found before, perhaps by another method or release."""
    attack = carried_out(result.basis, study.base, plans_of(result)[1], result.norm)
    names = ("status", "cost", "lower_bound", "optimal", "max_votes", "details", "steps")
    notes = [each for each in result.notes if each not in result.network.origin.notes]
    study.adopt(replace(attack, notes=notes, **{name: getattr(result, name) for name in names}))


def for_the_page(result: Result, study: Study, flagged: Mask) -> Result:
    """Return a result as it is, or if it answers another question, the answer to this one."""
    if isinstance(result, HardenResult):
        holds = answers(result, study) and not (result.is_protected & flagged).any()
        return result if holds else harden_of(study, result.settings["protect"], flagged)
    if result.analysis not in _AFRESH or answers(result, study):
        return result
    if result.analysis == "groups" and "by" not in result.settings:
        raise InputError(
            "Those groups are for another vote or attacker, and came from no property. "
            "Run `groups` again with the keywords of the first result."
        )
    return _AFRESH[result.analysis](study, result.settings)
