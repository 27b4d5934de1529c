"""Reads the follow and retweet graphs of the paper's Table 1, as their authors lay them out."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from fjneo.errors import InputError
from fjneo.network import Network

IN_THE_PAPER = [f"{t}-{k}" for t in ("baltimore", "beefban", "gunsense", "russia") for k in "fr"]
_EDGES = {
    "follow": "{}_followers_network_part_largest_CC.txt",
    "retweet": "retweet_graph_{}_threshold_largest_CC.txt",
}
_SHORT_NAMES = {"russia_march": "russia"}


class Published(NamedTuple):
    edges: Path
    """Rows of two ids and a weight, which the paper ignores."""
    sides: tuple[Path, Path]
    """One id a line."""

    def read(self) -> Network:
        edges = _table(self.edges, ["source", "target"])
        sides = [_table(path, ["id"]).assign(opinion=side) for side, path in enumerate(self.sides)]
        # A link that is listed in both directions still counts once.
        low, high = edges.min(axis=1), edges.max(axis=1)
        links = pd.DataFrame({"source": low, "target": high}).drop_duplicates()
        return Network.from_pandas(links, pd.concat(sides), orientation="undirected")


def published_in(folder: Path) -> dict[str, Published]:
    """Find the graphs in a copy of that repository that have their edges and both sides."""
    found = {}
    for kind, pattern in _EDGES.items():
        communities = folder / "code" / f"communities_{kind}_networks"
        for first in communities.glob("community1_*.txt"):
            topic = first.stem.removeprefix("community1_")
            second = communities / f"community2_{topic}.txt"
            edges = folder / "networks" / f"{kind}_networks" / pattern.format(topic)
            if second.is_file() and edges.is_file():
                name = f"{_SHORT_NAMES.get(topic, topic)}-{kind[0]}"
                found[name] = Published(edges, (first, second))
    return dict(sorted(found.items()))


def _table(path: Path, columns: list[str]) -> pd.DataFrame:
    try:
        table = pd.read_csv(path, header=None, dtype=str, na_filter=False)
        return table.iloc[:, : len(columns)].set_axis(columns, axis=1)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}. Download that file again.") from None
