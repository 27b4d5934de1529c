"""How much work each `effort` buys, in every part of the search.

Work is counted in visits to matrix entries and not in seconds, so that a seed gives the same answer
on any machine. A pass is one visit to every entry.

The tuned constants were set by trial on the real graphs of docs/benchmarks.md. `python -m
benchmarks search` shows what a change does to cost and time.
"""

from dataclasses import dataclass, replace

from fjneo.options import Effort, Intervention


@dataclass(frozen=True)
class Workload:
    rounds: int
    """Of the heuristic search."""
    fewest_rounds: int
    """What is left of those on a very large graph."""
    patience: int
    """The search ends after this many rounds without gain, or half where restarts all agree."""
    passes_per_round: float
    most_work_per_round: float
    long_relaxation: float
    """On a large graph, the work of a relaxation. It is then perturbed `perturbations` times."""
    perturbations: int
    long_annealing: float
    tree_work: float
    """After this much, the tree program gives up."""
    milp_nodes: int
    """Branch and bound runs on graphs of up to this many nodes and `milp_arcs` arcs."""
    milp_arcs: int
    milp_branchings: int
    paper_methods_nodes: int
    """On graphs of up to this many nodes, shift also runs the paper's costlier methods."""
    l1_work: float
    """For trimming whole stooges to partial changes."""
    bound_iterations: int
    """Of each optimisation of the Lagrangian bound, as far as `bound_work` allows."""
    bound_work: float
    bound_trials: int
    """How many budgets the bound supposes, in its bisection."""
    bound_precision: float
    """It ends when what is still open is less than this share."""
    bound_splits: int
    """How often it may then split into cases, on what a hub hears."""
    influence_work: float
    """For tracing what stooges add through the whole graph. Above it, only neighbours count."""
    influence_entries: int
    """How much of that may be kept."""
    takeover_work: float
    """For the branch and bound that proves the cost of taking accounts over."""
    takeover_passes: float
    """It gets no more than this many passes, so that a small graph is answered soon."""
    defence_rounds: int
    """How often harden lets the attacker adapt."""
    exhaustive_attacks: int
    """After this many, harden gives up proving its choice the best."""
    passes_after_one_run: float | None = None
    """If given, the search for a flip is one short relaxation, annealed for this many passes."""
    seeks_a_bound: bool = True


WORKLOADS = {
    "low": Workload(
        rounds=2,
        fewest_rounds=1,
        patience=4,
        passes_per_round=1.2e4,
        most_work_per_round=4e8,
        long_relaxation=4e8,
        perturbations=1,
        long_annealing=0,
        tree_work=1e9,
        milp_nodes=40,
        milp_arcs=400,
        milp_branchings=200,
        paper_methods_nodes=500,
        l1_work=1e9,
        bound_iterations=25,
        bound_work=5e8,
        bound_trials=4,
        bound_precision=0.05,
        bound_splits=0,
        influence_work=2e7,
        influence_entries=1_000_000,
        takeover_work=0,
        takeover_passes=0,
        defence_rounds=5,
        exhaustive_attacks=100,
    ),
    "normal": Workload(
        rounds=24,
        fewest_rounds=2,
        patience=9,
        passes_per_round=1.3e4,
        most_work_per_round=4e8,
        long_relaxation=1.5e9,
        perturbations=2,
        long_annealing=2e10,
        tree_work=2e10,
        milp_nodes=120,
        milp_arcs=1500,
        milp_branchings=300,
        paper_methods_nodes=30_000,
        l1_work=1e10,
        bound_iterations=300,
        bound_work=2e9,
        bound_trials=7,
        bound_precision=0.02,
        bound_splits=0,
        influence_work=1e9,
        influence_entries=8_000_000,
        takeover_work=3.5e9,
        takeover_passes=4e5,
        defence_rounds=16,
        exhaustive_attacks=600,
    ),
    "high": Workload(
        rounds=40,
        fewest_rounds=4,
        patience=80,
        passes_per_round=8e4,
        most_work_per_round=2e9,
        long_relaxation=1e10,
        perturbations=4,
        long_annealing=5e10,
        tree_work=1e11,
        milp_nodes=250,
        milp_arcs=3000,
        milp_branchings=3000,
        paper_methods_nodes=100_000,
        l1_work=4e10,
        bound_iterations=1000,
        bound_work=3e10,
        bound_trials=14,
        bound_precision=0.001,
        bound_splits=120,
        influence_work=1e10,
        influence_entries=30_000_000,
        takeover_work=5e10,
        takeover_passes=5e6,
        defence_rounds=48,
        exhaustive_attacks=5000,
    ),
}
ONE_ROUND = replace(WORKLOADS["low"], rounds=1, passes_per_round=3e3, perturbations=0)
SMALL_ENOUGH_TO_PROVE = 40  # nodes: even at low effort, nearly every flip is proved the cheapest
LARGE_FOR_SIMULATIONS = 5000  # nodes


def without_bound(workload: Workload) -> Workload:
    """Leave the lower bound out of a workload, for a search whose cost is all that is shown."""
    return replace(workload, seeks_a_bound=False, milp_nodes=0)


def quick_workload(intervention: Intervention, nodes: int) -> Workload:
    """Return the work for one of many searches, which differ by more than a longer one would gain.

    Accounts that are taken over never pay off only as a group, so fresh starts gain nothing there.
    """
    quick = without_bound(ONE_ROUND)
    if nodes >= LARGE_FOR_SIMULATIONS:
        return replace(quick, passes_after_one_run=0)
    return replace(quick, passes_after_one_run=1000) if intervention == "both" else quick


def workload_for(effort: Effort, proves: bool, intervention: Intervention, nodes: int) -> Workload:
    """Return the work of one search. Guessed opinions get no bound, since it proves nothing."""
    if proves:
        return WORKLOADS[effort]
    is_quick = effort == "low"
    return quick_workload(intervention, nodes) if is_quick else without_bound(WORKLOADS[effort])


def for_a_group(
    workload: Workload, intervention: Intervention, voters: int, nodes: int
) -> Workload:
    """Shorten the search for a small group in a large graph, which a few stooges tip.

    A relaxation spreads itself too thinly over so few voters, so it is always annealed.
    """
    if nodes < LARGE_FOR_SIMULATIONS or voters > 0.05 * nodes:
        return workload
    short = replace(workload, rounds=1, passes_per_round=4e3, bound_work=2e7, bound_trials=1)
    if intervention == "both" or workload.passes_after_one_run is not None:
        return replace(short, passes_after_one_run=2000 if workload.seeks_a_bound else 1000)
    return short
