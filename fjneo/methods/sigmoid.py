"""Ascent on a soft count of the votes, Σ σ(τ (x − θ)), where σ is the logistic function.

References
----------
Ristache, Spaeh and Tsourakakis, "Countering Election Sway", arXiv 2502.01874, 2025.
"""

from scipy.special import expit

from fjneo.arrays import Floats, Mask
from fjneo.methods.shared.gradient_ascent import optimise
from fjneo.problem.search import Search


def slope(x: Floats, voters: Mask, threshold: float, tau: float) -> Floats:
    """Return the gradient of Σ σ(τ (x − θ)) over the voters."""
    sharp = tau * (x - threshold)
    result: Floats = tau * expit(sharp) * expit(-sharp) * voters
    return result


def run(search: Search) -> None:
    problem = search.problem
    tau = search.settings.tau
    optimise(search, "Sigmoid", [lambda x: slope(x, problem.voters, problem.threshold, tau)])
