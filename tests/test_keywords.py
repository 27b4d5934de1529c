import inspect
import re
import subprocess
import sys
import typing
from pathlib import Path

import pytest
from api_reference import public_callables

import fjneo
from support import refusals, run, toy_graphs, write

SCRIPT = """import fjneo

network = fjneo.Network.from_files("edges.csv", opinion="stance", orientation="undirected")
result = fjneo.flip(network, effort="low", method="greedy", phi=0.5)
resistance: float = result.stooges[0]["resistance"]
low: float = fjneo.robustness(network, norm="l1").flips_by_itself["low"]
fjneo.flip(network, efort="low")  # wrong
fjneo.flip(network, method="gredy")  # wrong
fjneo.robustness(network, nrom="l1")  # wrong
fjneo.connect().load(opinon="stance")  # wrong
fjneo.Network.from_files("edges.csv", orientation="both")  # wrong
result.stooges[0]["name"]  # wrong
fjneo.flop(network)  # wrong
"""


@pytest.mark.slow
def test_mypy_rejects_the_wrong_lines_of_a_users_script_and_no_others(tmp_path):
    command = [sys.executable, "-m", "mypy", write(tmp_path, "script.py", SCRIPT)]
    checked = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    rejected = {int(line) for line in re.findall(r"script.py:(\d+): error", checked.stdout)}
    assert rejected == {n for n, line in enumerate(SCRIPT.splitlines(), 1) if "# wrong" in line}


@refusals(
    ("call", "message"),
    [
        (
            lambda n: fjneo.flip(n, efort="low"),
            "flip() has no keyword `efort=`. Did you mean `effort=`?",
        ),
        (lambda n: fjneo.compare(n, time_limt=1), "Did you mean `time_limit=`?"),
        (
            lambda n: fjneo.Network.from_files("e", opinon="x"),
            "from_files() has no keyword `opinon=`",
        ),
        (lambda n: n.replace(zzz=1), "It takes: opinions, resistances"),
    ],
)
def test_a_misspelt_keyword(call, message):
    with pytest.raises(TypeError, match=re.escape(message)):
        call(fjneo.generate("star", 5))


@toy_graphs
def test_python_names_the_keyword_and_the_command_line_the_option(tmp_path):
    edges = write(tmp_path, "edges.csv", "source,target\na,b\n")
    with pytest.raises(fjneo.InputError, match="`time_limit=` is -1"):
        fjneo.flip(fjneo.Network.from_files(edges, default_opinion=0), time_limit=-1)
    refusal = run("flip", "--edges", edges, "--default-opinion", 0, "--time-limit", -1, code=2)
    assert "--time-limit is -1" in refusal.stderr


@pytest.mark.parametrize("name", fjneo.__all__)
def test_whatever_is_public_has_a_docstring(name):
    value = getattr(fjneo, name)
    members = [each for key, each in vars(value).items() if not key.startswith("_")]
    described = [value, *(m for m in members if inspect.isroutine(m) or isinstance(m, property))]
    assert all(each.__doc__ for each in described)


@pytest.mark.parametrize(("name", "value"), [*public_callables()], ids=dict(public_callables()))
def test_help_shows_every_keyword_that_a_signature_hides(name, value):
    text = inspect.getdoc(value)
    assert text
    for parameter in inspect.signature(value).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD and typing.get_args(parameter.annotation):
            keywords = typing.get_args(parameter.annotation)[0].__annotations__
            assert [each for each in keywords if f"\n{each}\n" not in text] == []


def test_a_warning_points_at_the_line_of_the_caller(tmp_path):
    edges = write(tmp_path, "edges.csv", "source,target\na,b\n")
    with pytest.warns(fjneo.FJWarning) as caught:
        fjneo.Network.from_files(edges, default_opinion=0)
    assert {each.filename for each in caught} == {__file__}
