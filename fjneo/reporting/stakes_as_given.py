"""The stakes where the opinions are known and graded, so that one search gives each figure."""

from dataclasses import replace

from fjneo.analyses.flip import FlipResult, flip_from
from fjneo.analyses.harden.attacker import cost_of
from fjneo.analyses.shared.intervals import Range
from fjneo.analyses.shared.intervention import InterventionResult
from fjneo.analyses.shared.searching import unless_interrupted
from fjneo.analyses.shared.wording import leader_of, rests_on_estimate
from fjneo.network.keys import Key
from fjneo.problem.effort import FOR_A_DRAW, Workload
from fjneo.problem.settings import Settings
from fjneo.problem.status_quo import find_status_quo
from fjneo.progress import Progress
from fjneo.reporting.stakes import (
    USUAL_RESISTANCE,
    Scenario,
    Stakes,
    head_count,
    leader_by_own_opinions,
    mask_of,
    resistances_to_try,
    scenario,
)


def stakes_as_given(
    main: InterventionResult, chosen: list[Key], defended: float | None, progress: Progress
) -> Stakes:
    """Gather the stakes of an attack on opinions as they are given.

    `defended` is what the flip costs with the `chosen` accounts protected.
    """
    opinions = main.network.opinions
    stakes = Stakes(
        leader=leader_of(main),
        leader_by_own_opinions=leader_by_own_opinions(main, [opinions]),
        head_count=head_count(main, opinions, main.direction),
        chosen=chosen,
    )
    if not isinstance(main, FlipResult):
        return stakes
    scenarios = [
        Scenario(level, cost_of(main), defended)
        if level in (None, USUAL_RESISTANCE)
        else _at_resistance(main, level, chosen, progress)
        for level in resistances_to_try(main)
    ]
    return replace(stakes, headline=_headline(main), scenarios=scenarios)


def flip_again(
    main: FlipResult,
    resistance: float | None,
    protected: list[Key],
    workload: Workload,
    progress: Progress,
) -> FlipResult:
    """Ask the question of `main` at another resistance, or with more accounts protected."""
    network = main.network
    network = network.replace(
        resistances=resistance, protected=network.protected | mask_of(network, protected)
    )
    status_quo = find_status_quo(network, main.model, main.threshold, main.quantile, main.direction)
    effort = main.settings.get("effort", "normal")
    settings = Settings(main.seed, effort, main.settings.get("time_limit"))
    attacker = main.norm, main.intervention
    return unless_interrupted(
        flip_from(status_quo, "auto", *attacker, settings, progress, workload=workload)
    )


def _at_resistance(
    main: FlipResult, resistance: float | None, chosen: list[Key], progress: Progress
) -> Scenario:
    """Find the cost at another resistance.

    These figures only show a tendency, so each gets the short search of a draw.
    """
    attack = flip_again(main, resistance, [], FOR_A_DRAW, progress)
    if not chosen:
        return Scenario(resistance, cost_of(attack))
    defended = attack
    if (attack.stooge & mask_of(main.network, chosen)).any():
        defended = flip_again(main, resistance, chosen, FOR_A_DRAW, progress)
    return scenario(resistance, cost_of(attack), cost_of(defended))


def _headline(main: FlipResult) -> Range | None:
    if main.cost is None:
        return None
    # A bound on a single estimate of the opinions says nothing of the community.
    least = 0 if rests_on_estimate(main) else main.lower_bound or 0
    return Range(estimate=main.cost, low=least, high=main.cost, level=None)
