"""The graphs that an experiment runs on: generated ones, or a folder of real ones."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import cast

from fjneo.errors import InputError
from fjneo.io.detect.content import decode, read_bytes
from fjneo.network import Network
from fjneo.options import Distribution, Kind, Orientation
from fjneo.problem.ceiling import ceiling
from fjneo.problem.reduction import to_normal_form
from fjneo.problem.status_quo import find_status_quo
from fjneo.problem.vote import VoteRule
from fjneo.studies.generate import generate, karate_club

_MOST_DRAWS = 200
_SEEDS_APART = 10_000


@dataclass(frozen=True)
class Instance:
    graph: str
    opinions: str = "given"
    size: int = 0
    run: int = 0
    folder: str | None = None
    orientation: Orientation | None = None
    must_flip: bool = False

    def build(self, seed: int) -> Network:
        if self.folder is not None:
            files = (Path(self.folder) / name for name in ("edges.csv", "nodes.csv"))
            return Network.from_files(*files, orientation=self.orientation)
        if self.graph == "karate":
            return karate_club()
        # A leaf never moves, so most random hierarchies cannot be flipped, and would show nothing.
        for attempt in range(_MOST_DRAWS if self.must_flip else 1):
            drawn = seed + self.run + _SEEDS_APART * attempt
            network = generate(
                cast(Kind, self.graph),
                self.size,
                opinions=cast(Distribution, self.opinions),
                seed=drawn,
            )
            if not self.must_flip or _can_flip(network):
                break
        return network


def _can_flip(network: Network) -> bool:
    problem = to_normal_form(find_status_quo(network, VoteRule())).problem
    return ceiling(problem).votes >= problem.needed


def in_folder(data: Path, orientation: Orientation | None) -> list[Instance]:
    """Read each subfolder with `edges.csv` and `nodes.csv`. `reference.csv` may orient them."""
    directed: dict[str, str] = {}
    if (reference := data / "reference.csv").is_file():
        rows = csv.DictReader(decode(reference, read_bytes(reference), None).splitlines())
        directed = {
            row.get("name", ""): (row.get("directed") or "").strip().lower() for row in rows
        }
    folders = [path.parent for path in sorted(data.glob("*/edges.csv")) or data.glob("edges.csv")]
    if not folders:
        raise InputError(
            f"{data} holds no graph. Give `data=` a folder of NAME/edges.csv and NAME/nodes.csv."
        )
    stated: dict[str, Orientation] = {
        name: "undirected" if value in ("false", "0", "no") else "natural"
        for name, value in directed.items()
        if value
    }
    return [
        Instance(f.resolve().name, folder=str(f), orientation=orientation or stated.get(f.name))
        for f in folders
    ]
