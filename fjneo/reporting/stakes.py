"""The facts that a verdict hangs on: the cost at each resistance, with and without a defence."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from fjneo.analyses.flip import cost_of
from fjneo.analyses.shared.intervals import middle
from fjneo.analyses.simulations import Simulations
from fjneo.arrays import Mask
from fjneo.executor import Workers
from fjneo.network import Network
from fjneo.network.lookups import DEFAULTS, input_record, own_resistances
from fjneo.options import Side
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import Vote, VoteRule
from fjneo.progress import Progress
from fjneo.reporting.attacked import Attacked
from fjneo.reporting.defence import Defence

USUAL_RESISTANCE = DEFAULTS["resistance"]
RESISTANCES = {0.35: "easily swayed", USUAL_RESISTANCE: "middling", 0.8: "firm"}
"""Those that a page tries where nobody has measured any, with its words for them."""
_SEARCH_VARIATION = 1.05  # two searches of one problem can differ by about this factor


@dataclass(frozen=True)
class Scenario:
    """What the verdict's attacker needs under one assumption. Infinite if no way was found."""

    resistance: float | None
    """Everyone's, or None for those that the user gave."""
    cost: float
    defended: float | None = None
    """The cost with the chosen accounts protected, if that was tested."""

    @property
    def is_the_verdicts(self) -> bool:
        return _is_the_verdicts(self.resistance)

    @property
    def defence_helps(self) -> bool:
        return self.defended is not None and self.defended > _SEARCH_VARIATION * self.cost


@dataclass(frozen=True)
class Stakes:
    leader_by_own_opinions: Side | None
    head_count: int
    """The votes that the attacker's side lacks if everyone votes by their innate opinion."""
    unswayed: float | None = None
    """What it then costs the verdict's attacker to win those. Infinite if no way was found."""
    scenarios: Sequence[Scenario] = ()
    """Empty where no flip was sought, or Ctrl-C came first."""


@dataclass(frozen=True)
class _Trial:
    number: int
    """Of the simulation."""
    resistance: float | None


@dataclass(frozen=True)
class _Study:
    simulations: Simulations
    direction: Side | None
    protected: Mask


def heads_of(simulations: Simulations, attacked: Attacked) -> Stakes:
    """Count heads, by everyone's innate opinion. That needs no search."""
    rule, voters = simulations.ask.vote, simulations.network.voters
    up, down = (Vote(voters, rule.threshold, rule.quantile, way) for way in ("up", "down"))
    margins, lacking = [], []
    for number in attacked.representative:
        opinions = simulations.network_in(number).opinions
        votes = {each.direction: int(each.voting(opinions).sum()) for each in (up, down)}
        short = {each.direction: max(each.needed - votes[each.direction], 0) for each in (up, down)}
        margins.append(votes["up"] - votes["down"])
        # With no direction, a side that lacks nothing is the one to unseat.
        either = min(short.values()) or max(short.values())
        lacking.append(short[attacked.direction] if attacked.direction else either)
    leader: Side | None = "up" if min(margins) > 0 else "down" if max(margins) < 0 else None
    return Stakes(leader, int(middle(lacking)))


def stakes_of(
    simulations: Simulations,
    attacked: Attacked,
    defence: Defence,
    workers: Workers,
    progress: Progress,
) -> Stakes:
    """Attack some of the simulations again: at other resistances, and against the defence."""
    heads = heads_of(simulations, attacked)
    if not attacked.costs:
        return heads
    study = _Study(simulations, attacked.direction, defence.is_chosen)
    numbers = attacked.representative
    levels = resistances_to_try(simulations.network, simulations.ask.vote)
    trials = [_Trial(n, level) for level in levels if not _is_the_verdicts(level) for n in numbers]
    done = partial(progress, "Trying other resistances, and the defence")
    found = workers.map(_costs_in, study, trials, done, simulations.threads)

    scenarios = []
    for level in levels:
        if _is_the_verdicts(level):
            scenarios.append(Scenario(level, attacked.cost, defence.cost))
            continue
        own = [
            costs for trial, costs in zip(trials, found, strict=True) if trial.resistance == level
        ]
        cost, defended = map(middle, zip(*own, strict=True))
        # An attack that beats the defence is also one on the undefended graph.
        scenarios.append(
            Scenario(level, min(cost, defended), defended if defence.chosen.size else None)
        )

    unswayed: float = heads.head_count
    if not _is_a_count_of_heads(simulations):
        unswayed = middle(workers.map(_unswayed_cost, study, numbers, done, simulations.threads))
    return replace(heads, unswayed=unswayed, scenarios=scenarios)


def resistances_to_try(network: Network, rule: VoteRule) -> list[float | None]:
    """Return three levels if the resistance is only the default, and else None for the user's."""
    is_default = rule.model != "classic" and input_record(network)["resistance_from"] == "default"
    if is_default and (own_resistances(network) == USUAL_RESISTANCE).all():
        return [*RESISTANCES]
    return [None]


def _is_the_verdicts(resistance: float | None) -> bool:
    return resistance in (None, USUAL_RESISTANCE)


def _costs_in(study: _Study, trial: _Trial) -> tuple[float, float]:
    """Return what a flip costs without the defence, and with it."""
    simulations = study.simulations
    settled = partial(
        simulations.status_quo, trial.number, trial.resistance, direction=study.direction
    )
    attack = defended = simulations.attack(settled())
    if study.protected.any():
        defended = simulations.attack(settled(protected=study.protected))
    return cost_of(attack), cost_of(defended)


def _is_a_count_of_heads(simulations: Simulations) -> bool:
    """Tell whether the attacker can win any voter at the cost of 1, where nobody is swayed."""
    network, ask = simulations.network, simulations.ask
    is_even = (network.costs == 1).all() and not network.protected.any()
    return bool(is_even) and ask.intervention != "resistance" and 0 < ask.vote.threshold < 1


def _unswayed_cost(study: _Study, number: int) -> float:
    network = study.simulations.network_in(number).replace(resistances=1.0)
    rule = replace(study.simulations.ask.vote, model="generalized")
    status_quo = find_status_quo(network, rule.towards(study.direction or "auto"))
    return cost_of(study.simulations.attack(status_quo))
