"""What is timed alike in this version and in the baseline, so it uses only the public interface."""

import contextlib
import importlib
import io
import pickle
import sys
import time
import warnings
from pathlib import Path
from typing import Any

import fjneo


def build(adjacency: Any, opinions: Any) -> float:
    seconds = []
    for _ in range(3):
        begun = time.perf_counter()
        fjneo.Network(adjacency, opinions)
        seconds.append(time.perf_counter() - begun)
    return min(seconds)


def analyse(
    name: str, adjacency: Any, values: dict[str, Any], keywords: dict[str, Any]
) -> tuple[float, dict[str, Any]]:
    """The seconds that an analysis takes, and its result's keys."""
    fjneo.flip(fjneo.generate("ba", 300), effort="low")  # loads the kernels
    network = fjneo.Network(adjacency, **values)
    begun = time.perf_counter()
    result = getattr(fjneo, name)(network, **keywords)
    seconds = time.perf_counter() - begun
    keys = {} if name == "report" else result.to_dict()
    return seconds, keys | {"protected": list(keys.get("protected", ()))}


def call(name: str, edges: Path, nodes: list[Path], keywords: dict[str, Any]) -> None:
    """Read files, and call one of the library's functions on them."""
    with warnings.catch_warnings(action="ignore"):
        getattr(fjneo, name)(fjneo.Network.from_files(edges, nodes), **keywords)


def read_posts(path: str) -> float:
    seconds = []
    for _ in range(5):
        begun = time.perf_counter()
        fjneo.Network.from_files(path, opinion="stance")
        seconds.append(time.perf_counter() - begun)
    return min(seconds)


def load_and_write(uri: str, password: str, label: str) -> tuple[float, float]:
    """The seconds to load by an edge query, and to write a flip on nodes that have no values."""
    query = f"MATCH (a:{label})-[:FOLLOWS]->(b:{label}) RETURN a AS source, b AS target"
    loads, writes = [], []
    with fjneo.connect(uri, username="neo4j", password=password) as db:
        for _ in range(3):
            begun = time.perf_counter()
            network = db.load(label, edge_query=query)
            loads.append(time.perf_counter() - begun)
        for _ in range(7):
            result = fjneo.flip(network, intervention="both", method="degree")
            begun = time.perf_counter()
            run = db.write(result)
            writes.append(time.perf_counter() - begun)
            db.runs.drop(run)
    return min(loads), min(writes)


def command(*arguments: str) -> None:
    """Run the command line, with nothing printed."""
    cli = importlib.import_module("fjneo_cli.main").cli
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        if cli(list(arguments), standalone_mode=False):
            raise RuntimeError(f"fjneo {' '.join(arguments)} failed")


if __name__ == "__main__":
    file = Path(sys.argv[1])
    measure, arguments = pickle.loads(file.read_bytes())
    file.write_bytes(pickle.dumps(globals()[measure](*arguments)))
