"""The methods by name."""

from fjneo.methods import centrality, degree, exact, greedy, huber, random, sigmoid, tree
from fjneo.methods.auto import portfolio
from fjneo.problem.search import Method

METHODS: dict[str, Method] = {
    "auto": portfolio.run,
    "huber": huber.run,
    "sigmoid": sigmoid.run,
    "greedy": greedy.run,
    "random": random.run,
    "degree": degree.run,
    "centrality": centrality.run,
    "tree": tree.run,
    "exact": exact.run,
}
NEED_L0 = ("tree", "exact")
