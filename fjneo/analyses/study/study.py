"""A study of one network under one question. Every analysis gets its attacks from one.

An analysis lists scenarios, and sums up their attacks. An attack depends only on its scenario and
the seed, so two analyses that ask the same get the same figure.
"""

import copy
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Self, TypeVar

import numpy as np

from fjneo.analyses.opinions.inference import completed
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervals import middle
from fjneo.analyses.shared.searching import require_links
from fjneo.analyses.study.attack import Attack, attack_on
from fjneo.analyses.study.costs import Outcome, summarise
from fjneo.analyses.study.scenario import Scenario
from fjneo.analyses.study.simulations import Simulations
from fjneo.analyses.study.standing import Standing, standing_of
from fjneo.executor import run_tasks
from fjneo.network import Network, require_network
from fjneo.network.lookups import labelling_of, own_resistances, with_strength
from fjneo.network.periods import Period
from fjneo.network.pushing import as_read
from fjneo.notes import Note
from fjneo.options import Side
from fjneo.problem.effort import (
    LARGE_FOR_SIMULATIONS,
    SMALL_ENOUGH_TO_PROVE,
    for_a_group,
    workload_for,
)
from fjneo.problem.status_quo import StatusQuo
from fjneo.progress import Progress, as_callback, silent

T = TypeVar("T")
Doubt = Literal["labels", "strengths"]
USUAL_SAMPLES = 30
FEW_SAMPLES = 9
"""For each of many votes: the fewest whose ends make an 80% range."""
_FEW_IF_LARGE = 5
_FEWEST_SAMPLES = 3  # fewer give no range worth showing
_EXPLAINED = 0.5  # of the variance


class Study:
    def __init__(self, network: Network, ask: Ask, progress: Progress | bool = silent) -> None:
        require_network(network)
        self.begun = time.perf_counter()
        self.ask = ask
        self.progress = as_callback(progress)
        self.deadline = math.inf
        """No search goes on past this time of the clock."""
        self.given = as_read(network)
        self.network = completed(with_strength(network, ask.strength), ask.vote, ask.settings.seed)
        """With every opinion filled in. For a study of a period, that period's."""
        self.simulations = Simulations(self.network, ask)
        self.count = (ask.samples or USUAL_SAMPLES) if self.simulations.is_guessed else None
        """How many simulations stand behind its figures. None if nothing is guessed."""
        self.base = Scenario(direction=ask.vote.direction)
        self.notes: list[str] = []
        self.is_interrupted = False
        self._attacks: dict[Scenario, Attack] = {}
        self._standings: dict[tuple[int | None, Period | None], Standing] = {}
        self._settled: dict[Scenario, StatusQuo] = {}

    def during(self, period: Period) -> Self:
        """Return the same study of one period. The two share all that either finds."""
        part = copy.copy(self)
        part.base = replace(self.base, period=period)
        part.network = self.simulations.network_of(period)
        return part

    def scenarios(self, count: int | None = None, **changes: Any) -> list[Scenario]:
        """Return a scenario for each simulation, or for the first few, or else for the network."""
        numbers = range(count or self.count) if self.count else [None]
        return [replace(self.base, simulation=number, **changes) for number in numbers]

    def attacks(self, scenarios: Sequence[Scenario]) -> list[Attack]:
        """Return the attack on each. Ctrl-C raises KeyboardInterrupt, wherever it is heard."""
        self._search(scenarios)
        return [self._attacks[each] for each in scenarios]

    def best_attacks(self, scenarios: Sequence[Scenario]) -> list[Attack]:
        """Like `attacks`, but Ctrl-C keeps a lone search's best answer, or the first few copies."""
        try:
            return self.attacks(scenarios)
        except KeyboardInterrupt:
            # Those beyond the first gap were the quick ones, and so are no fair sample.
            done = next((n for n, e in enumerate(scenarios) if e not in self._attacks), None)
            if done is not None and done < _FEWEST_SAMPLES:
                raise
        self.is_interrupted = True
        if done is not None:
            self.count = self.count and done
            self.notes.append(_on_interruption(done, len(scenarios)))
        return [self._attacks[each] for each in scenarios[:done]]

    def adopt(self, attack: Attack) -> None:
        """Take an attack that was found before for the answer to its scenario."""
        self._attacks[attack.scenario] = attack

    @property
    def outcome(self) -> Outcome:
        """What a flip costs in the community as it is."""
        return self.summed_up(self.best_attacks(self.scenarios()))

    def summed_up(self, attacks: Sequence[Attack], is_a_fair_sample: bool = True) -> Outcome:
        is_calibrated = (
            is_a_fair_sample
            and self.simulations.is_guessed
            and self.simulations.simulator.is_random
            and (self.ask.method, self.ask.norm) == ("auto", "l0")
        )
        return summarise(attacks, self.network, is_calibrated)

    def outcomes(self, variations: Sequence[Mapping[str, Any]]) -> list[Outcome]:
        """Find what that flip costs under each of some changes to its scenario."""
        plain = self.outcome
        aim, chosen = plain.aim or "auto", self._representative(plain)
        wanted = [
            [replace(each, direction=aim, **own) for each in chosen] if own else []
            for own in map(self._what_differs, variations)
        ]
        self._search([each for own in wanted for each in own])
        return [self.summed_up(self.attacks(own), False) if own else plain for own in wanted]

    def _what_differs(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Leave out what changes nothing, so that the plain question keeps its plain answer."""
        own = {name: value for name, value in changes.items() if value != getattr(self.base, name)}
        is_usual = (own_resistances(self.network) == own.get("resistance")).all()
        if is_usual and self.ask.vote.model == "generalized":
            del own["resistance"]
        return own

    def _representative(self, plain: Outcome) -> list[Scenario]:
        """Choose a few simulations at even steps from cheap to dear, whose median is that of all.

        A few that were taken at random would often make a firmer community look the easier to tip.
        """
        order = np.argsort(plain.costs, kind="stable")
        count = _FEW_IF_LARGE if self.network.nodes >= LARGE_FOR_SIMULATIONS else FEW_SAMPLES
        if self.ask.samples is None and order.size > count:
            order = order[np.arange(1, count + 1) * order.size // (count + 1)]
        return [plain.attacks[place].scenario for place in order]

    def status_quo(self, scenario: Scenario) -> StatusQuo:
        """Settle a scenario here. The latest is kept, since results need it again and again."""
        if scenario not in self._settled:
            self._settled = {scenario: self.simulations.status_quo(scenario)}
        return self._settled[scenario]

    @property
    def standings(self) -> list[Standing]:
        """How the vote stands in each simulation."""
        scenarios = self.scenarios()
        lacking = [each for each in scenarios if _community(each) not in self._standings]
        if lacking and not self.count:
            self._standings[_community(lacking[0])] = standing_of(self.status_quo(lacking[0]))
        elif lacking:
            found = self.map(_standing_in, lacking, "Simulating the unknown opinions")
            self._standings.update(zip(map(_community, lacking), found, strict=True))
        return [self._standings[_community(each)] for each in scenarios]

    @property
    def direction(self) -> Side:
        """The direction that was asked for, or else that against the leader of most simulations."""
        if self.base.direction != "auto":
            return self.base.direction
        return "up" if middle([e.against_the_leader == "up" for e in self.standings]) else "down"

    @property
    def typical(self) -> Scenario:
        """The simulation with the median vote."""
        direction = self.direction
        votes = [each.votes[direction] for each in self.standings]
        return self.scenarios(direction=direction)[votes.index(middle(votes))]

    def map(
        self, work: Callable[[Simulations, Any], T], tasks: Sequence[Any], stage: str
    ) -> list[T]:
        """Do some work for each task, on threads, in processes or on Dask."""
        found = dict(self._running(work, tasks, stage, bool(self.count)))
        return [found[place] for place in range(len(tasks))]

    def _running(
        self, work: Callable[[Simulations, Any], T], tasks: Sequence[Any], stage: str, copies: bool
    ) -> Iterator[tuple[int, T]]:
        workers = self.ask.workers
        _ = copies and self.count and self.simulations.simulator  # once, and not in each worker
        threads = self.simulations.threads if copies else 1
        running = run_tasks(work, self.simulations, tasks, workers.jobs, workers.scheduler, threads)
        for done, (place, found) in enumerate(running, 1):
            yield place, found
            self.progress(stage, done, len(tasks))

    def _search(self, scenarios: Sequence[Scenario]) -> None:
        lacking = [each for each in dict.fromkeys(scenarios) if each not in self._attacks]
        if lacking and self.is_interrupted:
            raise KeyboardInterrupt
        if lacking and not lacking[0].stooges:
            require_links(self.simulations.network)
        if len(lacking) == 1 and lacking[0].simulation is None:  # a lone search tells its own news
            (lone,) = lacking
            attack = _attack(
                self.simulations, self.status_quo(lone), lone, self.deadline, self.progress
            )
            self._attacks[lone] = attack
            _raise_if_interrupted(attack)
        elif lacking:
            tasks = [(each, self.deadline) for each in lacking]
            copies = lacking[0].simulation is not None or bool(lacking[0].voters)
            for place, (attack, standing) in self._running(_attack_in, tasks, "Attacking", copies):
                if standing:
                    self._standings[_community(lacking[place])] = standing
                _raise_if_interrupted(attack)
                self._attacks[lacking[place]] = attack


def doubt_in(study: Study) -> Doubt | None:
    """Tell what most of a range comes from, by how far the size of the sides explains it."""
    if (leads := study.outcome.leads) is None:
        return None
    sizes = [each.innate_votes["up"] for each in study.standings]
    can_tell = np.ptp(sizes) and np.ptp(leads) and labelling_of(study.network).estimated.any()
    if can_tell and np.corrcoef(sizes, np.argsort(np.argsort(leads)))[0, 1] ** 2 >= _EXPLAINED:
        return "labels"
    return "strengths" if study.simulations.simulates_strengths else None


def _community(scenario: Scenario) -> tuple[int | None, Period | None]:
    return scenario.simulation, scenario.period


def _standing_in(simulations: Simulations, scenario: Scenario) -> Standing:
    return standing_of(simulations.status_quo(scenario))


def _attack_in(
    simulations: Simulations, task: tuple[Scenario, float]
) -> tuple[Attack, Standing | None]:
    scenario, deadline = task
    status_quo = simulations.status_quo(scenario)
    is_plain = not (scenario.is_varied or scenario.protected)
    attack = _attack(simulations, status_quo, scenario, deadline, silent)
    return attack, standing_of(status_quo) if is_plain else None


def _raise_if_interrupted(attack: Attack) -> None:
    if attack.details.get("ended_by") == "user":
        raise KeyboardInterrupt


def _attack(
    simulations: Simulations,
    status_quo: StatusQuo,
    scenario: Scenario,
    deadline: float,
    progress: Progress,
) -> Attack:
    ask = simulations.ask
    effort = ask.effort or ("low" if scenario.is_one_of_many else "normal")
    seconds = min(ask.settings.time_limit or math.inf, max(deadline - time.time(), 1e-9))
    limit = None if math.isinf(seconds) else seconds
    ask = replace(ask, settings=replace(ask.settings, effort=effort, time_limit=limit))
    nodes = status_quo.network.nodes
    # A quick search for a take-over is about as good as a whole one. That for a nudge is not.
    is_rough = ask.intervention == "both" and nodes > SMALL_ENOUGH_TO_PROVE
    is_rough &= scenario.is_trial or scenario.simulation is not None
    proves = not (simulations.is_guessed or scenario.deal or is_rough)
    workload = workload_for(effort, proves, ask.intervention, nodes)
    if scenario.voters and effort == "low":
        workload = for_a_group(workload, ask.intervention, len(scenario.voters), nodes)
    return attack_on(status_quo, scenario, ask, workload, progress)


def _on_interruption(count: int, samples: int) -> Note:
    return Note(
        "draws_interrupted",
        "Ctrl-C ended the work after {count:,} of {samples:,} simulations, so the figures rest on "
        "those alone.",
        count=count,
        samples=samples,
    )
