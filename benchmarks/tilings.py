"""The search on large graphs, against a yardstick: k copies of a graph yield to k of its flips."""

import warnings

import numpy as np
from scipy import sparse

import fjneo
from fjneo.network import graph_of

from .common import Options, header, row
from .release import side_by_side

_TILES = ("reddit-politics", "twitter-small", "beefban-r", "baltimore-r")
_WEAK = 1e-6  # the weight of a link between copies


def tiling(tile: fjneo.Network, size: int) -> tuple[fjneo.Network, int]:
    """Shuffled copies, joined into one connected graph, and the cost of a verified flip of it."""
    best = min((fjneo.flip(tile, seed=seed) for seed in range(2)), key=lambda each: each.cost or 0)
    copies = round(size / tile.nodes)
    random = np.random.default_rng(0)
    links = sparse.block_diag([graph_of(tile).adjacency()] * copies, format="csr")
    part = sparse.csgraph.connected_components(links, directed=False)[1]
    ends = np.unique(part, return_index=True)[1]
    ring = sparse.csr_array((np.full(ends.size, _WEAK), (ends, np.roll(ends, 1))), links.shape)
    order = random.permutation(links.shape[0])
    opinions, resistances = (
        np.tile(x, copies)[order] for x in (tile.opinions, best.resistance_after)
    )
    network = fjneo.Network((links + ring + ring.T)[order][:, order], opinions)
    check = fjneo.equilibrium(network.replace(resistances=resistances), direction=best.direction)
    assert check.votes >= check.votes_needed, "the weak links undid the yardstick"
    return network, copies * len(best.stooges)


def _cells(options: Options, network: fjneo.Network) -> list[object]:
    runs = side_by_side(options, "flip", network, effort=options.effort)
    return [cell for seconds, keys in runs for cell in (keys["cost"], seconds, keys["peak"])]


def run(options: Options) -> None:
    warnings.simplefilter("ignore", fjneo.FJWarning)
    before = ("Baseline's cost", "Its seconds", "Its GB") if options.baseline else ()
    header("Graph", "Nodes", "Yardstick", "Cost", "Seconds", "Peak GB", *before)
    for reference, tile in options.real_graphs(*_TILES):
        network, yardstick = tiling(tile, options.size // 10)
        row(f"{reference.name}, tiled", network.nodes, yardstick, *_cells(options, network))
    for size in (30_000, 100_000, *([options.size] if options.effort == "low" else [])):
        row("polarised", size, "", *_cells(options, fjneo.generate("polarised", size, seed=7)))
