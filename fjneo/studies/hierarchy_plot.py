"""Plots a hierarchy from its root down, with an arrow from each node to those whom it hears."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch

from fjneo.arrays import Floats
from fjneo.dynamics.graph import Graph
from fjneo.methods.tree import NotAHierarchyError, top_down


def levels_of(graph: Graph) -> Floats | None:
    """Place each node above the middle of its children. None if the graph is no hierarchy."""
    try:
        roots, order = top_down(graph)
    except NotAHierarchyError:
        return None
    children = [_children(graph, node) for node in range(graph.size)]
    leaves, left, depth = np.ones(graph.size), np.zeros(graph.size), np.zeros(graph.size)
    for node in reversed(order):
        leaves[node] = max(leaves[children[node]].sum(), 1)
    left[roots] = np.cumsum(leaves[roots]) - leaves[roots]
    for node in order:
        below = children[node]
        left[below] = left[node] + np.cumsum(leaves[below]) - leaves[below]
        depth[below] = depth[node] + 1
    across = (left + leaves / 2) / leaves[roots].sum()
    return np.column_stack([across, 1 - depth / max(depth.max(), 1)])


def plot_hierarchy(axes: Axes, graph: Graph, points: Floats, node_area: float) -> None:
    radius = node_area**0.5 / 2
    for node in range(graph.size):
        for child in _children(graph, node):
            arrow = FancyArrowPatch(
                tuple(points[node]),
                tuple(points[child]),
                arrowstyle="-|>",
                mutation_scale=7,
                shrinkB=radius,
                color="#999999",
                linewidth=0.5,
                zorder=0,
            )
            axes.add_patch(arrow)
    for root in top_down(graph)[0]:
        beside = (radius + 6, 0)
        axes.annotate("root", tuple(points[root]), beside, textcoords="offset points", va="center")
    axes.set_axis_off()


def _children(graph: Graph, node: int) -> list[int]:
    rows = graph.rows
    heard = rows.targets[rows.starts[node] : rows.starts[node + 1]]
    return [int(each) for each in heard if each != node]
