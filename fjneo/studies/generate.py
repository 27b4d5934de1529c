"""Seeded instances, at any size."""

import math
from collections.abc import Collection, Hashable, Sequence

import networkx as nx
import numpy as np
from scipy import sparse

from fjneo.arrays import Floats, Ints
from fjneo.errors import InputError
from fjneo.keywords import checks_keywords
from fjneo.network import Network
from fjneo.options import (
    DISTRIBUTIONS,
    HIERARCHIES,
    KINDS,
    PLANTED,
    Distribution,
    Kind,
    Planted,
    one_of,
    whole_number,
)
from fjneo.studies import gadgets, topologies
from fjneo.studies.posts import made_up_export

_MEAN = 0.45
_DEVIATION = 0.1
_PAPER_SIZE = 100
_DENSE_UP_TO = 1000
_MOST_EDGES = 500_000_000


@checks_keywords
def generate(
    kind: Kind,
    size: int = 100,
    *,
    opinions: Distribution = "normal",
    resistance: float = 0.5,
    degree: float | None = None,
    seed: int = 0,
    sets: Sequence[Collection[Hashable]] | None = None,
    cover: int | None = None,
    quantile: float = 0.5,
    heavy_tails: bool = False,
    change: Planted | None = None,
) -> Network:
    """Make a synthetic network: one of the paper's instances, or a large one for benchmarks.

    Parameters
    ----------
    kind
        The shape, such as "grid", "ba" (preferential attachment) or "polarised" (two camps).
        "posts" is read from four weeks of made-up posts.
    size
        The number of nodes; for "set-cover" without `sets`, of elements and of random sets.
    opinions
        Their distribution. Each has the mean 0.45 and the standard deviation 0.1.
    resistance
        The weight that every node gives its own innate opinion.
    seed
        The same seed gives the same network.
    degree
        The mean degree of "gnp", "ba", "communities", "skewed" and "polarised".
    sets, cover, quantile
        For "set-cover": the sets, how many may be chosen, and the quantile to flip.
    heavy_tails
        For "posts": two camps, in which most accounts post once or twice and a few very often.
    change
        For "posts": weeks that differ only by chance, with "none", or in the last of which
        attention gathers on a few "hubs", or "newcomers" of the smaller side arrive.

    Examples
    --------
    >>> generate("grid", 100)
    Network(nodes=100, edges=360)
    """
    one_of("kind", kind, KINDS)
    one_of("opinions", opinions, DISTRIBUTIONS)
    one_of("change", change or "none", PLANTED)
    whole_number("size", size, 2)
    whole_number("seed", seed, 0)
    if degree is not None and not degree > 0:
        raise InputError(f"`degree=` is {degree}. Give a number above 0.")
    if size * (degree or 10) > _MOST_EDGES:
        raise InputError(
            f"That is more than {_MOST_EDGES:,} edges. Give a smaller `size=` or `degree=`."
        )
    random = np.random.default_rng(seed)
    if kind in ("trap", "hard-tree"):
        return gadgets.trap(size) if kind == "trap" else gadgets.hard_tree(size)
    if kind == "posts":
        tweets = made_up_export(size, random, heavy_tails, change).tweets
        return Network.from_pandas(tweets, opinion="stance").replace(resistances=resistance)
    if kind == "set-cover":
        chosen = sets or [
            random.choice(size, min(size, 3), replace=False).tolist() for _ in range(size)
        ]
        return gadgets.set_cover(
            chosen, math.ceil(len(chosen) / 2) if cover is None else cover, quantile
        )
    innate = random_opinions(opinions, size, random)
    sides = None
    if kind == "polarised":
        sides = (random.random(size) < 0.48).astype(np.int8)
        innate = np.clip(random.normal(0.25 + 0.5 * sides, 0.1), 0, 1)
    ends = _edges(kind, size, degree, sides, seed, random)
    adjacency = sparse.csr_array((np.ones(ends[0].size), ends), shape=(size, size))
    return Network(
        adjacency if kind in HIERARCHIES else adjacency + adjacency.T,
        innate,
        resistances=resistance,
    )


def random_opinions(distribution: str, size: int, random: np.random.Generator) -> Floats:
    if distribution == "bimodal":
        return random.choice([0.35, 0.55], size)
    if distribution == "normal":
        return np.clip(random.normal(_MEAN, _DEVIATION, size), 0, 1)
    variance = math.log1p((_DEVIATION / _MEAN) ** 2)
    return np.clip(
        random.lognormal(math.log(_MEAN) - variance / 2, math.sqrt(variance), size), 0, 1
    )


def karate_club() -> Network:
    """Make Zachary's karate club, with the opinion 0.1 on the instructor's side, and else 0.6.

    NetworkX records only the split, 17 against 17. The opinions are our choice.
    """
    club = nx.karate_club_graph()
    sides = [0.1 if club.nodes[member]["club"] == "Mr. Hi" else 0.6 for member in club]
    return Network(nx.to_scipy_sparse_array(club, weight=None), sides)


def _edges(
    kind: str,
    size: int,
    degree: float | None,
    sides: Ints | None,
    seed: int,
    random: np.random.Generator,
) -> topologies.Ends:
    # The paper's chances would make large graphs dense, so there the mean degree stops growing.
    thinning = min(1.0, _DENSE_UP_TO / size)
    match kind:
        case "grid":
            return topologies.grid(size)
        case "star":
            return topologies.star(size)
        case "gnp":
            return topologies.gnp(
                size, min(1.0, degree / (size - 1)) if degree else 0.05 * thinning, random
            )
        case "communities":
            scale = min(2.0, degree / (0.36 * size)) if degree else min(1.0, _PAPER_SIZE / size)
            return topologies.communities(size, 0.5 * scale, 0.3 * scale, random)
        case "ba":
            return topologies.preferential(size, max(1, round((degree or 10) / 2)), seed)
        case "tree" | "hierarchy":
            return topologies.uniform_tree(size, seed)
        case "org-chart":
            return topologies.org_chart(size, random)
        case "depth-tree":
            return topologies.depth_tree(size, random)
    edges = min(round(size * (degree or 10) / 2), size * (size - 1) // 8)
    return topologies.skewed(size, edges, sides, random)
