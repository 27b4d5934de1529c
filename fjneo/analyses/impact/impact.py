"""impact: what some flagged accounts have already done to the vote."""

from typing import Any

import numpy as np

from fjneo.analyses.estimate.opinion_simulator import OpinionSimulator
from fjneo.analyses.impact.chance import effects_of_like_sets
from fjneo.analyses.impact.comparison import Comparison
from fjneo.analyses.impact.result import SIMULATIONS, Chance, ImpactResult, Removal, Votes
from fjneo.analyses.impact.takedown import take_down
from fjneo.analyses.shared.intervals import range_of, with_slack
from fjneo.analyses.shared.result import common_fields
from fjneo.arrays import Mask
from fjneo.io.flag_lists import Flags, find_flagged
from fjneo.keywords import Flagged, checks_keywords
from fjneo.network import Network, premises_of
from fjneo.network.lookups import with_strength
from fjneo.network.pushing import with_push, without_push
from fjneo.options import Model, Push, Strength, whole_number
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.problem.vote import VoteRule
from fjneo.progress import Progress, as_callback, silent

_SLACK = 0.3  # of each end of the range. The plain percentiles held the effect too seldom


@checks_keywords
def impact(
    network: Network,
    flagged: Flagged,
    *,
    flag_above: float | None = None,
    push: Push | None = None,
    strength: Strength | None = None,
    seed: int = 0,
    model: Model = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    progress: Progress | bool = silent,
) -> ImpactResult:
    """Compare the others' votes with some flagged accounts, and with them and their links removed.

    A flag is the detector's claim, and the effect is the model's.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    flagged
        A detector's file, a property or column of the nodes, a collection of ids or handles, or a
        true or false for each node.
    flag_above
        Where those give scores, the score above which an account is flagged.
    push
        Take the flagged accounts to push the "low" or the "high" side, and to listen to nobody.
        Then they need no opinion. By default each keeps its own opinion and resistance.
    strength
        "unknown" simulates each opinion's strength, which gives a range. That is the default
        where the opinions take one value on each side. "given" takes them as they are.
    seed
        For the random sets that the flagged ones are compared with, and any simulations.
    model
        "generalized" takes the network's resistances; "classic" sets each to 1 / (1 + degree).
    threshold, quantile
        The vote: it is won when this quantile of the voters' settled opinions passes the threshold.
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
    whole_number("seed", seed, 0)
    network = with_strength(network, strength)
    found = find_flagged(network, flagged, flag_above)
    pushed = with_push(network, found.mask, push)
    rule = VoteRule(model, threshold, quantile)
    result = impact_of(find_status_quo(pushed, rule), found, seed, as_callback(progress))
    result.settings |= {"strength": strength} if strength else {}
    return result


def impact_of(
    status_quo: StatusQuo,
    found: Flags,
    seed: int,
    progress: Progress,
    simulator: OpinionSimulator | None = None,
) -> ImpactResult:
    """Compare the votes. If the flagged accounts push a side, the network says so already.

    `simulator` is that of its opinions, if one has been prepared.
    """
    network = status_quo.network
    pushing = premises_of(network).pushing
    as_given = typical = Comparison(status_quo, found.mask)

    simulator = simulator or OpinionSimulator(network, status_quo.vote.threshold, seed)
    ranges: dict[str, Any] = dict.fromkeys(["effect_range", "decisive_share", "typical_draw"])
    if simulator.has_range:
        ranges, typical = _over_simulations(simulator, status_quo, found.mask, seed, progress)

    progress("Comparing with random sets", 0, None)
    chance = _by_chance(typical, seed) if found.mask.any() else None
    steps = take_down(typical, lambda done, total: progress("Ordering the takedown", done, total))
    ids = network.keys[typical.order[steps.order]].tolist()
    asked = {"flagged": found.source, "flag_above": found.above, "push": pushing and pushing.side}
    fields = common_fields(status_quo, **asked, seed=seed)
    del fields["settings"]["direction"]
    fields["notes"] += [*found.notes, *simulator.notes]
    return ImpactResult(
        flagged=int(found.mask.sum()),
        not_in_graph=found.not_in_graph,
        chance=chance,
        takedown=[
            Removal(id=k, votes_after=v) for k, v in zip(ids, steps.votes_after, strict=True)
        ],
        removals_for_half=steps.halving,
        given=without_push(network),
        **ranges | as_given.figures() | as_given.arrays() | fields,
    )


def _by_chance(both: Comparison, seed: int) -> Chance | None:
    random = np.random.default_rng([seed, 5])
    effects = [*effects_of_like_sets(both.removals, both.flagged, both.vote, both.now, random)]
    if not effects:
        return None
    as_large = sum(abs(each) >= abs(both.effect) for each in effects)
    return Chance(samples=len(effects), as_large=as_large, low=min(effects), high=max(effects))


def _over_simulations(
    simulator: OpinionSimulator, status_quo: StatusQuo, flagged: Mask, seed: int, progress: Progress
) -> tuple[dict[str, Any], Comparison]:
    """Return the result's keys about the simulations, and the one whose effect is the median."""

    def compared(number: int) -> Comparison:
        opinions = simulator.simulate(status_quo.network, np.random.default_rng([seed, 6, number]))
        return Comparison(status_quo, flagged, opinions)

    effects = []
    decisive = 0
    for number in range(SIMULATIONS):
        progress("Simulating the unknown opinions", number, SIMULATIONS)
        simulated = compared(number)
        effects.append(simulated.effect)
        decisive += len(set(simulated.winners)) > 1
    span = with_slack(range_of(effects, simulator.is_random), _SLACK, simulated.vote.count + 1)
    typical = compared(effects.index(int(span["estimate"])))
    votes = Votes(
        votes_with=typical.vote.votes(typical.now),
        votes_without=typical.vote.votes(typical.without),
    )
    keys = {"effect_range": span, "decisive_share": decisive / SIMULATIONS, "typical_draw": votes}
    return keys, typical
