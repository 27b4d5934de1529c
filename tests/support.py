"""Helpers that tests share."""

import base64
import contextlib
import json
import shutil
from datetime import datetime
from pathlib import Path

import numpy as np
import psutil
import pytest
from click.testing import CliRunner
from scipy import sparse

import fjneo
from fjneo.database.connection import Connection
from fjneo.studies.posts import export_of_posts
from fjneo_cli.main import cli

VERSIONS = ("2026.08.1", "5.26.30")


def cases(arguments, rows):
    """Run a test on each value of a dict, under its key as the name."""
    return pytest.mark.parametrize(arguments, [*rows.values()], ids=[*rows])


def refusals(arguments, rows):
    """Run a test on each row, under the name of the message that ends the row."""
    return pytest.mark.parametrize(arguments, rows, ids=[row[-1] for row in rows])


def run(*arguments, code=0, typed=None):
    result = CliRunner().invoke(
        cli, [str(each) for each in arguments], typed, catch_exceptions=False
    )
    assert result.exit_code == code, result.output
    return result


def run_json(*arguments, code=0):
    return json.loads(run(*arguments, "--json", code=code).stdout)


def write(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def chromium():
    return (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )


def snapshot(cypher):
    """Every node and relationship, in a form that can be compared."""
    nodes = cypher("MATCH (n) RETURN elementId(n), labels(n), properties(n)")
    links = cypher(
        "MATCH (a)-[r]->(b) RETURN elementId(r), elementId(a), elementId(b), properties(r)"
    )
    return {row[0]: row[1:] for row in nodes}, {row[0]: row[1:] for row in links}


def read_dump(folder):
    """Read what a release stored in Neo4j, with the answers that it gave."""
    text = (folder / "database.json").read_text(encoding="utf-8")
    return json.loads(text.replace("FOLDER", folder.as_posix()))


def load_dump(cypher, dump):
    def decoded(properties):
        readers = {"datetime": datetime.fromisoformat, "base64": base64.b64decode}
        return properties | {
            name: readers[kind](text)
            for name, value in properties.items()
            if isinstance(value, dict)
            for kind, text in value.items()
        }

    for labels, properties in dump["nodes"]:
        cypher(f"CREATE (n:{':'.join(labels)}) SET n = $values", values=decoded(properties))
    for *labels, source, kind, target, properties in dump["links"]:
        (label,) = labels or ["Person"]
        ends = f"MATCH (a:{label} {{id: $source}}) WITH a MATCH (b:{label} {{id: $target}})"
        link = f"CREATE (a)-[r:{kind}]->(b) SET r = $values"
        cypher(f"{ends} {link}", source=source, target=target, values=decoded(properties))


def load_own_schema(cypher):
    """Make the manual's database of users who are joined only through their tweets."""
    text = (Path(__file__).parent.parent / "docs/own-schema.cypher").read_text(encoding="utf-8")
    for statement in text.split(";")[:-1]:
        cypher(statement)


@contextlib.contextmanager
def scratch_server(home, version):
    managed = fjneo.ManagedServer(home)
    try:
        managed.start(version=version)
        yield managed
    finally:
        if info := managed.status():  # its data is thrown away, so a clean stop would only be slow
            psutil.Process(info.pid).kill()


def seeds(count, first=0):
    """For a property test. Without `--full`, a quarter of them run, and at most a dozen."""
    usual = min(count / 4, 12)
    return [pytest.param(first + n, marks=[pytest.mark.slow] * (n >= usual)) for n in range(count)]


toy_graphs = pytest.mark.filterwarnings(
    "ignore:No link is mutual", "ignore:.*`default_opinion=`, so"
)
"""For tests whose tiny graphs go one way, or have no opinions, on purpose."""


def arcs_of(network):
    """Such as "ann>eve dan>eve*2", by name where the nodes have names."""
    edges, nodes = network.to_pandas()
    given = nodes.get("name", nodes["id"]).astype(object)
    names = dict(zip(nodes["id"], given.where(given.notna(), nodes["id"]), strict=True))
    return " ".join(
        sorted(
            f"{names[row['source']]}>{names[row['target']]}*{row.get('weight', 1):g}".removesuffix(
                "*1"
            )
            for row in edges.to_dict("records")
        )
    )


def community(seed, size=300):
    """Two camps of uneven size and activity, whose opinions overlap."""
    random = np.random.default_rng(seed)
    camp, activity = random.random(size) < random.uniform(0.35, 0.65), random.pareto(3, size) + 0.5
    chance = np.outer(activity, activity) * np.where(camp[:, None] == camp, 10, 1.5) / size
    links = sparse.triu(random.random((size, size)) < chance, 1)
    opinions = np.clip(random.normal(np.where(camp, 0.7, 0.3), 0.15), 0, 1)
    return fjneo.Network(links + links.T, opinions)


def as_sides(network):
    """The same community, as people label it."""
    return network.replace(opinions=1.0 * (network.opinions > 0.5))


def estimated(network, labels, seed, labelled=lambda opinion: True, **keywords):
    sampled = fjneo.estimate(network, {}, sample=labels, seed=seed)
    known = {
        k: network.opinions[k] for k in sampled.worth_labelling if labelled(network.opinions[k])
    }
    return fjneo.estimate(sampled.network, known, **keywords)


def weekly_exports(folder, weeks, size=40, seed=0):
    """Write made-up tweets as `week-1.csv` and so on, from Monday 2030-01-07. Returns them all."""
    random = np.random.default_rng(seed)
    posts = export_of_posts(size, random, heavy_tails=True).tweets.astype(str)
    days = np.sort(random.integers(0, 7 * weeks, len(posts)))
    posts["created_at"] = (np.datetime64("2030-01-07T12:00") + days * 1440).astype(str)
    for week, rows in posts.groupby(days // 7):
        rows.to_csv(folder / f"week-{week + 1}.csv", index=False)
    return posts


def stored_graph(cypher, label="Person"):
    """A label's nodes and relationships by their ids, without the values of runs."""
    nodes = {
        node["id"]: {
            name: round(value, 9) if isinstance(value, float) else value
            for name, value in node.items()
            if not name.startswith("fj_")
        }
        for (node,) in cypher(f"MATCH (n:{label}) RETURN properties(n)")
    }
    links = cypher(f"MATCH (a:{label})-[r]->(b) RETURN a.id, type(r), b.id, properties(r)")
    return nodes, sorted(map(str, ([*ends, sorted(values.items())] for *ends, values in links)))


@contextlib.contextmanager
def stopping_after(transactions):
    """Stop a command as a kill would, when it has committed this many transactions."""
    transact, left = Connection.transact, [transactions]

    def counted(self, work, write=True, timeout=None):
        left[0] -= write
        if left[0] < 0:
            raise KeyboardInterrupt
        return transact(self, work, write, timeout)

    with pytest.MonkeyPatch.context() as patch, contextlib.suppress(KeyboardInterrupt):
        patch.setattr(Connection, "transact", counted)
        yield
