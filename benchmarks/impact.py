"""What impact costs at a million nodes, and its takedown beside an order by followers."""

import warnings
from collections.abc import Iterator

import numpy as np

import fjneo
from fjneo.analyses.impact.result import ImpactResult
from fjneo.arrays import Mask
from fjneo.network import graph_of

from .common import Options, header, row

_FIRST = 20


def _planted(network: fjneo.Network, share: float) -> Mask:
    return np.random.default_rng(0).permutation(network.nodes) < share * network.nodes


def _cases(options: Options) -> Iterator[tuple[str, ImpactResult]]:
    for reference, network in options.real_graphs(
        "congress", "twitter-small", "reddit-politics", "brexit"
    ):
        yield reference.name, fjneo.impact(network, _planted(network, 0.05), push="high")
    if options.data and (folder := options.data.parent / "outside/gilets-jaunes").is_dir():
        files = folder / "edges.csv", folder / "nodes.csv"
        yield (
            folder.name,
            fjneo.impact(fjneo.Network.from_files(*files, orientation="natural"), "bot"),
        )


def _by_followers(result: ImpactResult) -> list[int]:
    """The others' votes after each removal, with the accounts taken out of the matrix."""
    network = result.network
    links = graph_of(result.network).adjacency()
    flagged = np.flatnonzero(result.is_flagged)
    order = flagged[np.argsort(-(links > 0).sum(axis=0)[flagged], kind="stable")]
    votes = []
    for count in range(1, _FIRST + 1):
        kept = np.setdiff1d(np.arange(network.nodes), order[:count])
        rest = fjneo.Network(
            links[kept][:, kept], network.opinions[kept], resistances=network.resistances[kept]
        )
        votes.append(
            int(np.sum(fjneo.equilibrium(rest).equilibrium[~result.is_flagged[kept]] > 0.5))
        )
    return votes


def run(options: Options) -> None:
    warnings.simplefilter("ignore", fjneo.FJWarning)
    header("Graph", "Flagged", "Votes swayed", "Left to undo: `takedown`", "By followers")
    for name, result in _cases(options):
        orders = [each["votes_after"] for each in result.takedown[:_FIRST]], _by_followers(result)
        left = (np.abs(np.subtract(votes, result.votes_without)).mean() for votes in orders)
        row(name, result.flagged, result.votes_with - result.votes_without, *left)
