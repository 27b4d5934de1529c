"""Sides from ten known accounts each, beside label propagation and plain Poisson learning."""

import warnings
from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

import fjneo
from fjneo.arrays import Floats, Mask
from fjneo.network import graph_of

from .common import Options, header, row

_SAMPLES = 10
_KNOWN_A_SIDE = 10
_GRAPHS = (
    "congress vax-retweet beefban-f brexit twitter-small baltimore-r twitter-large reddit-politics"
)
_PARTIES = {"Republican": 1.0, "Democratic": 0.0, "Independent": 0.5}


def _graphs(options: Options) -> Iterator[tuple[str, fjneo.Network]]:
    if options.data is None:
        print("(Rows on real graphs are left out: give --data.)")
        return
    folders = {name: options.data / name for name in _GRAPHS.split()}
    folders["state-legislators"] = options.data.parent / "outside/state-legislators"
    for name, folder in folders.items():
        if folder.is_dir():
            by_party = name == "state-legislators"
            yield (
                name,
                fjneo.Network.from_files(
                    folder / "edges.csv",
                    folder / "nodes.csv",
                    opinion="party" if by_party else "opinion",
                    opinion_map=_PARTIES if by_party else None,
                    orientation="undirected",
                    largest_component=True,
                ),
            )
    if (blogs := options.data.parent / "formats/polblogs.gml").is_file():
        yield (
            "polblogs",
            fjneo.Network.from_files(
                blogs, opinion="value", orientation="undirected", largest_component=True
            ),
        )


def _peers(network: fjneo.Network, signs: Floats) -> tuple[Mask, Mask]:
    links = graph_of(network).adjacency()
    degrees = np.asarray(links.sum(axis=1))
    free = signs == 0
    laplacian = sparse.csr_array(sparse.diags_array(degrees) - links)
    harmonic = np.array(signs)
    harmonic[free] = cg(laplacian[free][:, free], (links @ signs)[free], rtol=1e-10)[0]
    poisson = cg(laplacian + sparse.diags_array(0.001 * degrees), signs, rtol=1e-10)[0]
    return harmonic > 0, poisson > 0


def _trial(network: fjneo.Network, seed: int) -> list[float]:
    random = np.random.default_rng(seed)
    truth = np.sign(network.opinions - 0.5)
    signs = np.zeros(network.nodes)
    for side in (1, -1):
        signs[random.choice(np.flatnonzero(truth == side), _KNOWN_A_SIDE, replace=False)] = side
    known = dict(zip(network.keys[signs != 0], network.opinions[signs != 0], strict=True))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = fjneo.estimate(network, known)
    judged = (signs == 0) & (truth != 0)
    ours = result.opinion > 0.5
    right = [np.mean((high == (truth > 0))[judged]) for high in (*_peers(network, signs), ours)]
    claimed = result.accuracy["estimate"] if result.accuracy else np.nan
    return [*map(float, right), claimed, abs(ours.mean() - np.mean(truth > 0)), bool(caught)]


def run(options: Options) -> None:
    header("Graph", "Propagation", "Poisson", "fjneo", "It reports", "Error in the share", "Warns")
    means = []
    for name, network in _graphs(options):
        means.append(np.mean([_trial(network, seed) for seed in range(_SAMPLES)], axis=0))
        row(name, *(f"{value:.2f}" for value in means[-1][:-1]), f"{means[-1][-1]:.0%}")
    if means:
        row("mean", *(f"{value:.3f}" for value in np.mean(means, axis=0)[:-1]), "")
