"""The methods by name."""

from fjneo.methods import exact, greedy, huber, sigmoid, tree
from fjneo.methods.auto import portfolio
from fjneo.methods.shared import fixed_order as baselines
from fjneo.problem.search import Method

METHODS: dict[str, Method] = {
    "auto": portfolio.run,
    "huber": huber.run,
    "sigmoid": sigmoid.run,
    "greedy": greedy.run,
    "random": baselines.at_random,
    "degree": baselines.by_degree,
    "centrality": baselines.by_centrality,
    "tree": tree.run,
    "exact": exact.run,
}
NEED_L0 = ("tree", "exact")
NEED_RESISTANCE = ("huber", "sigmoid")
