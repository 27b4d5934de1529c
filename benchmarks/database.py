"""Moving data to and from a scratch Neo4j."""

import sys
import tempfile
from pathlib import Path
from typing import Any

import neo4j

import fjneo
from fjneo.database.runs.shipped_queries import shipped
from fjneo.server import ServerInfo

from .common import Options, header, in_own_process, row, timed
from .release import measured

_SAMPLE = 500
_TURNS = 7
_WRITTEN = ("equilibrium", "after", "stooge", "resistance_after")


def _connect(server: ServerInfo) -> fjneo.Database:
    return fjneo.connect(
        server.uri, username=server.username, password=server.password, database="neo4j"
    )


def _import(server: ServerInfo, folder: Path, label: str) -> float:
    with _connect(server) as db:
        return timed(
            lambda: db.import_files(folder / "edges.csv", folder / "nodes.csv", label=label)
        )[0]


def _round_trip(server: ServerInfo, label: str) -> tuple[float, float]:
    with _connect(server) as db:
        loading, network = timed(lambda: db.load(label))
        result = fjneo.flip(network, effort="low")
        return loading, timed(lambda: db.write(result))[0]


def _against_naive(server: ServerInfo, label: str) -> None:
    driver: Any = neo4j.GraphDatabase.driver(server.uri, auth=(server.username, server.password))
    with _connect(server) as db, driver, driver.session(database="neo4j") as session:
        by_row = f"MATCH (a:{label})-[:FOLLOWS]->(b:{label}) RETURN a.id, b.id"
        theirs, _ = timed(lambda: [(record[0], record[1]) for record in session.run(by_row)], 3)
        ours, network = timed(lambda: db.load(label), 5)
        row("load, arcs a second", network.edges / theirs, network.edges / ours, theirs / ours)

        # Only the naive write needs an index.
        session.run(f"CREATE INDEX FOR (n:{label}) ON (n.id)").consume()
        session.run("CALL db.awaitIndexes()").consume()
        result = fjneo.flip(network, effort="low")
        rows = result.to_frame().to_dict("records")
        values = ", ".join(f"n.naive_{name} = ${name}" for name in _WRITTEN)
        by_node = f"MATCH (n:{label} {{id: $id}}) SET {values}, n.naive_run = 'x', n:Naive"

        def naive(sample: list[dict[Any, Any]]) -> float:
            seconds, _ = timed(
                lambda: [driver.execute_query(by_node, each, database_="neo4j") for each in sample]
            )
            return seconds / len(sample)

        def fresh_write() -> float:
            seconds, run = timed(lambda: db.write(result))
            db.runs.drop(run)
            return seconds / network.nodes

        # Both write to nodes that have no values yet, in turns.
        turns = [(naive(rows[turn::_TURNS][:_SAMPLE]), fresh_write()) for turn in range(_TURNS)]
        theirs, ours = (min(times) for times in zip(*turns, strict=True))
        row("write, nodes a second", 1 / theirs, 1 / ours, theirs / ours)


def against_baseline(server: ServerInfo, baseline: Path) -> None:
    with _connect(server) as db:
        db.import_network(fjneo.generate("polarised", 20_000), label="Queried")
    arguments = "load_and_write", server.uri, server.password, "Queried"
    # In turns, so that neither version gets the warmer server.
    pythons = [Path(sys.executable), baseline] * 2
    turns = [measured(python, *arguments)[0] for python in pythons]
    header("20,000 nodes, 200,000 arcs", "Seconds", "The baseline's", "Ratio")
    for place, name in enumerate(("load by an edge query", "write a flip")):
        ours, theirs = (min(each[place] for each in turns[start::2]) for start in (0, 1))
        row(name, ours, theirs, ours / theirs)


def _among_others(server: ServerInfo, others: int) -> None:
    """The same work on 1,000 nodes, before and after the database gets many others."""
    driver = neo4j.GraphDatabase.driver(server.uri, auth=(server.username, server.password))
    with _connect(server) as db, driver, driver.session(database="neo4j") as session:
        db.import_network(fjneo.generate("ba", 1000), label="Small")
        result = fjneo.flip(db.load("Small"), effort="low")

        def turn() -> list[float]:
            loading, _ = timed(lambda: db.load("Small"))
            writing, run = timed(lambda: db.write(result))
            querying, _ = timed(lambda: [db.query(name) for name in shipped()])
            return [loading, writing, querying, timed(lambda: db.runs.drop(run))[0]]

        def best() -> list[float]:
            return [1000 * min(times) for times in zip(*(turn() for _ in range(15)), strict=True)]

        alone = best()
        create = "UNWIND range(1, 50000) AS n CREATE (:Other {id: n, name: 'someone'})"
        for _ in range(others // 50_000):
            session.run(create).consume()
        header("1,000 analysed nodes", "Alone, ms", f"Among {others:,} others, ms", "Ratio")
        for name, before, after in zip(
            ("load", "write", "every query", "drop"), alone, best(), strict=True
        ):
            row(name, before, after, after / before)
        session.run("MATCH (n:Other) CALL (n) { DELETE n } IN TRANSACTIONS").consume()


def run(options: Options) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        managed = fjneo.ManagedServer(Path(scratch, "home"))
        files = (folder / "edges.csv", folder / "nodes.csv")
        server = managed.start()
        try:
            if options.baseline:
                against_baseline(server, options.baseline)
            _among_others(server, 1_000_000)
            header("50,000 nodes, 500,000 arcs", "A row or a query each", "fjneo", "Ratio")
            fjneo.generate("polarised", 50_000).to_files(*files)
            _import(server, folder, "Medium")
            _against_naive(server, "Medium")

            header(
                f"{options.size:,} nodes, {10 * options.size:,} arcs",
                "Seconds",
                "Client's peak, GB",
            )
            fjneo.generate("polarised", options.size).to_files(*files)
            row("import", *in_own_process(_import, server, folder, "Large"))
            (loading, writing), peak = in_own_process(_round_trip, server, "Large")
            row("load", loading, "")
            row("write, and the peak over load, flip and write", writing, peak)
        finally:
            managed.stop()
