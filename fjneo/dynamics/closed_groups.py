"""Finds where closed groups settle. They make the linear system singular.

In a closed group nobody resists and nobody listens outside, so it follows DeGroot's model. All its
members get the opinion π · s, where π is the stationary distribution of the group's random walk,
and s holds the innate opinions.

References
----------
DeGroot, "Reaching a consensus", Journal of the American Statistical Association, 1974.
"""

from functools import cache

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics import solver
from fjneo.dynamics.certificate import TOLERANCE, inverse_norm_bound, residual_of
from fjneo.dynamics.elimination import error_of_elimination, stationary_by_elimination
from fjneo.dynamics.graph import Graph
from fjneo.dynamics.kernels import EPSILON


def closed_groups(graph: Graph, resistances: Floats) -> list[Ints]:
    """Return the members of each group in which nobody resists and nobody listens outside."""
    if np.count_nonzero(resistances == 0) < 2:
        return []
    component = graph.sink_components
    open_or_outside = np.zeros(component.max() + 2, dtype=bool)
    open_or_outside[component[resistances > 0]] = True
    open_or_outside[-1] = True
    members = np.flatnonzero(~open_or_outside[component])
    if not members.size:
        return []
    members = members[np.argsort(component[members], kind="stable")]
    return list(np.split(members, np.flatnonzero(np.diff(component[members])) + 1))


def stationary_shares(graph: Graph, groups: list[Ints]) -> tuple[list[Floats], float]:
    """Return each group's stationary distribution, and a bound on the error of its averages.

    A member's share is that of the visits which a random walk pays it between two returns home.
    """
    homes = [group[0] for group in groups]
    members = np.concatenate(groups)
    alpha = np.ones(graph.size)
    b = np.zeros(graph.size)
    alpha[members] = 0.0
    alpha[homes] = 1.0
    b[homes] = graph.scale[homes]
    visits = solver.solve(graph.columns, b, (1 - alpha) * graph.scale, None, 1e-17) / graph.scale
    visits = np.clip(np.nan_to_num(visits), 1e-300, 1e290)
    # An average errs by at most the shares' imbalance times the longest expected walk home.
    arriving = graph.columns @ (visits * graph.scale)
    terms = np.diff(graph.columns.starts) + graph.out_degree + 8
    imbalance = np.abs(arriving - visits) + EPSILON * terms * (arriving + visits)
    longest = inverse_norm_bound(graph, alpha)
    influence = cache(graph.to_scipy)
    shares = []
    worst = 0.0
    for group in groups:
        total = visits[group].sum()
        own, error = visits[group] / total, min(longest * float(imbalance[group].sum() / total), 1)
        if error > max(TOLERANCE, error_of_elimination(group.size)):
            direct = stationary_by_elimination(influence()[group][:, group])
            if direct is not None:
                own, error = direct, error_of_elimination(group.size)
        shares.append(own)
        worst = max(worst, error)
    return shares, worst


def group_averages(graph: Graph, groups: list[Ints], innate: Floats) -> tuple[Floats, float]:
    """Return the opinion at which each member's group settles, and a bound on the error."""
    shares, error = stationary_shares(graph, groups)
    average, c = np.zeros(graph.size), np.zeros(graph.size)
    for group, own in zip(groups, shares, strict=True):
        average[group] = min((own * innate[group]).sum(), 1.0)
        c[group[1:]] = graph.scale[group[1:]]
    if error > TOLERANCE:
        # For any h, the true average lies between the least and the greatest of s + W h − h.
        potential = solver.solve(graph.rows, np.where(c > 0, innate - average, 0.0), c, None, 1e-15)
        drift, rounding = residual_of(graph, innate, np.zeros(graph.size), potential)
        spread = np.abs(innate + drift - average) + rounding
        error = min(error, float(spread[np.concatenate(groups)].max()))
    return average, error + 64 * EPSILON
