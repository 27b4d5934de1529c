"""Settles, once, what a page is about: one network, one vote and one attacker."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fjneo.analyses.audit.verdict import VerdictResult
from fjneo.analyses.impact.result import ImpactResult
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.result import Result
from fjneo.errors import InputError
from fjneo.io.account_lists import FlagRule
from fjneo.io.flag_lists import Flags, flagged_if_any
from fjneo.keywords import AuditKeywords, fields_among
from fjneo.network import Network, assumptions_of
from fjneo.network.keys import IdList
from fjneo.network.pushing import as_read, with_flagged
from fjneo.options import METHODS, Every, whole_number

_OF_THE_ATTACKER = ("intervention", "norm", "method")
_PERIODS_UNASKED = 24


@dataclass(frozen=True)
class PageQuestion:
    """All that a report is asked. It never changes, so no step can pass a part of it over."""

    network: Network
    """With any push."""
    ask: Ask
    results: Sequence[Result]
    """Those that were given, in order."""
    flags: Flags | None
    protect: int | None
    sensitivity: bool
    by: str | None
    every: Every | None
    has_trend: bool
    alert: bool
    alert_below: float | None
    keywords: Mapping[str, Any]
    """Those with which `report` writes the page again."""


def resolve(given: Sequence[Result | Network], typed: Mapping[str, Any]) -> PageQuestion:
    """Take the network and the question from the first result. Keywords overrule that."""
    network = _one_network(given)
    results = [each for each in given if isinstance(each, Result)]
    inherited = _question_of(results)
    if typed.keys() & {*_OF_THE_ATTACKER}:
        inherited = {k: v for k, v in inherited.items() if k not in _OF_THE_ATTACKER}
    # The accounts themselves are taken, since the detector's file may have changed since.
    flagged_before = inherited.pop("flagged_ids", None)
    if "flagged" in typed:
        inherited = {k: v for k, v in inherited.items() if k not in FlagRule._fields}
    keywords = {k: v for k, v in {**inherited, **typed}.items() if v is not None}
    whole_number("protect", keywords.get("protect", 0), 0)
    level = keywords.get("alert_below")
    if level is not None and not 0 < level < math.inf:
        raise InputError(f"`alert_below=` is {level}. Give a number above 0.")

    rule = FlagRule(*map(typed.get, FlagRule._fields))
    if flags := flagged_if_any(network, typed.get("flagged", flagged_before), rule):
        network = with_flagged(network, flags.mask, keywords.get("push"))
        is_named = isinstance(keywords.get("flagged"), str | os.PathLike)
        keywords["flagged"] = os.fspath(keywords["flagged"]) if is_named else "FLAGGED"
    elif "push" in keywords:
        raise InputError("`push=` describes flagged accounts. Give `flagged=`.")
    return PageQuestion(
        network=network,
        ask=Ask.of("report", keywords),
        results=[each for each in results if not isinstance(each, VerdictResult)],
        flags=flags,
        protect=keywords.get("protect"),
        sensitivity=keywords.get("sensitivity", False),
        by=keywords.get("by"),
        every=keywords.get("every"),
        has_trend="every" in keywords or (not results and _has_few_periods(network)),
        alert=keywords.get("alert", False),
        alert_below=level,
        keywords={k: v for k, v in keywords.items() if k not in ("jobs", "scheduler")},
    )


def _one_network(given: Sequence[Result | Network]) -> Network:
    if not given or not all(isinstance(each, Network | Result) for each in given):
        raise InputError("A report needs a Network, or results such as those of `flip`.")
    networks = [
        each if isinstance(each, Network) else each.network if _is_estimate(each) else each.given
        for each in given
    ]
    # An analysis of a form makes the same estimate as `estimate` does.
    marks = [
        {as_read(network).fingerprint, getattr(each, "network", network).fingerprint}
        for each, network in zip(given, networks, strict=True)
    ]
    if len(marks) > 1 and any(each.isdisjoint(marks[0]) for each in marks):
        raise InputError("A report needs results on one graph. Give only results that share it.")
    return networks[0]


def _is_estimate(result: Result) -> bool:
    return result.analysis == "estimate"


def _question_of(results: Sequence[Result]) -> dict[str, Any]:
    """Return the keywords of the first result. Where it asks nothing, the next one's count."""
    keywords: dict[str, Any] = {}
    for each in results:
        own = fields_among(AuditKeywords, each.settings)
        if own.get("method", "auto") not in METHODS:  # a user's own function is not kept
            del own["method"]
        if "intervention" in keywords:  # then the search is settled too
            own = {}
        if isinstance(each, VerdictResult):
            own = dict(each.settings)
        if isinstance(each, VerdictResult | ImpactResult) and ("flagged" in each.settings):
            own |= _flags_of(each)
        if (
            "direction" in own
            and own["direction"] == each.basis.against_the_leader().vote.direction
        ):
            own["direction"] = own["direction"] if each.simulations else "auto"
        keywords = own | keywords
    return keywords


def _flags_of(result: VerdictResult | ImpactResult) -> dict[str, Any]:
    ids = result.network.keys[result.is_flagged].tolist()
    ids = result.flagged_ids if isinstance(result, VerdictResult) else ids
    pushing = assumptions_of(result.network).pushing
    named = {name: result.settings.get(name) for name in ("flagged", *FlagRule._fields)}
    return named | {"flagged_ids": IdList(ids), "push": pushing and pushing.side}


def _has_few_periods(network: Network) -> bool:
    """Tell whether the links' times are a few periods, and not moments."""
    timeline = network.origin.timeline
    if timeline is None or any(each.kind for each in timeline.links):
        return False
    return 1 < np.unique(timeline.times).size <= _PERIODS_UNASKED
