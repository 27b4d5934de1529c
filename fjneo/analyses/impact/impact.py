"""impact: what some flagged accounts have already done to the vote."""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from fjneo.analyses.impact.chance import effects_of_like_sets
from fjneo.analyses.impact.comparison import Comparison
from fjneo.analyses.impact.result import Chance, ImpactResult, Removal, Votes
from fjneo.analyses.impact.takedown import take_down
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervals import range_of, with_slack
from fjneo.analyses.study.fields import common_fields
from fjneo.analyses.study.scenario import Scenario
from fjneo.analyses.study.simulations import Simulations
from fjneo.analyses.study.study import Study
from fjneo.arrays import Mask
from fjneo.io.account_lists import FlagRule
from fjneo.io.flag_lists import Flags, find_flagged
from fjneo.keywords import Flagged, TallyKeywords, checks_keywords
from fjneo.network import Network, assumptions_of
from fjneo.network.pushing import with_flagged
from fjneo.options import Push
from fjneo.problem.status_quo import StatusQuo
from fjneo.progress import Progress, silent

_SLACK = 0.3  # of each end of the range. The plain percentiles held the effect too seldom


@checks_keywords
def impact(
    network: Network,
    flagged: Flagged,
    *,
    flag_column: str | None = None,
    flag_value: str | None = None,
    flag_above: float | None = None,
    push: Push | None = None,
    progress: Progress | bool = silent,
    **vote: Unpack[TallyKeywords],
) -> ImpactResult:
    """Compare the others' votes with some flagged accounts, and with them and their links removed.

    Flagged accounts do not vote, and `own_effect` says what their votes would add. A flag is the
    detector's claim, and the effect is the model's.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    flagged
        A detector's file, a property or column of the nodes, a collection of ids or handles, or a
        true or false for each node.
    flag_column
        The column of that file which says who is flagged. That of the ids flags every row.
    flag_value
        The word that flags an account, such as "bot".
    flag_above
        Where those give scores, the score above which an account is flagged.
    push
        Take the flagged accounts to push the "low" or the "high" side, and to listen to nobody.
        Then they need no opinion. By default each keeps its own opinion and resistance.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    ImpactResult
        The `votes_with` and `votes_without` them, whether that is `decisive`, and the `takedown`.

    Examples
    --------
    >>> star = Network([[0, 0, 1], [0, 0, 1], [0, 0, 0]], [0.4, 0.3, 1.0])
    >>> result = impact(star, [2])
    >>> result.votes_with, result.votes_without, result.decisive
    (2, 0, True)
    """
    found = find_flagged(network, flagged, FlagRule(flag_column, flag_value, flag_above))
    study = Study(with_flagged(network, found.mask, push), Ask.of("impact", vote), progress)
    return impact_of(study, found)


def impact_of(study: Study, found: Flags) -> ImpactResult:
    """Compare the votes. If the flagged accounts push a side, the study's network says so."""
    network, seed = study.network, study.ask.settings.seed
    scenario, ranges = _over_simulations(study, found.mask)
    both = Comparison(study.status_quo(scenario), found.mask)
    figures = both.figures()
    votes = Votes(votes_with=figures["votes_with"], votes_without=figures["votes_without"])

    study.progress("Comparing with random sets", 0, None)
    chance = _by_chance(both, seed) if found.mask.any() else None
    steps = take_down(
        both, lambda done, total: study.progress("Ordering the takedown", done, total)
    )
    ids = network.keys[both.order[steps.order]].tolist()
    pushing = assumptions_of(network).pushing
    asked = {"flagged": found.source, **found.rule._asdict(), "push": pushing and pushing.side}
    kept = ("model", "threshold", "quantile", "strength", "seed")
    fields = common_fields(study, scenario, kept, **asked)
    fields["notes"] += found.notes
    return ImpactResult(
        flagged=int(found.mask.sum()),
        not_in_graph=found.not_in_graph,
        typical_draw=votes if study.count else None,
        chance=chance,
        takedown=[
            Removal(id=k, votes_after=v) for k, v in zip(ids, steps.votes_after, strict=True)
        ],
        removals_for_half=steps.halving,
        **ranges | figures | both.arrays() | fields,
    )


def _by_chance(both: Comparison, seed: int) -> Chance | None:
    random = np.random.default_rng([seed, 5])
    effects = [*effects_of_like_sets(both.removals, both.flagged, both.vote, both.now, random)]
    if not effects:
        return None
    as_large = sum(abs(each) >= abs(both.effect) for each in effects)
    return Chance(samples=len(effects), as_large=as_large, low=min(effects), high=max(effects))


def _over_simulations(study: Study, flagged: Mask) -> tuple[Scenario, dict[str, Any]]:
    """Return the simulation whose effect is the median, and the result's keys about them all."""
    scenarios = study.scenarios(direction=study.direction)
    if not study.count:
        own = _own_effect(study.status_quo(scenarios[0]))
        exact = {"own_effect": range_of([own], False)}
        return scenarios[0], exact | dict.fromkeys(["effect_range", "decisive_share"])
    tasks = [(each, flagged) for each in scenarios]
    found = study.map(_effect_in, tasks, "Removing the flagged")
    effects, decisive, own_effects = zip(*found, strict=True)
    span = range_of(effects, study.simulations.simulator.is_random)
    keys = {
        "effect_range": with_slack(span, _SLACK, study.network.nodes + 1),
        "own_effect": range_of(own_effects, False),
        "decisive_share": sum(decisive) / len(decisive),
    }
    return scenarios[effects.index(span["estimate"])], keys


def _effect_in(simulations: Simulations, task: tuple[Scenario, Mask]) -> tuple[int, bool, float]:
    status_quo = simulations.status_quo(task[0])
    both = Comparison(status_quo, task[1])
    return both.effect, len(set(both.winners)) > 1, _own_effect(status_quo)


def _own_effect(status_quo: StatusQuo) -> float:
    """Return what the flagged accounts' own votes would add to the high side's share."""
    network, vote, settled = status_quo.network, status_quo.vote, status_quo.settled
    flagged = assumptions_of(network).flagged_voters
    everyone = vote.voters if flagged is None else vote.voters | flagged
    apparent, real = (replace(vote, voters=e, direction="up") for e in (everyone, vote.voters))
    return apparent.votes(settled) / apparent.count - real.votes(settled) / real.count
