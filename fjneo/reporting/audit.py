"""Decides which results belong on one page, and runs the analyses that are still lacking."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from fjneo.analyses.flip import flip
from fjneo.analyses.groups import groups
from fjneo.analyses.harden.harden import harden
from fjneo.analyses.robustness.result import Noise, RobustnessResult
from fjneo.analyses.robustness.robustness import robustness
from fjneo.analyses.sensitivity import sensitivity
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.stored import attacker_in
from fjneo.analyses.shared.wording import is_guess
from fjneo.analyses.trend.trend import trend
from fjneo.errors import InputError
from fjneo.network import Network
from fjneo.network.periods import timeline_of
from fjneo.options import whole_number
from fjneo.progress import Progress

_Kind = TypeVar("_Kind", bound=Result)
_VOTE = ("model", "threshold", "quantile", "direction")
_DEFENDED_UP_TO = 100_000  # arcs: above it, a defence takes too long to be sought unasked
_PROTECTED_UNASKED, _PERIODS_UNASKED = 10, 24


@dataclass(frozen=True)
class Audit:
    main: InterventionResult
    others: Sequence[Result]
    """At most one of each analysis."""
    protect: int
    """How many accounts to name for protection."""

    def find(self, kind: type[_Kind]) -> _Kind | None:
        return next((each for each in self.others if isinstance(each, kind)), None)

    @property
    def draws(self) -> RobustnessResult | None:
        """The range, where opinions are estimated."""
        found = self.find(RobustnessResult)
        return found if found and found.lead else None


def complete_audit(
    given: Sequence[Result | Network], asked: Mapping[str, Any], progress: Progress
) -> Audit:
    """`asked` holds the keywords of `report`."""
    search = {name: value for name, value in asked.items() if value is not None}
    protect, by = search.pop("protect", None), search.pop("by", None)
    whole_number("protect", protect or 0, 0)
    sweeps, every = search.pop("sensitivity", False), search.pop("every", None)
    noise, workers = (
        {name: search.pop(name) for name in names if name in search}
        for names in (("samples", *Noise.__annotations__), ("jobs", "scheduler"))
    )
    network, results = _one_network(given), [each for each in given if isinstance(each, Result)]
    main = next((each for each in results if isinstance(each, InterventionResult)), None)
    others = {each.analysis: each for each in results if not isinstance(each, InterventionResult)}
    search = _one_question([*filter(None, [main]), *others.values()], search)
    if main is None:
        given_with = [each.settings for each in others.values() if "effort" in each.settings]
        likewise = {name: each[name] for each in given_with for name in ("seed", "effort")}
        main = flip(network, progress=progress, **likewise | search)
    search["direction"] = main.direction
    drawn = others.get("robustness")
    lacks_range = is_guess(main) and not (isinstance(drawn, RobustnessResult) and drawn.lead)
    if noise or lacks_range:
        others["robustness"] = robustness(network, progress=progress, **noise, **workers, **search)
    if not is_guess(main):  # a defence of one guess would be false comfort
        quick = protect is None and not results and network.edges <= _DEFENDED_UP_TO
        if count := min(len(main.stooges), _PROTECTED_UNASKED) if quick else protect:
            shared = (*_VOTE, "norm", "intervention", "seed", "effort")
            keywords = {name: search[name] for name in shared if name in search}
            keywords |= {"effort": "low"} if quick else {}
            others["harden"] = harden(network, count, progress=progress, **keywords)
    if sweeps:
        others["sensitivity"] = sensitivity(network, progress=progress, **search)
    each_its_own = workers | {k: v for k, v in search.items() if k != "direction"}
    if by:
        others["groups"] = groups(network, by, progress=progress, **each_its_own)
    if every or (not results and _has_few_periods(network)):
        others["trend"] = trend(network, every=every, progress=progress, **each_its_own)
    ordered = [others[name] for name in sorted(others)]
    return Audit(main, ordered, _PROTECTED_UNASKED if protect is None else protect)


def _has_few_periods(network: Network) -> bool:
    """As where a table has a column of periods, and not of moments."""
    timeline = network.origin.timeline
    is_table = timeline is not None and not any(each.kind for each in timeline.links)
    return is_table and 1 < np.unique(timeline_of(network).times).size <= _PERIODS_UNASKED


def _one_network(given: Sequence[Result | Network]) -> Network:
    networks = [each if isinstance(each, Network) else each.network for each in given]
    if len({network.fingerprint for network in networks}) != 1:
        raise InputError("A report needs results on one graph. Give only results that share it.")
    return networks[0]


def _one_question(results: Sequence[Result], asked: Mapping[str, Any]) -> dict[str, Any]:
    """The vote and the attacker that these results and keywords share, with those keywords."""
    question = {name: value for name, value in asked.items() if value != "auto"}
    for result in results:
        own = {name: getattr(result, name) for name in _VOTE if name in result.settings}
        if result.analysis in ("groups", "trend"):  # each part has a direction of its own
            del own["direction"]
        own |= attacker_in(result.settings)
        if result.analysis == "estimate":  # it only supplies the opinions
            continue
        for name, value in own.items():
            if question.setdefault(name, value) != value:
                raise InputError(
                    f"A report is about one vote and one attacker, but the {result.analysis} has "
                    f'`{name}="{value}"`, and the rest `{name}="{question[name]}"`. '
                    "Run it again like the rest, or leave it out."
                )
    for result in results:
        if result.analysis == "estimate":
            question = {name: result.settings[name] for name in ("model", "threshold")} | question
    return question
