"""The baseline that takes nodes in a random order."""

from fjneo.methods.shared.fixed_order import take_in_order
from fjneo.problem.search import Search


def run(search: Search) -> None:
    take_in_order(search, search.random().random(search.problem.size))
