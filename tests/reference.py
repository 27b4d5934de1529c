"""A slow, dense implementation of the model that shares no code with fjneo."""

import itertools
import math
from dataclasses import dataclass, field
from fractions import Fraction

import networkx as nx
import numpy as np

import fjneo


def influence(adjacency):
    adjacency = np.array(adjacency, dtype=float)
    for node in np.flatnonzero(adjacency.sum(axis=1) == 0):
        adjacency[node, node] = 1
    return adjacency / adjacency.sum(axis=1, keepdims=True)


def sink_components(adjacency):
    graph = nx.from_numpy_array(influence(adjacency), create_using=nx.DiGraph)
    return [sorted(group) for group in nx.attracting_components(graph)]


def settle(adjacency, opinions, resistances, groups=None):
    w, s, alpha = influence(adjacency), np.array(opinions, float), np.array(resistances, float)
    for group in sink_components(adjacency) if groups is None else groups:
        if not alpha[group].any():
            balance = np.vstack(
                [w[np.ix_(group, group)].T - np.eye(len(group)), np.ones(len(group))]
            )
            shares = np.linalg.lstsq(balance, np.eye(len(group) + 1)[-1])[0]
            s[group], alpha[group] = shares @ s[group], 1
    return np.linalg.solve(np.eye(len(s)) - (1 - alpha)[:, None] * w, alpha * s)


def settle_exactly(adjacency, opinions, resistances):
    """Gaussian elimination in rational numbers. Every node must listen to someone."""
    size = len(opinions)
    rows = []
    for u in range(size):
        alpha, total = Fraction(resistances[u]), sum(map(Fraction, adjacency[u]))
        row = [(u == v) - (1 - alpha) * Fraction(adjacency[u][v]) / total for v in range(size)]
        rows.append([*row, alpha * Fraction(opinions[u])])
    for u in range(size):
        rows[u] = [value / rows[u][u] for value in rows[u]]
        for v in set(range(size)) - {u}:
            rows[v] = [a - rows[v][u] * b for a, b in zip(rows[v], rows[u], strict=True)]
    return [row[-1] for row in rows]


@dataclass
class Case:
    adjacency: np.ndarray
    opinions: np.ndarray
    resistances: np.ndarray
    voters: np.ndarray
    costs: np.ndarray
    protected: np.ndarray
    asked: dict = field(default_factory=dict)

    @property
    def network(self):
        values = {k: getattr(self, k) for k in ("resistances", "voters", "costs", "protected")}
        return fjneo.Network(self.adjacency, self.opinions, **values)

    @property
    def sign(self):
        return 1 if self.asked["direction"] == "up" else -1

    @property
    def needed(self):
        q = Fraction(str(self.asked["quantile"]))
        return math.floor((1 - q if self.sign > 0 else q) * int(self.voters.sum())) + 1

    def votes(self, x):
        return int((self.sign * (x[self.voters] - self.asked["threshold"]) > 1e-9).sum())

    def level(self, x):
        """Signed, so that more is better."""
        values = self.sign * x[self.voters]
        return np.median(values) if self.asked["quantile"] == 0.5 else np.sort(values)[-self.needed]

    def outcomes(self):
        """The cost, the stooges and the equilibrium of every 0/1 plan that closes no new group."""
        groups, extreme = sink_components(self.adjacency), float(self.sign > 0)
        options = []
        for alpha, s, protected in zip(
            self.resistances, self.opinions, self.protected, strict=True
        ):
            changes = {
                "resistance": [(0.0, s), (1.0, s)],
                "opinion": [(alpha, extreme)],
                "both": [(1.0, extreme)],
            }[self.asked["intervention"]]
            options.append({(alpha, s), *([] if protected else changes)})
        for choice in itertools.product(*options):
            alpha, s = np.array(choice).T
            if not any(
                len(g) > 1 and self.resistances[g].any() and not alpha[g].any() for g in groups
            ):
                stooges = (alpha != self.resistances) | (s != self.opinions)
                yield self.costs[stooges].sum(), stooges, settle(self.adjacency, s, alpha, groups)

    def cheapest_flip(self):
        return min(
            (cost for cost, _, x in self.outcomes() if self.votes(x) >= self.needed), default=None
        )

    def best_level(self, budget):
        return max(self.level(x) for cost, _, x in self.outcomes() if cost <= budget)

    def check(self, result):
        """A result must be what its own stooges bring about."""
        alpha, s = self.resistances.copy(), self.opinions.copy()
        for stooge in result.stooges:
            assert not self.protected[stooge["id"]]
            alpha[stooge["id"]] = stooge["resistance"]
            s[stooge["id"]] = stooge.get("opinion", s[stooge["id"]])
        for group in sink_components(self.adjacency):
            assert len(group) == 1 or alpha[group].any() or not self.resistances[group].any()
        x = settle(self.adjacency, s, alpha)
        np.testing.assert_allclose(result.after, x, atol=1e-9)
        assert (result.votes_after, result.votes_needed) == (self.votes(x), self.needed)
        spent = np.abs(alpha - self.resistances) if result.norm == "l1" else result.stooge
        assert math.isclose(result.cost or 0, self.costs @ spent, abs_tol=1e-12)
        return x


def random_case(seed, size=6, tree=False, intervention=None):
    """Small and awkward: ties, loops, sinks, zero resistances, costs, voters, protection."""
    random = np.random.default_rng(seed)

    def sometimes(chance=0.4):
        return random.random() < chance

    if tree:
        adjacency = np.zeros((size, size))
        for child in range(1, size):
            adjacency[random.integers(max(child - 3, 0), child), child] = sometimes(0.92)
    else:
        adjacency = 1.0 * (random.random((size, size)) < random.uniform(0.15, 0.5))
        np.fill_diagonal(adjacency, 0)
        adjacency = np.maximum(adjacency, adjacency.T) if sometimes() else adjacency
    if sometimes():
        adjacency += np.diag(random.random(size) < 0.4)
    if sometimes():
        adjacency *= random.integers(1, 5, (size, size))
    opinions = random.choice([0.0, 1.0], size) if sometimes() else random.random(size).round(2)
    resistances = np.full(size, 0.5)
    if sometimes(0.5):
        resistances = random.choice(
            [0.0, 0.2, 0.5, 1.0], size, p=[0.7, 0.1, 0.1, 0.1] if sometimes() else None
        )
    voters = (
        (random.random(size) < 0.7) | (np.arange(size) == 0) if sometimes() else np.ones(size, bool)
    )
    costs = 1.0 * random.integers(1, 5, size) if sometimes() else np.ones(size)
    protected = random.random(size) < (0.25 if sometimes() else 0)
    asked = {
        "threshold": float(random.choice([0.5, 0.5, 0.4, 0.65])),
        "quantile": float(random.choice([0.5, 0.5, 0.3, 0.75])),
        "intervention": intervention
        or str(random.choice(["resistance"] * 3 + ["opinion", "both"])),
        "direction": "up",
    }
    case = Case(adjacency, opinions, resistances, voters, costs, protected, asked)
    if case.votes(settle(adjacency, opinions, resistances)) >= case.needed:
        asked["direction"] = "down"
    return case
