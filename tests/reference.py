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
            if factor := rows[v][u]:
                rows[v] = [
                    a - factor * b if b else a for a, b in zip(rows[v], rows[u], strict=True)
                ]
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

    def settle(self, opinions, resistances, groups=None):
        return settle(self.adjacency, opinions, resistances, groups)

    def votes(self, x):
        return int((self.sign * (x[self.voters] - self.asked["threshold"]) > 1e-9).sum())

    def level(self, x):
        """Signed, so that more is better."""
        values = self.sign * x[self.voters]
        return np.median(values) if self.asked["quantile"] == 0.5 else np.sort(values)[-self.needed]

    def outcomes(self):
        """The cost, the stooges and the equilibrium of every 0/1 plan that closes no new group.

        The cheapest come first, so that a caller may stop early.
        """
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
        alphas, opinions = np.array([*itertools.product(*options)]).transpose(2, 0, 1)
        changed = (alphas != self.resistances) | (opinions != self.opinions)
        costs = [self.costs[stooges].sum() for stooges in changed]
        for plan in np.argsort(costs, kind="stable"):
            alpha = alphas[plan]
            if not any(
                len(g) > 1 and self.resistances[g].any() and not alpha[g].any() for g in groups
            ):
                yield costs[plan], changed[plan], self.settle(opinions[plan], alpha, groups)

    def cheapest_flip(self):
        return next((cost for cost, _, x in self.outcomes() if self.votes(x) >= self.needed), None)

    def best_level(self, budget):
        within = itertools.takewhile(lambda each: each[0] <= budget * (1 + 1e-9), self.outcomes())
        return max(self.level(x) for _, _, x in within)

    def check(self, result):
        """A result must be what its own stooges bring about."""
        alpha, s = self.resistances.copy(), self.opinions.copy()
        for stooge in result.stooges:
            assert not self.protected[stooge["id"]]
            alpha[stooge["id"]] = stooge["resistance"]
            s[stooge["id"]] = stooge.get("opinion", s[stooge["id"]])
        for group in sink_components(self.adjacency):
            assert len(group) == 1 or alpha[group].any() or not self.resistances[group].any()
        x = self.settle(s, alpha)
        np.testing.assert_allclose(result.after, x, atol=1e-9)
        assert (result.votes_after, result.votes_needed) == (self.votes(x), self.needed)
        spent = np.abs(alpha - self.resistances) if result.norm == "l1" else result.stooge
        assert math.isclose(result.cost or 0, self.costs @ spent, abs_tol=1e-12)
        return x


class ExactCase(Case):
    """In rational numbers, for cases that floating point cannot be trusted with."""

    def settle(self, opinions, resistances, groups=None):
        adjacency = self.adjacency + np.diag(self.adjacency.sum(axis=1) == 0)
        alpha = [Fraction(each) for each in resistances]
        for group in sink_components(adjacency) if groups is None else groups:
            if not resistances[group].any():  # a closed group is the limit of equal resistances
                for member in group:
                    alpha[member] = Fraction(1, 10**100)
        return np.array(settle_exactly(adjacency.tolist(), opinions, alpha), dtype=float)

    def highest_opinions(self):
        """By policy iteration, which in exact arithmetic does end at the ceiling."""
        weights = [[Fraction(w) for w in row] for row in self.adjacency.tolist()]
        alpha = np.where(self.protected, self.resistances, 1.0)
        while True:
            x = settle_exactly(weights, self.opinions, alpha)
            heard = [np.dot(row, x) / sum(row) for row in weights]
            better = alpha.copy()
            for node in np.flatnonzero(~self.protected):
                if heard[node] != self.opinions[node]:
                    better[node] = heard[node] < self.opinions[node]
            if (better == alpha).all():
                return np.array(x, dtype=float)
            alpha = better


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
        "strength": "given",
    }
    case = Case(adjacency, opinions, resistances, voters, costs, protected, asked)
    if case.votes(settle(adjacency, opinions, resistances)) >= case.needed:
        asked["direction"] = "down"
    return case


def extreme_case(seed, size=5):
    """Weights and costs over twelve orders of magnitude, free stooges, and tiny resistances."""
    random = np.random.default_rng([seed, 1])
    case = ExactCase(**vars(random_case(seed, size, tree=seed % 4 == 0)))
    if random.random() < 0.7:
        case.adjacency = case.adjacency * 10.0 ** random.choice(
            [-6, -3, 0, 0.5, 5, 6], (size, size)
        )
    case.costs = [
        case.costs,
        10.0 ** random.uniform(-6, 6, size),
        10.0 ** random.choice([0, 0, 3, 12], size),
        random.choice([0, 0.1, 0.1 * 3, 0.3, 1 / 3, 0.7], size),
        1 + 1e-7 * random.integers(0, 9, size),
    ][random.integers(5)]
    if random.random() < 0.4:
        case.resistances = random.choice([0, 1e-12, 1e-9, 1e-5, 0.5, 1 - 1e-12], size)
    elif random.random() < 0.3:
        case.resistances = 1 / (1 + case.adjacency.sum(axis=1))
        case.asked["model"] = "classic"
    case.asked["direction"] = "up"
    if case.votes(case.settle(case.opinions, case.resistances)) >= case.needed:
        case.asked["direction"] = "down"
    return case


def flippable(make_case, seed, *arguments, **keywords):
    """The first case from this seed on that has a flip which costs something, and that cost."""
    for attempt in itertools.count():
        case = make_case(seed + 100_000 * attempt, *arguments, **keywords)
        if cheapest := case.cheapest_flip():
            return case, cheapest
