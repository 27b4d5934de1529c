"""The graphs that an experiment runs on: generated ones, or those that the user gives."""

import csv
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import cast

from fjneo.errors import InputError, warn
from fjneo.io.detect.content import content_of
from fjneo.keywords import PathLike
from fjneo.network import Network
from fjneo.options import Distribution, Kind, Orientation
from fjneo.problem.ceiling import ceiling
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule
from fjneo.studies.generate import generate, karate_club
from fjneo.studies.published import IN_THE_PAPER, published_in

_MOST_ATTEMPTS = 200
_SEEDS_APART = 10_000


@dataclass(frozen=True)
class Instance:
    graph: str
    opinions: str = "given"
    size: int = 0
    run: int = 0
    must_flip: bool = False
    read: Callable[[], Network] | None = None
    """For a graph that is not generated. Its `size` then only tells small from large."""

    def build(self, seed: int) -> Network:
        if self.read is not None:
            return self.read()
        if self.graph == "karate":
            return karate_club()
        # A leaf never moves, so most random hierarchies cannot be flipped, and would show nothing.
        for attempt in range(_MOST_ATTEMPTS if self.must_flip else 1):
            own_seed = seed + self.run + _SEEDS_APART * attempt
            network = generate(
                cast(Kind, self.graph),
                self.size,
                opinions=cast(Distribution, self.opinions),
                seed=own_seed,
            )
            if not self.must_flip or _can_flip(network):
                break
        return network


def _can_flip(network: Network) -> bool:
    problem = to_normal_form(find_status_quo(network, VoteRule())).problem
    return ceiling(problem).votes >= problem.needed


Data = PathLike | Network | Mapping[str, Network]


def given_in(data: Data, orientation: Orientation | None) -> tuple[list[Instance], list[str]]:
    """Return the graphs that `data` holds, and the names of those to run unasked."""
    if isinstance(data, str | os.PathLike) and not (published := published_in(Path(data))):
        instances = _in_folder(Path(data), orientation)
        return instances, [each.graph for each in instances]
    if orientation is not None:
        warn("`orientation=` is not used: it describes only a folder of edges.csv and nodes.csv.")
    if isinstance(data, str | os.PathLike):
        instances = [
            Instance(name, size=each.edges.stat().st_size, read=each.read)
            for name, each in published.items()
        ]
        return instances, [name for name in IN_THE_PAPER if name in published] or [*published]
    networks = {"network": data} if isinstance(data, Network) else data
    is_named = isinstance(networks, Mapping) and networks
    if not is_named or not all(isinstance(each, Network) for each in networks.values()):
        raise InputError("Give `data=` a folder, a Network, or a dictionary of Networks by name.")
    instances = [
        Instance(str(name), size=each.edges, read=each.replace) for name, each in networks.items()
    ]
    return instances, [each.graph for each in instances]


def _in_folder(data: Path, orientation: Orientation | None) -> list[Instance]:
    """Read each subfolder with `edges.csv` and `nodes.csv`. `reference.csv` may orient them."""
    directed: dict[str, str] = {}
    if (reference := data / "reference.csv").is_file():
        rows = csv.DictReader(content_of(reference).text().text.splitlines())
        directed = {
            row.get("name", ""): (row.get("directed") or "").strip().lower() for row in rows
        }
    folders = [path.parent for path in sorted(data.glob("*/edges.csv")) or data.glob("edges.csv")]
    if not folders:
        raise InputError(
            f"{data} holds no graph. Give `data=` a folder of NAME/edges.csv and NAME/nodes.csv, "
            "or a copy of the repository in which the paper's graphs are published."
        )
    stated: dict[str, Orientation] = {
        name: "undirected" if value in ("false", "0", "no") else "natural"
        for name, value in directed.items()
        if value
    }
    return [
        Instance(
            folder.resolve().name,
            size=(folder / "edges.csv").stat().st_size,
            read=partial(
                Network.from_files,
                folder / "edges.csv",
                folder / "nodes.csv",
                orientation=orientation or stated.get(folder.name),
            ),
        )
        for folder in folders
    ]
