"""robustness: how the findings hold up when the estimates behind them are simulated."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from fjneo.analyses.flip import FlipResult, flip_from
from fjneo.analyses.robustness.result import ChosenShare, CostSpread, RobustnessResult
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervals import median_interval, rate_of
from fjneo.analyses.shared.leads import lead_of, leader_in, range_of_costs
from fjneo.analyses.shared.ranking import TOP
from fjneo.analyses.shared.result import common_fields
from fjneo.analyses.shared.searching import (
    unless_interrupted,
)
from fjneo.analyses.shared.wording import Doubt
from fjneo.analyses.shared.worth import worth_of_stooges
from fjneo.analyses.simulations import USUAL_NOISE, USUAL_SAMPLES, NoisyCopies, noise_among
from fjneo.arrays import Floats, Ints
from fjneo.dynamics.equilibrium import settle
from fjneo.executor import Workers, run_tasks
from fjneo.keywords import SearchKeywords, checks_keywords
from fjneo.network import Network
from fjneo.network.lookups import labelling_of, with_strength
from fjneo.notes import Note, record_of
from fjneo.options import MOST_SAMPLES, Effort, MethodName, Strength, whole_number
from fjneo.problem.status_quo import StatusQuo, find_status_quo, sides_in
from fjneo.progress import Progress, as_callback, silent

_FEWEST_SIMULATIONS = 3  # fewer give no range worth showing
_EXPLAINED = 0.5  # of the variance


@dataclass(frozen=True)
class _Study:
    copies: NoisyCopies
    found: FlipResult
    """On the network as given."""
    is_aimed: bool


@dataclass(frozen=True)
class _Sample:
    by_itself: bool
    still_flips: bool
    cost: float | None
    lead: float
    stooges: Ints
    worth: Floats
    """What each of those is worth to the attacker."""
    sides: Ints
    """For each node, 1 if it votes for the high side, -1 if for the low, and else 0."""
    leaning_high: int
    """How many voters have an innate opinion on the high side."""


@checks_keywords
def robustness(
    network: Network,
    *,
    samples: int = USUAL_SAMPLES,
    opinion_noise: float = USUAL_NOISE,
    resistance_noise: float = USUAL_NOISE,
    drop_edges: float = USUAL_NOISE,
    strength: Strength | None = None,
    method: MethodName = "auto",
    seed: int = 0,
    effort: Effort = "low",
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress | bool = silent,
    **search: Unpack[SearchKeywords],
) -> RobustnessResult:
    """Find a flip of the network as given, and then of many noisy copies, to see what holds.

    Where opinions are estimated, or tell only sides, each copy simulates what is unknown. That
    gives a range for the `lead`.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    samples
        How many noisy copies to simulate.
    opinion_noise, resistance_noise
        The standard deviations of the normal noise on each. Values are then clipped to [0, 1].
    drop_edges
        The chance that a link is lost. The two directions of a link are lost together.
    strength
        "unknown" simulates each opinion's strength, in place of `opinion_noise`. That is the
        default where the opinions take one value on each side. "given" takes them as they are.
    method
        "auto" is the strongest search, and "exact" is branch and bound for small graphs. The others
        are from Ristache, Spaeh and Tsourakakis, "Countering Election Sway".
    seed, effort
        The same seed gives the same answer. More effort searches longer, and proves more.
    jobs, scheduler
        Attack the copies in this many local processes, or on the Dask cluster at this address. By
        default, threads on all cores share them.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.
    **search
        The vote (`model`, `threshold`, `quantile`, `direction`), the attacker (`norm`,
        `intervention`), and each search's `time_limit` and method settings, as `flip` takes them.

    Returns
    -------
    RobustnessResult
        The `cost_spread` over the copies, and how often each node was `chosen` as a stooge.
        Where opinions are simulated, also the `leader` and its `lead`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.2, 0.0, 0.8])
    >>> robustness(chain, samples=3, opinion_noise=0.01, drop_edges=0).costs
    [1, 1, 1]
    """
    whole_number("samples", samples, 1, MOST_SAMPLES)
    levels = {
        "opinion_noise": opinion_noise,
        "resistance_noise": resistance_noise,
        "drop_edges": drop_edges,
    }
    ask = Ask.among(search, method=method, seed=seed, effort=effort)
    workers, noise = Workers(jobs, scheduler), noise_among(levels)
    status_quo = find_status_quo(with_strength(network, strength), ask.vote)
    copies = NoisyCopies.of(status_quo.network, ask, noise)
    result = robustness_of(status_quo, copies, samples, workers, as_callback(progress))
    result.settings |= {"strength": strength} if strength else {}
    return result


def robustness_of(
    status_quo: StatusQuo,
    copies: NoisyCopies,
    samples: int,
    workers: Workers,
    progress: Progress,
    is_aimed: bool = False,
) -> RobustnessResult:
    """Attack the first of these copies.

    The stooges that are counted are those that unseat each copy's leader, or if the attack
    `is_aimed`, those that win the vote of the `status_quo`.
    """
    network, noise = copies.network, copies.noise
    found = _flip_as_given(status_quo, copies, progress)
    ordered, notes = _attack_copies(_Study(copies, found, is_aimed), samples, workers, progress)
    samples = len(ordered)

    stooges = np.concatenate([sample.stooges for sample in ordered])
    chosen = np.bincount(stooges, minlength=network.nodes) / samples
    worths = np.concatenate([sample.worth for sample in ordered])
    worth = np.bincount(stooges, worths, network.nodes) / samples
    costs = [sample.cost for sample in ordered]
    leads = [sample.lead for sample in ordered]
    lead = None
    if copies.simulator.has_range:
        lead = range_of_costs(leads, copies.is_calibrated, network)
    keywords = copies.ask.towards(found.direction).keywords()
    fields = common_fields(status_quo, samples=samples, **noise, **keywords)
    fields["notes"] += [*copies.simulator.notes, *notes]
    return RobustnessResult(
        samples=samples,
        leader=leader_in(lead) if lead else None,
        lead=lead,
        leads=leads if lead else None,
        doubt=_doubt(copies, ordered) if lead else None,
        votes_high=np.mean([sample.sides > 0 for sample in ordered], axis=0),
        votes_low=np.mean([sample.sides < 0 for sample in ordered], axis=0),
        noise=noise,
        status=found.status,
        cost=found.cost,
        lower_bound=found.lower_bound,
        stooges=found.stooges,
        cheapest_stooges=found.stooge,
        flips_by_itself=rate_of([sample.by_itself for sample in ordered]),
        stooges_still_flip=rate_of([s.still_flips for s in ordered])
        if found.status == "flipped"
        else None,
        no_flip_found=rate_of([cost is None for cost in costs]),
        cost_spread=_spread([cost for cost in costs if cost is not None]),
        costs=costs,
        top=_most_chosen(network, chosen, worth),
        worth=worth,
        chosen=chosen,
        **fields,
    )


def _flip_as_given(status_quo: StatusQuo, copies: NoisyCopies, progress: Progress) -> FlipResult:
    """Flip the network with no noise.

    An estimate is no likelier than a simulation, and so gets no longer a search than one does.
    """
    if labelling_of(copies.network).estimated.any() and copies.simulator.has_range:
        return copies.attack(status_quo)
    return unless_interrupted(flip_from(status_quo, copies.ask, progress))


def _attack_copies(
    study: _Study, samples: int, workers: Workers, progress: Progress
) -> tuple[list[_Sample], list[Note]]:
    """Attack each copy. Ctrl-C keeps those that are done, with a note, if there are enough."""
    done = {}
    tasks = run_tasks(
        _sample, study, range(samples), workers.jobs, workers.scheduler, study.copies.threads
    )
    try:
        for place, sample in tasks:
            done[place] = sample
            progress("Noisy copies", len(done), samples)
    except KeyboardInterrupt:
        # Those beyond the first gap were the quick ones, and so are no fair sample.
        count = next(place for place in range(samples + 1) if place not in done)
        if count < _FEWEST_SIMULATIONS:
            raise
        note = Note(
            "draws_interrupted",
            "Ctrl-C ended the work after {count:,} of {samples:,} simulations, so the figures "
            "rest on those alone.",
            count=count,
            samples=samples,
        )
        return [done[place] for place in range(count)], [note]
    return [done[place] for place in range(samples)], []


def was_interrupted(result: RobustnessResult) -> bool:
    return any(map(is_about_interrupted_simulations, result.notes))


def is_about_interrupted_simulations(note: str) -> bool:
    return record_of(note)["code"] == "draws_interrupted"


def _doubt(copies: NoisyCopies, samples: list[_Sample]) -> Doubt | None:
    """Tell what most of the range comes from, by how far the size of the sides explains it."""
    sizes, leads = np.array([(each.leaning_high, each.lead) for each in samples]).T
    if np.ptp(sizes) and np.ptp(leads) and copies.simulator.has_estimates:
        explained = np.corrcoef(sizes, np.argsort(np.argsort(leads)))[0, 1] ** 2
        if explained >= _EXPLAINED or not copies.simulator.simulates_strengths:
            return "labels" if explained >= _EXPLAINED else None
    return "strengths" if copies.simulator.simulates_strengths else None


def _most_chosen(network: Network, chosen: Floats, worth: Floats) -> list[ChosenShare]:
    """List the most frequent stooges. Among equals, the one that is worth more comes first."""
    nodes = np.flatnonzero(chosen)
    nodes = nodes[np.lexsort((-worth[nodes], -chosen[nodes]))][:TOP]
    pairs = zip(network.keys[nodes].tolist(), chosen[nodes].tolist(), strict=True)
    return [ChosenShare(id=key, chosen=share) for key, share in pairs]


def _sample(study: _Study, number: int) -> _Sample:
    copies, found = study.copies, study.found
    contest = copies.status_quo(number)
    asked = contest.towards(found.direction)
    again = unseating = copies.attack(asked)
    if copies.simulator.has_range and contest.vote.direction != found.direction:
        unseating = copies.attack(contest)
    counted = again if study.is_aimed else unseating
    return _Sample(
        by_itself=asked.vote.won(asked.settled),
        still_flips=_still_flips(found, asked),
        cost=again.cost,
        lead=lead_of(unseating.cost, unseating.direction, unseating.network),
        stooges=np.flatnonzero(counted.stooge),
        worth=worth_of_stooges(counted)[counted.stooge],
        sides=sides_in(contest),
        leaning_high=int(contest.towards("up").vote.voting(contest.network.opinions).sum()),
    )


def _still_flips(found: FlipResult, copy: StatusQuo) -> bool:
    """Tell whether the stooges that were found on the graph as given win the vote of a copy."""
    alpha, innate = copy.resistances, copy.network.opinions
    if found.intervention != "opinion":
        alpha = np.where(found.stooge, found.resistance_after, alpha)
    if found.intervention != "resistance":
        innate = np.where(found.stooge, found.opinion_after, innate)
    return copy.vote.won(settle(copy.graph, innate, alpha))


def _spread(costs: list[float]) -> CostSpread | None:
    if not costs:
        return None
    least, p5, median, p95, most = np.percentile(costs, [0, 5, 50, 95, 100]).tolist()
    low, high = median_interval(costs)
    return CostSpread(
        min=least, p5=p5, median=median, p95=p95, max=most, median_low=low, median_high=high
    )
