"""impact: what some flagged accounts have already done to the vote."""

from typing import Any

import numpy as np

from fjneo.analyses.estimate.guesses import guesses_behind
from fjneo.analyses.impact.chance import effects_of_like_sets
from fjneo.analyses.impact.comparison import Comparison, status_quo_with
from fjneo.analyses.impact.result import Chance, ImpactResult, Removal
from fjneo.analyses.impact.takedown import take_down
from fjneo.analyses.shared.intervals import range_of
from fjneo.analyses.shared.result import common_fields
from fjneo.arrays import Mask
from fjneo.files.flag_lists import find_flagged
from fjneo.keywords import Flagged, checks_keywords
from fjneo.network import Network
from fjneo.notes import Note
from fjneo.options import PUSHES, Model, Push, one_of, whole_number
from fjneo.problem.status_quo import StatusQuo
from fjneo.progress import Progress, as_callback, silent

_DRAWS = 30


@checks_keywords
def impact(
    network: Network,
    flagged: Flagged,
    *,
    flag_above: float | None = None,
    push: Push | None = None,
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
    seed
        For the random sets that the flagged ones are compared with, and any draws of opinions.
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
    progress = as_callback(progress)
    whole_number("seed", seed, 0)
    if push is not None:
        one_of("push", push, PUSHES)
    found = find_flagged(network, flagged, flag_above)
    status_quo = status_quo_with(network, found.mask, push, model, threshold, quantile)
    both = Comparison(status_quo, found.mask, push)
    progress("Comparing with random sets", 0, None)
    random = np.random.default_rng([seed, 5])
    effects = [*effects_of_like_sets(both.removals, both.flagged, both.vote, both.now, random)]
    as_large = sum(abs(each) >= abs(both.effect) for each in effects)
    chance = None
    if effects:
        chance = Chance(
            samples=len(effects), as_large=as_large, low=min(effects), high=max(effects)
        )
    steps = take_down(both, lambda done, total: progress("Ordering the takedown", done, total))
    ids = network.keys[both.order[steps.order]].tolist()
    ranges, doubt = _over_draws(network, status_quo, found.mask, push, seed, progress)
    fields = common_fields(
        status_quo, flagged=found.source, flag_above=flag_above, push=push, seed=seed
    )
    del fields["settings"]["direction"]
    fields["notes"] += filter(None, [found.reading, *doubt])
    return ImpactResult(
        flagged=int(found.mask.sum()),
        not_in_graph=found.not_in_graph,
        chance=chance,
        takedown=[
            Removal(id=k, votes_after=v) for k, v in zip(ids, steps.votes_after, strict=True)
        ],
        removals_for_half=steps.halving,
        given=network,
        **ranges | both.figures() | both.arrays() | fields,
    )


def _over_draws(
    given: Network,
    status_quo: StatusQuo,
    flagged: Mask,
    push: Push | None,
    seed: int,
    progress: Progress,
) -> tuple[dict[str, Any], list[Note]]:
    guesses, doubt = guesses_behind(given, status_quo.vote.threshold, seed)
    if guesses is None:
        return {"effect_range": None, "decisive_share": None}, doubt
    effects, decisive = [], 0
    for number in range(_DRAWS):
        progress("Drawing the unknown opinions", number, _DRAWS)
        innate = guesses.draw(given.opinions, np.random.default_rng([seed, 6, number]))
        if push:
            innate[flagged] = push == "high"
        drawn = Comparison(status_quo, flagged, push, innate)
        effects.append(drawn.effect)
        decisive += len(set(drawn.winners)) > 1
    span = range_of(effects, guesses.is_random)
    return {"effect_range": span, "decisive_share": decisive / _DRAWS}, doubt
