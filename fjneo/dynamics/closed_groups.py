"""Closed groups with no resistance, which make the system singular."""

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics import solver
from fjneo.dynamics.graph import Graph


def closed_groups(graph: Graph, resistances: Floats) -> list[Ints]:
    """The members of each group in which nobody resists and nobody listens outside."""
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


def stationary_shares(graph: Graph, groups: list[Ints]) -> list[Floats]:
    """Each group's stationary distribution: the visits of a walk between two returns home."""
    homes = [group[0] for group in groups]
    c, b = np.zeros(graph.size), np.zeros(graph.size)
    members = np.concatenate(groups)
    c[members] = graph.scale[members]
    c[homes], b[homes] = 0.0, graph.scale[homes]
    visits = solver.solve(graph.columns, b, c, None, 1e-17) / graph.scale
    return [visits[group] / visits[group].sum() for group in groups]
