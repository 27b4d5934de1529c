"""Joins a classifier's scores with what the links tell, by a logistic regression on the labels.

Its predictors are an account's rank by the links, its rank by its score, and the mean of the latter
over its neighbours, each as a normal quantile. So the scores may be on any scale, and either way
round. A labelled account is predicted by a fit that has not seen its label.
"""

import numpy as np
from scipy import special

from fjneo.analyses.opinions import sides
from fjneo.arrays import Floats, Mask

_RIDGE = 0.5
_NEWTON_STEPS = 12
# The gain in log-likelihood that two useless predictors pass one time in 100. Below it, the scores
# would only add noise.
_LEAST_GAIN = 4.6


def log_odds(
    learner: sides.Learner, scores: Floats, link_ranks: Floats, voters: Mask
) -> Floats | None:
    """Return each account's log-odds of leaning high, or None if the scores tell nothing."""
    graph, leanings, has_score = learner.graph, learner.leanings, ~np.isnan(scores)
    own = np.zeros(graph.size)
    own[has_score] = special.ndtri(sides.ranks_of(scores[has_score]))
    neighbours = graph.heard(own) / np.maximum(graph.heard(1.0 * has_score), 1e-9)
    by_links = special.ndtri(ranks_among(link_ranks, voters))
    predictors = np.column_stack([np.ones(graph.size), by_links, own, neighbours])

    labelled, is_high = np.flatnonzero(leanings), leanings > 0
    weights, likelihood = _fit(predictors[labelled], is_high[labelled])
    if likelihood - _fit(predictors[labelled, :2], is_high[labelled])[1] < _LEAST_GAIN:
        return None
    odds: Floats = predictors @ weights
    for hidden in sides.folds(labelled, leanings, np.random.default_rng(learner.seed)):
        rest = np.setdiff1d(labelled, hidden)
        odds[hidden] = predictors[hidden] @ _fit(predictors[rest], is_high[rest])[0]
    return odds


def ranks_among(values: Floats, members: Mask) -> Floats:
    """Rank each value from 0 to 1 by the share of the members that lie below it."""
    ordered = np.sort(values[members])
    places = np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")
    return np.asarray((places + 1) / (2 * ordered.size + 2))


def _fit(predictors: Floats, is_high: Mask) -> tuple[Floats, float]:
    """Fit by Newton's method. Returns the weights, and their penalised log-likelihood."""
    ridge = np.diag([1e-3, *[_RIDGE] * (predictors.shape[1] - 1)])
    weights: Floats = np.zeros(predictors.shape[1])
    for _ in range(_NEWTON_STEPS):
        chance = special.expit(predictors @ weights)
        slope = predictors.T @ (is_high - chance) - ridge @ weights
        curvature = (predictors.T * chance * (1 - chance)) @ predictors + ridge
        weights = weights + np.linalg.solve(curvature, slope)
    fit = special.log_expit(np.where(is_high, 1, -1) * (predictors @ weights)).sum()
    return weights, float(fit - weights @ ridge @ weights / 2)


def share_by_scores(scores: Floats, odds: Floats, voters: Mask) -> float:
    """Return the share of the scored voters that the scores alone would put on the high side.

    They are cut at 0 if they have both signs, at a half if they run from 0 to 1, and else midway.
    """
    scored = voters & ~np.isnan(scores)
    own = scores[scored] if scored.any() else np.zeros(1)
    low, high = own.min(), own.max()
    cut = 0.0 if low < 0 < high else 0.5 if low >= 0 and high <= 1 else (low + high) / 2
    is_reversed = scored.any() and (own - own.mean()) @ odds[scored] < 0
    return float(np.mean(own < cut if is_reversed else own > cut))
