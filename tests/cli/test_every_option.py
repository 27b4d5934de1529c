"""No option is passed over: each changes what a command gives, or is warned of, or is refused.

Every option needs an entry in `USES`, so a new one fails here until it is handled.
"""

import json
import re
import shlex
import warnings
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import fjneo
from fjneo_cli import flags, pipeline
from fjneo_cli.main import cli
from support import stored_graph

# For each option, a value that should matter. After "|" come options that both runs get.
# A value for one command alone stands under "command --option".
USES = {
    "--edges": "more.csv",
    "--nodes": "over.csv",
    "--format": "gml",
    "--encoding": "utf-16",
    "--separator": ";",
    "--decimal": ", | --nodes thousands.csv --cost price",
    "--header": "--no-header",
    "--source": "target",
    "--target": "source",
    "--post": "weight",
    "--parent": "weight",
    "--label": "Nosuch",
    "--type": "NOSUCH",
    "--type-weight": "FOLLOWS=0",
    "--where": "'size(n.id) < 2'",
    "--node-query": "'MATCH (n:Person) WHERE size(n.id) < 2 RETURN n'",
    "--edge-query": "'MATCH (a)-->(b) WHERE size(a.id) < 2 RETURN a AS source, b AS target'",
    "--post-query": "'RETURN 1' | --opinion weight",
    "--write-links": "",
    "inspect --output": "new.toml",
    "--param": "most=12",
    "--uri": "nosuch://127.0.0.1",
    "--env-file": "nosuch.env",
    "--username": "nosuch",
    "--database": "nosuch",
    "--config": "saved.toml",
    "--key": "who",
    "--opinion": "other",
    "--score": "other",
    "--alert": "",
    "--keep-weeks": "1",
    "--resistance": "other",
    "--weight": "strength",
    "--voter": "marked",
    "--cost": "other",
    "--protected": "marked",
    "--default-weight": "9 | --weight gappy",
    "--default-opinion": "0.9 | --opinion gappy",
    "--default-resistance": "0.9 | --resistance gappy",
    "--default-cost": "9 | --cost gappy",
    "--default-voter": "true | --voter partly",
    "--default-protected": "true | --protected partly",
    "--opinion-range": "0 2",
    "--opinion-map": "North=0,South=1 | --opinion town",
    "--strength": "unknown",
    "--orientation": "reverse",
    "--unweighted": "",
    "--drop-negative": " | --weight signed",
    "--ignore": "weight",
    "--exclude": "3",
    "--largest-component": "",
    "--time": "nosuch",
    "--since": "2030-01-14",
    "--until": "2030-01-14",
    "--name": "who",
    "--sides": "No Yes",
    "--model": "classic",
    "--threshold": "0.52",
    "--quantile": "0.4",
    "--direction": "up",
    "--seed": "5 | --strength unknown",
    "--effort": "normal",
    "--intervention": "opinion",
    "--norm": "l1",
    "--method": "random",
    "--time-limit": "99",
    "--tau": "9",
    "--phi": "0.1",
    "--huber-c": "0.1",
    "--epsilon": "0.1",
    "--optimiser": "adam",
    "--step": "0.1",
    "--iterations": "9",
    "--beta1": "0.5",
    "--beta2": "0.5",
    "--pivots": "3",
    "--jobs": "0",  # the work gives the same answer anywhere, so only a refusal can show
    "--scheduler": "nosuch://127.0.0.1 | --strength unknown",
    "--samples": "3 | --strength unknown",
    "--opinion-noise": "0.2",
    "--resistance-noise": "0.2",
    "--drop-edges": "0.2",
    "--json": "",
    "--output": "out.parquet",
    "--write": "",
    "--prefix": "a_",
    "--batch-size": "0",
    "--flagged": "unmarked",
    "--flag-above": "0.5 | --flagged other",
    "--flag-column": "other | --flagged nodes.csv",
    "--flag-value": "North | --flagged town",
    "--push": "high | --flagged marked",
    "--every": "month",
    "--by": "marked",
    "--min-voters": "99",
    "--rounds": "2",
    "--budget": "3",
    "--level": "0.2",
    "--margin": "0.2",
    "--protect": "2",
    "--sensitivity": "",
    "--anonymise": "",
    "--run": "nosuch",
    "--stooge": "2",
    "--stooges": "stooges.txt",
    "--sample": "2 | --opinion gappy",
    "--show-posts": "",
    "--share": "0.8 | --opinion gappy",
    "--expressed": "",
    "--merge": " | --label Person --unweighted",
    "--replace": " | --label Person --unweighted",
    "--before": "2030-01-14",
    "--unfinished": "",
    "--show": "",
    "--browser": "http://127.0.0.1:1/",
    "--size": "20",
    "--opinions": "bimodal",
    "--degree": "8",
    "--set": "a,b",
    "--cover": "1",
    "--heavy-tails": "",
    "--change": "hubs",
    "--alert-below": "99",
    "--data": "nosuch",
    "--graph": "grid",
    "--runs": "2",
    "--quick": " | --runs 2",
    "import --sides": "North South | --opinion town",
    "generate --resistance": "0.9",
    "generate --output": "elsewhere",
    "generate --merge": "",
    "generate --replace": "",
    "estimate --flag-column": "marked | --flagged nodes.csv --sample 2 --opinion gappy",
    "estimate --flag-value": "North | --flagged town --sample 2 --opinion gappy",
    **dict.fromkeys(["generate --seed", "experiment --seed", "estimate --seed"], "5"),
    "experiment --scheduler": "nosuch://127.0.0.1",
    "estimate --flag-above": "0.5 | --flagged other --sample 2 --opinion gappy",
    "experiment --output": "elsewhere",
    "experiment --effort": "nosuch",
    "report --output": "other.html",
    "query --param": "limit=1",
}
# These steer a terminal, a screen or the server, which their own tests set up.
TESTED_ELSEWHERE = {"--yes", "--open", "--neo4j-version"}
QUICK = "--method degree --effort low"
ANALYSES = {
    "equilibrium": "",
    "inspect": "",
    "estimate": "",
    "impact": "--flagged marked",
    "explain": "1",
    "flip": QUICK,
    "shift": f"--budget 1 {QUICK}",
    "whatif": "--stooge 1",
    "leverage": "",
    "groups": f"--by town {QUICK}",
    "trend": f"--every week {QUICK}",
    "sensitivity": f"--level 0.4 --margin 0 {QUICK}",
    "robustness": f"--samples 2 {QUICK}",
    "harden": "--protect 1 --effort low",
    "compare": f"--method greedy {QUICK}",
    "report": f"--protect 0 --output page.html {QUICK}",
}
FILES = "--edges edges.csv --nodes nodes.csv"
OTHERS = {
    "import": f"{FILES} --label Fresh",
    "forget": "3",
    "generate": "ba --output made",
    "experiment": "flip --graph ba --size 10 --runs 1 --method degree",
    "browse": "--no-open",
    "query": "nearest",
    "runs list": "",
    "runs show": "2",
    "runs resume": "2",
    "runs drop": "2 --yes",
    "runs migrate": "",
    "db status": "",
}
OF_THE_SOURCE = {each.opts[0] for each in flags.source.options}


def commands(group=cli, words=()):
    for name, command in group.commands.items():
        if isinstance(command, click.Group):
            yield from commands(command, (*words, name))
        else:
            yield " ".join([*words, name]), command


def options_of(name):
    params = dict(commands())[name].params
    return [each.opts[0] for each in params if isinstance(each, click.Option)]


def test_every_option_and_command_is_listed():
    everything = {option for name, _ in commands() for option in options_of(name)}
    assert everything == {each.split()[-1] for each in USES} | TESTED_ELSEWHERE
    with_more_than_json = {name for name, _ in commands() if set(options_of(name)) - {"--json"}}
    assert with_more_than_json - {*ANALYSES, *OTHERS} == {"db start"}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A graph of two parts, with a column for whatever an option may name."""
    monkeypatch.chdir(tmp_path)
    random, ids = np.random.default_rng(0), np.arange(18)
    pairs = {(a, b) for a in range(16) for b in random.choice(16, 3).tolist() if a != b}
    edges = pd.DataFrame(sorted({*pairs, (16, 17), (17, 16)}), columns=["source", "target"])
    numbers = random.uniform(1, 2, (3, len(edges))).round(2)
    edges.assign(
        weight=numbers[0],
        strength=numbers[1],
        gappy=np.where(numbers[2] > 1.2, numbers[2], np.nan),
        signed=numbers[2] - 1.1,
        time=random.choice(["2030-01-08", "2030-01-15"], len(edges)),
    ).to_csv("edges.csv", index=False)
    edges.assign(target=edges["target"][::-1].to_numpy()).to_csv("more.csv", index=False)
    nodes = pd.DataFrame({"id": ids, "opinion": random.uniform(0.2, 0.7, 18).round(2)})
    nodes.assign(
        other=random.uniform(0.1, 0.9, 18).round(2),
        gappy=nodes["opinion"].where(ids % 3 > 0),
        marked=ids % 4 == 0,
        unmarked=ids % 4 == 1,
        partly=pd.Series(ids % 2 == 0).where(ids % 3 > 0),
        who=[f"u{n}" for n in ids],
        town=np.where(ids % 2, "North", "South"),
    ).to_csv("nodes.csv", index=False)
    nodes.assign(opinion=nodes["opinion"] / 2).to_csv("over.csv", index=False)
    pd.DataFrame({"id": ids, "price": "1.500"}).to_csv("thousands.csv", index=False)
    Path("saved.toml").write_text("exclude = ['5']\nlabel = 'Saved'\nkey = 'nosuch'\n")
    Path("stooges.txt").write_text("4\n5\n")
    return tmp_path


def outcome(words, folder, state):
    """All that a user could see of a command, but for times and the ids of runs."""
    before = set(folder.rglob("*"))
    done = CliRunner().invoke(cli, shlex.split(words), catch_exceptions=False)
    written = {}
    for path in sorted(set(folder.rglob("*")) - before, reverse=True):
        written[path.name] = _content(path)
        path.rmdir() if path.is_dir() else path.unlink()
    said = [line for line in done.stderr.splitlines() if line.startswith(("Warning", "Error"))]
    said = [line for line in said if "only the last counts" not in line]  # the test's own doing
    printed = done.stdout
    if printed.startswith("{"):
        printed = json.dumps(_untimed(json.loads(printed)))
    text = repr((done.exit_code, printed, said, sorted(written.items()), state()))
    return re.sub(r"\d{8}-\d{6}-\w{6}", "RUN", text)


def _content(path):
    if path.suffix == ".csv":
        return pd.read_csv(path).drop(columns="seconds", errors="ignore").to_csv()
    return path.read_text(encoding="utf-8") if path.suffix == ".html" else None


def _untimed(value):
    if isinstance(value, dict):
        return {
            k: _untimed(v) for k, v in value.items() if k not in ("seconds", "created", "written")
        }
    return [*map(_untimed, value)] if isinstance(value, list) else value


def with_options(words, more):
    """Add options, in place of any that may not be given twice."""
    for option in {*re.findall(r"--[\w-]+", more)} - {"--edges", "--nodes"}:
        words = re.sub(rf"{option} [^-]\S*", "", words)
    return f"{words} {more}"


def passed_over(name, base, options, folder, state=lambda: None):
    """Return those of the options that change nothing."""
    idle, known = [], {}
    for option in options:
        value, _, both = USES.get(f"{name} {option}", USES[option]).partition("|")
        words = with_options(f"{name} {base}", f"{both} --json")
        if words not in known:
            known[words] = outcome(words, folder, state)
            assert known[words] == outcome(words, folder, state), "two plain runs differ"
            assert both or known[words].startswith("(0,"), known[words]
        changed = with_options(words, f"{option} {value}")
        changed = words.removesuffix(option) if option == "--json" else changed
        if outcome(changed, folder, state) == known[words]:
            idle.append(option)
    return idle


@pytest.fixture(scope="module")
def readings():
    """What each source gave. Commands that ask for the same reading get the same graph."""
    return {}


def stop_once_loaded(patch, readings):
    """Show what a command has read, and skip its analysis, which other options are tested by."""
    load = pipeline.Source.load

    def read(source, progress):
        try:
            network = load(source, progress)
        except fjneo.FJError as error:
            return str(error)
        origin = network.origin
        return repr((network.fingerprint, origin.input, origin.files, origin.projection))

    def show_and_stop(source, progress):
        asked = repr(vars(source) | {"_database": None})
        if asked not in readings:
            with warnings.catch_warnings(record=True, action="always") as caught:
                readings[asked] = read(source, progress), [str(each.message) for each in caught]
        click.echo(repr(readings[asked]))
        raise click.exceptions.Exit

    patch.setattr(pipeline.Source, "load", show_and_stop)


@pytest.mark.one_server
@pytest.mark.parametrize("source", [FILES, ""], ids=["files", "Neo4j"])
@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.slow] * (n != "flip")) for n in ANALYSES],
)
def test_an_analysis_passes_over_no_option(name, source, folder, db, cypher, monkeypatch, readings):
    db.import_files("edges.csv", "nodes.csv", time="time")
    store_further_columns(cypher)
    base, options = f"{source} {ANALYSES[name]}", options_of(name)
    with monkeypatch.context() as patch:
        if name != "flip":
            stop_once_loaded(patch, readings)
        assert passed_over(name, base, [e for e in options if e in OF_THE_SOURCE], folder) == []
    # Pictures take long, and leaving them out only makes a change harder to show.
    monkeypatch.setattr("fjneo.reporting.appendix.as_image", lambda *_: "")
    assert passed_over(name, base, [e for e in options if e not in OF_THE_SOURCE], folder) == []


def store_further_columns(cypher):
    rows = pd.read_csv("edges.csv").astype(object).to_dict("records")
    rows = [{k: v for k, v in row.items() if v == v} for row in rows]
    cypher(
        "UNWIND $rows AS row "
        "MATCH ({id: toString(row.source)})-[r]->({id: toString(row.target)}) "
        "SET r += row {.strength, .gappy, .signed}, r.time = row.time",
        rows=rows,
    )


@pytest.mark.slow
@pytest.mark.one_server
@pytest.mark.parametrize("name", OTHERS)
def test_another_command_passes_over_no_option(name, folder, db, cypher):
    def described():
        found = [stored_graph(cypher, label) for label in ("Person", "Fresh")]
        found += cypher("MATCH (n) UNWIND labels(n) AS label RETURN label, count(*) ORDER BY label")
        return json.dumps(found, sort_keys=True, default=str)

    def set_up():
        cypher("MATCH (n) DETACH DELETE n")
        db.import_files("edges.csv", "nodes.csv", time="time")
        db.write(fjneo.equilibrium(db.load()))

    def state():
        """Describe the database, and undo any change for the next command."""
        if (found := described()) != at_first:
            set_up()
        return found

    set_up()
    at_first = described()
    options = [each for each in options_of(name) if each not in TESTED_ELSEWHERE]
    assert passed_over(name, OTHERS[name], options, folder, state) == []
