"""Nothing that a release offered may disappear.

Each `COMMIT.json` here maps a subject, such as "options of fjneo flip", to what that release
offered. A test looks at today's code in the same way, and fails on whatever is gone. The files are
never edited. To pin another release, run these tests there with `FJNEO_RECORD=COMMIT`.
"""

import dataclasses
import inspect
import json
import os
import shutil
from pathlib import Path

import click
import pandas as pd
import pytest

import fjneo
from fjneo_cli.main import cli
from support import run, run_json

pytestmark = pytest.mark.short_searches
HERE = Path(__file__).parent
ANALYSES = [
    "equilibrium --rounds 1",
    "flip --effort low",
    "flip --effort low --intervention both",
    "shift --budget 2 --method greedy",
    "leverage",
    "harden --protect 1 --effort low",
    "robustness --samples 2",
    "compare --method degree",
    "compare --method degree --budget 2",
    "whatif --stooge 1 --intervention both",
    "explain 1",
    "sensitivity --level 0.4 --margin 0",
    "groups --by town --method degree",
]


def assert_nothing_is_gone(part, observed):
    if commit := os.environ.get("FJNEO_RECORD"):
        record(HERE / f"{commit}.json", part, observed)
    releases = [json.loads(file.read_text(encoding="utf-8")) for file in HERE.glob("*.json")]
    assert releases
    assert not [
        (subject, item)
        for release in releases
        for subject, items in release.get(part, {}).items()
        for item in items
        if item not in observed.get(subject, ())
    ]


def record(file, part, observed):
    parts = (json.loads(file.read_text()) if file.exists() else {}) | {part: observed}
    sections = [
        f'"{name}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(sorted(v))}" for k, v in subjects.items())
        + "\n}"
        for name, subjects in parts.items()
    ]
    file.write_text("{\n" + ",\n".join(sections) + "\n}\n")


def ways_to_call(function):
    """Each parameter's name, its place if it may be positional, and its default."""
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name == "self" or parameter.kind is parameter.VAR_KEYWORD:
            continue
        yield parameter.name
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{parameter.name} at {place}"
        if parameter.default is not parameter.empty:
            default = getattr(parameter.default, "__name__", repr(parameter.default))
            yield f"{parameter.name}={default}"


def members(name, kind):
    public = [member for member in dir(kind) if not member.startswith("_")]
    declared = [each for base in kind.__mro__ for each in inspect.get_annotations(base)]
    yield f"members of {name}", {*public, *(each for each in declared if each[0] != "_")}
    yield f"bases of {name}", {b.__name__ for b in kind.__mro__ if b.__name__ in BASES}
    for member in public:
        if inspect.isfunction(method := getattr(kind, member)):
            yield f"parameters of {name}.{member}", set(ways_to_call(method))


BASES = {*fjneo.__all__, "ValueError", "UserWarning", "Exception"}


def test_python_names_and_parameters(db, server):
    observed = {"names": set(fjneo.__all__)}
    for name in fjneo.__all__:
        value = getattr(fjneo, name)
        if not inspect.isclass(value) or name in ("Network", "ManagedServer"):
            observed[f"parameters of {name}"] = set(ways_to_call(value))
        if inspect.isclass(value):
            observed |= members(name, value)
    observed |= members("Database.runs", type(db.runs))
    observed["fields of ManagedServer.status()"] = set(dataclasses.asdict(server.status()))
    assert_nothing_is_gone("python", observed)


def commands(command=cli, path="fjneo"):
    yield path, command
    if isinstance(command, click.Group):
        for name, inner in command.commands.items():
            yield from commands(inner, f"{path} {name}")


def spellings(command):
    for option in command.params:
        for word in (*option.opts, *option.secondary_opts):
            is_flag = getattr(option, "is_flag", False)
            yield word if is_flag else word + " _" * option.nargs
        if option.multiple:
            yield f"{option.opts[0]} repeats"
        for choice in getattr(option.type, "choices", ()):
            yield f"{option.opts[0]} {choice}"


def test_commands_and_options():
    observed = {path: {"exists", *spellings(command)} for path, command in commands()}
    assert_nothing_is_gone("commands", observed)


def key_paths(value, path=""):
    """Such as `stooges[].id`. A result's `details` are no part of the promise."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{path}{key}"
            if key != "details":
                yield from key_paths(inner, f"{path}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from key_paths(inner, path.removesuffix(".") + "[].")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("generate", "ba", "--size", 20, "--degree", 4, "--output", ".")
    pd.read_csv("nodes.csv").assign(town="North").to_csv("nodes.csv", index=False)
    return "--edges edges.csv --nodes nodes.csv"


def test_json_keys_and_columns_from_files(files):
    observed = {}
    for command in ANALYSES:
        answer = run_json(*f"{command} {files} --output out.csv".split())
        observed[f"keys of {command}"] = set(key_paths(answer))
        observed[f"columns of {command}"] = set(pd.read_csv("out.csv"))
    for command in (
        f"inspect {files}",
        f"report --effort low --output page.html {files}",
        f"report --effort low --anonymise --output page.html {files}",
        "generate set-cover --size 4 --output cover",
        "experiment statistics --quick",
    ):
        observed[f"keys of {command}"] = set(key_paths(run_json(*command.split())))
    Path("known.csv").write_text("id,opinion\n0,0.1\n1,0.2\n2,0.8\n3,0.9\n")
    for command in ("estimate", "estimate --nodes known.csv"):
        answer = run_json(*f"{command} --edges edges.csv --output out.csv".split())
        observed[f"keys of {command}"] = set(key_paths(answer))
        observed[f"columns of {command}"] = set(pd.read_csv("out.csv"))
    assert_nothing_is_gone("files", observed)


def test_json_keys_from_neo4j(cypher, files):
    observed = {}

    def observe(command, *more, under=""):
        answer = run_json(*command.split(), *more)
        observed[f"keys of {command}{under}"] = set(key_paths(answer))
        return answer

    observe(f"import {files}")
    observe("inspect")
    observe("db status")
    for command, queries in {
        "leverage": "leverage",
        "harden --protect 1 --effort low": "protected",
        "robustness --samples 2": "chosen",
        "flip --effort low --intervention both": "audience histogram nearest overlap paths "
        "picture stooges swayed tally tally_by",
    }.items():
        stored = observe(f"{command} --write")["run"]
        observe("runs show", stored, under=f", after {command}")
        for name in queries.split():
            assert observe(f"query {name}")["rows"]
    for command in ("query", "browse", "runs list", "runs migrate"):
        observe(command)
    observe("runs resume", stored)
    observe("runs drop --yes", stored)
    assert_nothing_is_gone("neo4j", observed)


def test_json_keys_and_columns_on_the_analysts_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stored, observed = Path(shutil.copytree(HERE / "bd7e4d7", "stored")), {}
    posts = f"--edges {stored / 'week-1.csv'}"
    flagged, few = f"--flagged {stored / 'bots.csv'}", "--samples 2 --effort low"
    guessed = f"{posts} --nodes {stored / 'estimate.csv'}"
    scored = f"{posts} --opinion stance --default-opinion 0.3"
    sides = "--edges edges.csv --nodes sides.csv"
    run("generate", "ba", "--size", 20, "--degree", 4, "--output", ".")
    pd.read_csv("nodes.csv").round({"opinion": 0}).to_csv("sides.csv", index=False)
    for subject, command in {
        "a new form": f"estimate {posts} --sample 5 --output form.csv",
        "an estimate from a form": f"estimate {posts} --nodes {stored / 'form.csv'} --output a.csv",
        "impact on scores": f"impact {scored} {flagged} --output b.csv",
        "impact on an estimate": f"impact {guessed} {flagged} --output c.csv",
        "robustness on an estimate": f"robustness {guessed} {few} --output d.csv",
        "trend": f"trend {scored} --every week --method degree --output e.csv",
        "a report on scores": f"report {scored} {flagged} --effort low --output page.html",
        "a report on an estimate": f"report {guessed} {flagged} {few} --output page.html",
        "a report on sides": f"report {sides} --effort low --output page.html",
    }.items():
        observed[f"keys of {subject}"] = set(key_paths(run_json(*command.split())))
        if command.endswith(".csv"):
            observed[f"columns of {subject}"] = set(pd.read_csv(command.split()[-1]))
    assert_nothing_is_gone("path", observed)
