"""The optimum by branch and bound, from a quick heuristic answer."""

from fjneo.methods.auto.explore import explore
from fjneo.problem.effort import WORKLOADS
from fjneo.problem.search import Search
from fjneo.proofs import lower_bound, milp

DEFAULT_SECONDS = 120.0


def run(search: Search) -> None:
    explore(search, WORKLOADS["low"])
    if search.problem.budget is None and search.best is not None:
        lower_bound.tighten(search)
    if not search.optimal:
        milp.solve(search)
