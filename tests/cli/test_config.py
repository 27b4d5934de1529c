import pytest

from support import run, run_json, write

SAVED = """edges = "edges.csv"
nodes = ["nodes.csv"]
method = "degree"
threshold = 0.48
opinion_range = [0, 1.0]
sides = ["No", "Yes"]
largest-component = true
protect = 1
"""


def test_paths_are_relative_to_it_and_the_command_line_wins(files, tmp_path, monkeypatch):
    saved = write(tmp_path, "fjneo.toml", SAVED)
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    answer = run_json("flip", "--config", saved)
    assert (answer["method"], answer["threshold"], answer["sides"]) == (
        "degree",
        0.48,
        ["No", "Yes"],
    )
    assert answer["input"]["config"] == str(saved)
    assert run_json("equilibrium", *files)["input"]["config"] is None
    monkeypatch.chdir(tmp_path)
    assert run_json("flip", "--threshold", 0.47)["threshold"] == 0.47
    assert "Using the options in fjneo.toml" in run("harden", "--effort", "low").stderr


def test_posts_with_a_window(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("generate", "posts", "--output", ".")
    saved = 'edges = "tweets.csv"\nopinion = "stance"\nsince = 2030-01-14\nevery = "week"\n'
    write(tmp_path, "fjneo.toml", saved + "type_weights = {retweet = 2, reply = 0.5}\n")
    answer = run_json("trend", "--method", "degree")
    assert (len(answer["periods"]), list(answer["input"]["posts"]["acts"])) == (
        3,
        ["retweet", "reply"],
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("opinon = 'x'", "Did you mean 'opinion'?"),
        ("[graph]\nedges = 'x'", "under no heading"),
        ("opinion = stance", "not valid TOML"),
        ("threshold = [1, 2]", "one value"),
        ("threshold = 'high'", "--threshold"),
        ("param = {x = 'http://127.0.0.1/'}", "another address"),
        pytest.param("sides = " + "[" * 5000 + "]" * 5000, "nests too deeply", id="deep"),
        (r'nodes = "data\tables.csv"', "holds a tab"),
        (r'nodes = "C:\Users\ann.csv"', "single quotes"),
        *(
            (f"{key} = 'x'", f"may not hold '{key}'")
            for key in ("password", "uri", "env_file", "env-file", "output", "write", "yes")
        ),
        *((f"{key} = 'x'", "may not hold") for key in ("scheduler", "replace", "merge", "prefix")),
    ],
)
def test_what_it_cannot_hold(files, tmp_path, line, message):
    assert (
        message in run("flip", *files, "--config", write(tmp_path, "c.toml", line), code=2).stderr
    )


def test_it_cannot_choose_what_is_deleted(files, tmp_path):
    saved = write(tmp_path, "c.toml", "label = 'Customer'")
    assert "--label too" in run("import", *files, "--config", saved, "--replace", code=2).stderr
