"""A marker stands in every text that a user can give, and must not come out again."""

import base64
import json
import re

import numpy as np
import pandas as pd
import pytest

import fjneo
from support import run, run_json

pytestmark = pytest.mark.filterwarnings("ignore::fjneo.errors.FJWarning")
FIRST_ID = 987650


@pytest.fixture
def marked(tmp_path):
    """The options that read it. Its ids are numbers, which no filter on text would catch."""
    edges, nodes = fjneo.generate("ba", 50, degree=4, seed=1).to_pandas()
    edges = (
        (edges + FIRST_ID).set_axis(["zq_a", "zq_b"], axis=1).assign(zq_w=2, zq_count=edges.index)
    )
    nodes = pd.DataFrame(
        {
            "zq_id": nodes["id"] + FIRST_ID,
            "zq_view": np.where(nodes["opinion"] > 0.5, "zq_yes", "zq_no"),
            "zq_name": "zq_" + nodes["id"].astype(str),
            "zq_town": np.where(nodes["id"] % 2, "zq_north", "zq_south"),
            **{"zq_firm": 0.5, "zq_votes": True, "zq_price": 1, "zq_safe": False},
        }
    )
    edges.to_csv(tmp_path / "zq_edges.csv", index=False)
    (tmp_path / "zq_nodes.csv").write_bytes(
        nodes.assign(zq="é").to_csv(index=False).encode("cp1252")
    )
    options = "--source zq_a --target zq_b --key zq_id --opinion zq_view --resistance zq_firm "
    options += "--opinion-map zq_no=0.3,zq_yes=0.7 --voter zq_votes --cost zq_price "
    options += "--protected zq_safe"
    return [
        "--edges",
        tmp_path / "zq_edges.csv",
        "--nodes",
        tmp_path / "zq_nodes.csv",
        *options.split(),
    ]


def leaks(*arguments, folder):
    page = folder / "page.html"
    printed = [
        run("report", *arguments, "--output", page, *more).stdout for more in ([], ["--json"])
    ]
    record = json.loads(printed.pop())
    del record["output"], record["seconds"]
    text = page.read_text(encoding="utf-8")
    pictures = [base64.b64decode(code).decode() for code in re.findall(r'base64,([^"]+)', text)]
    whole = " ".join([*printed, json.dumps(record), re.sub(r'base64,[^"]+', "", text), *pictures])
    return set(re.findall(r"zq_\w*|(?<![.\d])9876[5-9]\d(?!\d)", whole))


@pytest.mark.slow
def test_from_files(marked, tmp_path):
    asked = [*marked, "--name", "zq_name", "--sides", "zq_low", "zq_high", "--by", "zq_town"]
    asked += ["--method", "degree", "--protect", 1, "--effort", "low"]
    assert {"zq_north", "zq_no", "zq_count", "zq_high"} <= leaks(*asked, folder=tmp_path)
    assert not leaks(*asked, "--anonymise", folder=tmp_path)


@pytest.mark.slow
def test_from_stored_runs(cypher, marked, tmp_path):
    run("import", *marked, "--label", "zq_Person", "--type", "zq_LINK", "--weight", "zq_w")
    cypher("MATCH (n:zq_Person) SET n.id = toInteger(n.id)")
    source = "--label zq_Person --type-weight zq_LINK=2 --name zq_name --weight zq_w --write "
    source += "--prefix zq_ --where n.zq_name<>$zq_p --param zq_p=zq_value --sides zq_low zq_high"
    for command in (f"explain {FIRST_ID}", f"whatif --stooge {FIRST_ID}", "groups --by zq_town"):
        stored = run_json(*command.split(), *source.split())["run"]
        assert not leaks("--run", stored, "--anonymise", folder=tmp_path)
    assert leaks("--run", stored, folder=tmp_path)
