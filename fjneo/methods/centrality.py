"""Betweenness centrality over unweighted shortest paths (Brandes's algorithm)."""

import numpy as np

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.compiling import kernel


@kernel
def add_dependencies(starts: Ints, targets: Ints, sources: Ints, centrality: Floats) -> None:
    size = centrality.size
    distance, visited = np.full(size, -1, np.int32), np.empty(size, np.uint32)
    paths, dependency = np.zeros(size), np.zeros(size)
    for source in sources:
        visited[0], distance[source], paths[source] = source, 0, 1.0
        head, tail = 0, 1
        while head < tail:
            node = visited[head]
            head += 1
            for other in targets[starts[node] : starts[node + 1]]:
                if distance[other] < 0:
                    distance[other], paths[other] = distance[node] + 1, 0.0
                    visited[tail] = other
                    tail += 1
                if distance[other] == distance[node] + 1:
                    paths[other] += paths[node]
        for place in range(tail - 1, 0, -1):
            node, total = visited[place], 0.0
            for other in targets[starts[node] : starts[node + 1]]:
                if distance[other] == distance[node] + 1:
                    total += paths[node] / paths[other] * (1 + dependency[other])
            dependency[node] = total
            centrality[node] += total
        for place in range(tail):
            distance[visited[place]] = -1
