"""The baseline that takes nodes by betweenness: how many shortest paths pass through them.

A node's betweenness is Σ σ_st(v) / σ_st over all pairs s and t, where σ_st counts their shortest
paths and σ_st(v) those through v. On a large graph, the sources s are a random sample.

References
----------
Brandes, "A faster algorithm for betweenness centrality", Journal of Mathematical Sociology, 2001.
"""

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import kernel
from fjneo.methods.shared.fixed_order import take_in_order
from fjneo.notes import Note
from fjneo.problem.search import Search

_EXACT_BETWEENNESS_WORK = 2e9  # visits to arcs; a graph that needs more gets sampled sources


def run(search: Search) -> None:
    graph = search.problem.graph
    pivots = search.settings.pivots or max(64, int(_EXACT_BETWEENNESS_WORK / graph.rows.work))
    sources = np.arange(graph.size)
    if pivots < graph.size:
        sources = np.sort(search.random().choice(graph.size, pivots, replace=False))
        search.notes.append(
            Note(
                "sampled_betweenness",
                "Betweenness is sampled from {pivots} of {nodes} sources.",
                pivots=pivots,
                nodes=graph.size,
            )
        )
    search.details["betweenness"] = "sampled" if pivots < graph.size else "exact"
    centrality = np.zeros(graph.size)
    for done, batch in enumerate(np.array_split(sources, 32)):
        search.report("Betweenness", done, 32)
        add_dependencies(graph.rows.starts, graph.rows.targets, batch, centrality)
    # Rounded, so that nodes in equal positions tie and go by key.
    take_in_order(search, np.round(centrality / max(centrality.max(), 1.0), 12))


@kernel
def add_dependencies(starts: Ints, targets: Ints, sources: Ints, centrality: Floats) -> None:
    """Add each source's share of the unweighted betweenness, by Brandes's algorithm.

    A breadth-first search counts the shortest paths to each node. Then, farthest node first, each
    takes its share of the paths that end beyond it.
    """
    size = centrality.size
    distance = np.full(size, -1, np.int32)
    visited = np.empty(size, np.uint32)
    paths, dependency = np.zeros(size), np.zeros(size)
    for source in sources:
        visited[0], distance[source], paths[source] = source, 0, 1.0
        head, tail = 0, 1
        while head < tail:
            node = visited[head]
            head += 1
            for other in targets[starts[node] : starts[node + 1]]:
                if distance[other] < 0:
                    distance[other] = distance[node] + 1
                    paths[other] = 0.0
                    visited[tail] = other
                    tail += 1
                if distance[other] == distance[node] + 1:
                    paths[other] += paths[node]
        for place in range(tail - 1, 0, -1):
            node = visited[place]
            total = 0.0
            for other in targets[starts[node] : starts[node + 1]]:
                if distance[other] == distance[node] + 1:
                    total += paths[node] / paths[other] * (1 + dependency[other])
            dependency[node] = total
            centrality[node] += total
        for place in range(tail):
            distance[visited[place]] = -1
