"""Reduces the user's question to the normal form that methods solve, and maps plans back."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fjneo.arrays import Floats, Ints
from fjneo.dynamics.closed_groups import closed_groups, group_averages, stationary_shares
from fjneo.dynamics.graph import Graph
from fjneo.network import graph_of
from fjneo.options import Intervention, Norm
from fjneo.problem.normal_form import Plan, Problem
from fjneo.problem.status_quo import StatusQuo

TOKEN_RESISTANCE = 1e-4
"""Any resistance at all lets one member lead a closed group, so ℓ1 spends this much at most."""


@dataclass(frozen=True, eq=False)
class Reduction:
    status_quo: StatusQuo
    problem: Problem
    token: float = TOKEN_RESISTANCE
    """In ℓ1, the resistance that the leader of a closed group takes on."""

    def in_network(self, plan: Plan) -> Plan:
        """Turn a plan of the problem into resistances and opinions of the user's own nodes."""
        status_quo, problem = self.status_quo, self.problem
        alpha, innate = np.array(status_quo.resistances), np.array(status_quo.network.opinions)
        stooges = np.flatnonzero(problem.changed(plan))
        new_alpha = plan.resistances[stooges]
        if problem.norm == "l1":
            new_alpha[stooges >= alpha.size] *= self.token
        if problem.intervention != "opinion":
            alpha[problem.original_node[stooges]] = new_alpha
            self._keep_one_leader(stooges[stooges >= alpha.size], alpha)
        if problem.intervention != "resistance":
            innate[problem.original_node[stooges]] = status_quo.vote.mirrored(
                plan.opinions[stooges]
            )
        return Plan(alpha, innate)

    def _keep_one_leader(self, auxiliaries: Ints, alpha: Floats) -> None:
        """Keep only the first leader of each closed group.

        The first leader in a group's chain silences the rest, so they are no stooges.
        """
        members = self.problem.original_node[auxiliaries]
        if members.size > 1:
            groups = self.status_quo.graph.sink_components[members]
            alpha[members[1:][groups[1:] == groups[:-1]]] = 0.0


def to_normal_form(
    status_quo: StatusQuo,
    intervention: Intervention = "resistance",
    norm: Norm = "l0",
    budget: float | None = None,
) -> Reduction:
    network, vote = status_quo.network, status_quo.vote
    graph, order = graph_of(network).reordered, graph_of(network).order
    nodes = np.arange(graph.size) if order is None else order
    problem = Problem(
        graph=graph,
        original_node=nodes,
        start=vote.mirrored(status_quo.settled.opinions[nodes]),
        opinions=vote.mirrored(network.opinions[nodes]),
        resistances=graph.effective(status_quo.resistances[nodes]),
        voters=network.voters[nodes],
        costs=network.costs[nodes],
        movable=~(network.protected[nodes] | (graph.is_sink & (intervention == "resistance"))),
        threshold=vote.upward_threshold,
        needed=vote.needed,
        even_median=vote.even_median,
        intervention=intervention,
        norm=norm,
        budget=budget,
    )
    if not status_quo.settled.closed_groups:
        return Reduction(status_quo, _without_idle_costs(problem))
    groups = closed_groups(graph, problem.resistances)
    token = TOKEN_RESISTANCE
    if budget:  # so that even a tiny one pays for a leader in every group
        members = np.concatenate(groups)
        token /= max(1.0, 2 * token * problem.costs[members] @ problem.movable[members] / budget)
    problem = _with_auxiliary_nodes(problem, groups, token if norm == "l1" else 1.0)
    return Reduction(status_quo, _without_idle_costs(problem), token)


def among_the_heard(reduction: Reduction) -> Reduction:
    """Leave out the nodes that no voter hears, even through others. They cannot change a vote."""
    problem = reduction.problem
    if reduction.status_quo.settled.closed_groups:
        return reduction
    adjacency, voters = problem.graph.adjacency(), np.flatnonzero(problem.voters)
    steps = sparse.csgraph.dijkstra(adjacency, indices=voters, unweighted=True, min_only=True)
    heard = np.flatnonzero(np.isfinite(steps))
    names = ("original_node", "start", "opinions", "resistances", "voters", "costs", "movable")
    arrays = {name: getattr(problem, name)[heard] for name in names}
    graph = Graph(adjacency[heard][:, heard].sorted_indices())
    return replace(reduction, problem=replace(problem, graph=graph, **arrays))


def _without_idle_costs(problem: Problem) -> Problem:
    """Give the least cost to each node that cannot be a stooge.

    The cost of a node that can never be a stooge must not sway any scale or tolerance.
    """
    least = problem.costs[problem.movable].min() if problem.movable.any() else 1.0
    return replace(problem, costs=np.where(problem.movable, problem.costs, least))


def _with_auxiliary_nodes(problem: Problem, groups: list[Ints], discount: float) -> Problem:
    """Rewire each closed group to echo new nodes, which take its members' place as stooges.

    If opinions change, the group hears a copy of each member, by its stationary share. If
    resistances change, it hears a chain of possible leaders, best first, and then its average.
    """
    all_shares, error = stationary_shares(problem.graph, groups)
    average, average_error = group_averages(problem.graph, groups, problem.opinions)
    arcs: list[tuple[int, int, float]] = []
    added: list[tuple[int, float, float, bool]] = []  # member, opinion, resistance, movable
    for group, shares in zip(groups, all_shares, strict=True):
        head = problem.size + len(added)
        arcs += [(member, head, 1.0) for member in group]
        if problem.intervention == "opinion":
            added.append((group[0], 0.0, 0.0, False))
            for member, share in zip(group, shares, strict=True):
                arcs.append((head, problem.size + len(added), share))
                added.append((member, problem.opinions[member], 1.0, problem.movable[member]))
            continue
        # A leader is worth a place only if it is cheaper than all who hold a higher opinion.
        leaders = group[problem.movable[group]]
        cheapest = np.inf
        best_first = np.lexsort((problem.costs[leaders], -problem.held.opinions[leaders]))
        for member in leaders[best_first]:
            if problem.costs[member] < cheapest:
                cheapest = problem.costs[member]
                link = problem.size + len(added)
                arcs.append((link, link + 1, 1.0))
                added.append((member, problem.opinions[member], 0.0, True))
        added.append((group[0], average[group[0]], 1.0, False))

    # The members' own arcs give way to the new ones.
    members, opinions, resistances, movable = map(np.array, zip(*added, strict=True))
    outside = ~np.isin(np.arange(problem.size), np.concatenate(groups))
    size = problem.size + members.size
    arcs_kept = (sparse.diags_array(1.0 * outside) @ problem.graph.to_scipy()).tocoo()
    kept = sparse.csr_array((arcs_kept.data, (arcs_kept.row, arcs_kept.col)), shape=(size, size))
    sources, targets, weights = zip(*arcs, strict=True)
    adjacency = kept + sparse.csr_array((weights, (sources, targets)), shape=(size, size))
    adjacency.eliminate_zeros()
    adjacency.sort_indices()
    return replace(
        problem,
        graph=Graph(adjacency),
        original_node=np.append(problem.original_node, problem.original_node[members]),
        start=np.append(problem.start, opinions),
        opinions=np.append(problem.opinions, opinions),
        resistances=np.append(problem.resistances, resistances),
        voters=np.append(problem.voters, np.zeros(members.size, dtype=bool)),
        costs=np.append(problem.costs, discount * problem.costs[members]),
        movable=np.append(problem.movable & outside, movable),
        error=error if problem.intervention == "opinion" else average_error,
    )
