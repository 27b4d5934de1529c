"""harden: the accounts whose protection makes the cheapest flip dearest."""

import itertools

import numpy as np

from fjneo.analyses.flip import FlipResult
from fjneo.analyses.harden.attacker import Attacker, cost_of
from fjneo.analyses.harden.result import CurvePoint, HardenResult
from fjneo.analyses.harden.selection import Defence, Selection
from fjneo.analyses.shared.result import common_fields
from fjneo.arrays import Ints
from fjneo.keywords import checks_keywords
from fjneo.network import Network
from fjneo.network.keys import IdList
from fjneo.options import Direction, Effort, Intervention, Model, Norm, whole_number
from fjneo.problem.status_quo import find_status_quo
from fjneo.progress import Progress, silent

_CURVE_POINTS = 4
_NOBODY: Ints = np.empty(0, dtype=np.int64)


@checks_keywords
def harden(
    network: Network,
    protect: int,
    *,
    seed: int = 0,
    effort: Effort = "normal",
    norm: Norm = "l0",
    intervention: Intervention = "resistance",
    model: Model = "generalized",
    threshold: float = 0.5,
    quantile: float = 0.5,
    direction: Direction = "auto",
    progress: Progress = silent,
) -> HardenResult:
    """Choose accounts to protect, so that tipping the majority costs an attacker the most.

    A protected account can never be made a stooge. The attacker knows who is protected, and adapts.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    protect
        How many accounts can be protected, beyond those that are already.
    seed, effort
        The same seed gives the same answer. More effort searches longer, and proves more.
    norm
        "l0" counts the stooges. "l1" lets a resistance move part of the way, and adds up the moves.
    intervention
        What a stooge changes: how much it resists others, its own innate opinion, or both.
    model
        "generalized" takes the network's resistances; "classic" sets each to 1 / (1 + degree).
    threshold, quantile, direction
        The vote: it is won when this quantile of the voters' settled opinions passes the threshold
        in this direction. "auto" is down if the upward vote is won already, and else up.
    progress
        Called now and then with the stage, how much of it is done, and the total or None.

    Returns
    -------
    HardenResult
        The ids as `protected`, and a flip's `cost_before` and `cost_after`. The second comes from
        a new search of the same effort, with the seed `seed + 1`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> result = harden(chain, protect=1)
    >>> result.protected, result.status_after
    ([1], 'impossible')
    """
    whole_number("protect", protect, 0)
    status_quo = find_status_quo(network, model, threshold, quantile, direction)
    attacker, attacks = Attacker(status_quo, intervention, norm, seed), itertools.count()

    def tick() -> None:
        progress("Attack and defence", next(attacks), None)

    tick()
    before = attacker.attack(_NOBODY, seed, effort)
    count = min(protect, int(np.count_nonzero(~network.protected)))
    if before.status == "flipped" and count:
        defence = Selection(attacker, before, count, effort, tick).winner()
    else:
        unchanged = attacker.attack(_NOBODY, seed + 1, effort)
        defence = Defence("none", _NOBODY, unchanged, proved=before.status != "not_found")
    chosen, after = defence.chosen, defence.attack
    curve = [_point(0, before)]
    for size in np.unique(np.linspace(0, chosen.size, _CURVE_POINTS + 1).astype(int))[1:-1]:
        tick()
        curve.append(_point(int(size), attacker.attack(chosen[:size], seed + 1, "low")))
    curve += [_point(chosen.size, after)] if chosen.size else []
    for later, earlier in itertools.pairwise(curve[::-1]):
        # An attack that beats more protection also beats less.
        if later["cost"] is not None and (
            earlier["cost"] is None or earlier["cost"] > later["cost"]
        ):
            earlier["cost"], earlier["status"] = later["cost"], later["status"]
    for earlier, later in itertools.pairwise(curve):
        if later["lower_bound"] is not None:  # and a bound on less also holds for more
            later["lower_bound"] = max(later["lower_bound"], earlier["lower_bound"] or 0)
    settings = {
        "protect": protect,
        "seed": seed,
        "effort": effort,
        "norm": norm,
        "intervention": intervention,
    }
    result = HardenResult(
        protected=IdList(network.keys[chosen].tolist()),
        is_protected=np.isin(np.arange(network.nodes), chosen),
        status_before=curve[0]["status"],
        cost_before=curve[0]["cost"],
        lower_bound_before=before.lower_bound,
        status_after=after.status,
        cost_after=after.cost,
        lower_bound_after=curve[-1]["lower_bound"],
        optimal=defence.proved or after.status == "impossible",
        strategy=defence.strategy,
        curve=curve,
        **common_fields(status_quo, **settings),
    )
    if norm == "l0" and defence.cheapest_seen < cost_of(after) * (1 - 1e-9):
        result.notes.append(
            f"While the defence was chosen, an attack of cost {defence.cheapest_seen:g} beat it."
        )
    return result


def _point(size: int, attack: FlipResult) -> CurvePoint:
    return {
        "protected": size,
        "status": attack.status,
        "cost": attack.cost,
        "lower_bound": attack.lower_bound,
    }
