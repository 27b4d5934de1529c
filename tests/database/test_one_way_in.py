"""The same input gives one graph and the same warnings, by every route."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fjneo
from support import arcs_of, run, run_json, seeds, snapshot

CASES = Path(__file__).parents[1] / "io" / "cases"
NULLS = ["", "", r"\N", "null", "NaN", "undefined"]
pytestmark = pytest.mark.filterwarnings("ignore::fjneo.FJWarning")


@pytest.fixture(autouse=True)
def _among_the_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(CASES, tmp_path / "cases"))


def made_up_tweets(random, count=60):
    """Accounts change their handles and take over each other's. Some never post."""
    handles, rows = [f"User{n}" for n in range(12)], []
    for number in range(count):
        if random.random() < 0.1:
            first, second = random.choice(12, 2, replace=False)
            handles[first], handles[second] = handles[second], f"New{number}"
        author, other = random.integers(9), random.integers(12)
        row = {
            "id": str(900 + number),
            "created_at": f"2024-03-{1 + number // 6:02} 10:00",
            "author_id": str(100 + author),
            "author.username": handles[author],
            "entities.mentions": json.dumps([f"@{h}" for h in random.choice(handles, number % 3)]),
            "stance": str(random.choice(["0", "1", "0.25", ""])),
        }
        act = random.choice(["retweeted", "quoted", "in_reply_to", "none"])
        for kind in ("retweeted", "quoted", "in_reply_to"):
            null = str(random.choice(NULLS))
            row[f"{kind}_user_id"] = str(100 + other) if kind == act else null
            has_handle = kind == act and random.random() < 0.6
            row[f"{kind}_username"] = handles[other] if has_handle else null
        rows.append(row)
    return pd.DataFrame(rows)


def made_up_comments(random, count=60):
    """A reply may come in an earlier export than its parent, and many parents are missing."""
    return pd.DataFrame(
        {
            "id": [f"c{n}" for n in range(count)],
            "created_utc": [str(1_700_000_000 + 60 * (n // 6)) for n in range(count)],
            "author": random.choice([*"abcdefgh", "[deleted]"], count),
            "parent_id": [f"t1_c{n}" for n in random.integers(int(1.3 * count), size=count)],
            "stance": random.choice(["0", "1", "0.25", ""], count),
        }
    )


def made_up_edges(random, count=60):
    ends = random.choice([*"abcdefghij", r"\N", "null"], (count, 2))
    return pd.DataFrame(ends, columns=["source", "target"]).drop_duplicates()


def summary(network, of_the_file=()):
    edges, nodes = network.to_pandas()
    links = edges.assign(weight=edges.get("weight", 1.0)).astype({"weight": float})
    codes = {each.code for each in network.origin.notes} - set(of_the_file)
    return sorted(links.itertuples(index=False)), nodes.round(12).fillna("").to_dict("list"), codes


@pytest.mark.parametrize("seed", [*seeds(12), 26, 41])
@pytest.mark.parametrize("make", [made_up_tweets, made_up_comments, made_up_edges])
def test_every_route_gives_one_graph_and_the_same_warnings(db, make, seed):
    random = np.random.default_rng(seed)
    table = make(random)
    cuts = np.sort(random.choice(np.arange(8, len(table) - 8), 2, replace=False))
    weeks = [table[: cuts[0]], table[cuts[0] - 5 : cuts[1]], table[cuts[1] - 5 :]]
    are_posts = "stance" in table
    options = {"opinion": "stance"} if are_posts else {}
    reading = {"default_opinion": 0.3} | ({} if are_posts else {"orientation": "natural"})

    paths = {}
    for ending, save in {
        "csv": lambda week, path: week.to_csv(path, index=False),
        "parquet": lambda week, path: week.to_parquet(path, index=False),
        "jsonl": lambda week, path: week.to_json(path, orient="records", lines=True),
    }.items():
        paths[ending] = [f"week-{number}.{ending}" for number in range(3)]
        for week, path in zip(weeks, paths[ending], strict=True):
            save(week, path)
    networks = [fjneo.Network.from_files(each, **options, **reading) for each in paths.values()]
    networks.append(fjneo.Network.from_pandas(pd.concat(weeks), **options, **reading))
    for network in networks[1:]:
        assert summary(network) == summary(networks[0])

    db.import_files(paths["csv"], label="Once", **options)
    for path in (paths["csv"][0], paths["parquet"][1], paths["jsonl"][2]):
        db.import_files(path, label="Weekly", merge=True, **options)
    # Rows with a null for an end are reported by the import, and are not in the database.
    for label in ("Once", "Weekly"):
        assert summary(db.load(label, **reading)) == summary(networks[0], ["null_ends"])


MERGES = {
    "reddit": (2, "ann>cat bob>ann cat>bob"),
    "minute": (2, "ann>bob*3 bob>ann"),
    "handle": (3, "ann>bobby bobby>ann*2"),
}


@pytest.mark.parametrize("name", MERGES)
def test_a_merge_knows_what_it_holds(db, cypher, name):
    count, links = MERGES[name]
    paths = [f"merge/{name}-{number + 1}.csv" for number in range(count)]
    for path in paths:
        db.import_files(path, merge=path != paths[0])
    network = db.load(default_opinion=0.3)
    assert arcs_of(network) == links
    assert network.keys.tolist() == fjneo.Network.from_files(paths, default_opinion=0).keys.tolist()
    before = snapshot(cypher)
    db.import_files(paths[-1], merge=True)
    assert snapshot(cypher) == before


def test_a_label_outlasts_later_scores(db):
    db.import_files("merge/label-1.csv", "merge/label-nodes.csv", opinion="stance")
    Path("same-as-mean.csv").write_text("id,opinion\n12,0.2\n")
    db.import_files(nodes="same-as-mean.csv", merge=True)
    with Path("merge/label-2.csv").open("a") as file:
        file.write("4,2024-03-11T11:00:00Z,12,bob,11,ann,,1\n")
    db.import_files("merge/label-2.csv", opinion="stance", merge=True)
    assert db.load().opinions.tolist() == [0.1, 0.2]


def test_a_label_follows_a_handle_to_its_id(db):
    Path("bob.csv").write_text("id,opinion\nbob,0.9\n")
    db.import_files("merge/handle-1.csv", "bob.csv")
    db.import_files("merge/handle-2.csv", merge=True)
    assert db.load(default_opinion=0).opinions.tolist() == [0, 0.9]


def test_an_account_that_was_deleted_stays_out_until_a_post_names_it(db, cypher):
    db.import_files("merge/reddit-1.csv")
    cypher("MATCH (n:Person {id: 'bob'}) DETACH DELETE n")
    db.import_files("merge/reddit-2.csv", merge=True)
    assert arcs_of(db.load(default_opinion=0)) == "ann>cat"


def test_posts_of_an_earlier_release_take_a_merge_and_say_what_is_not_exact(db, cypher):
    db.import_files("merge/reddit-1.csv")
    cypher("MATCH (p:FJPosts) DELETE p")
    assert "were not recorded" in run("import", "merge/reddit-2.csv", "--merge").stderr
    assert "were not recorded" not in run("import", "merge/reddit-1.csv", "--merge").stderr
    assert arcs_of(db.load(default_opinion=0)) == MERGES["reddit"][1]


def test_replace_forgets_the_earlier_posts(db):
    db.import_files("merge/minute-1.csv")
    db.import_files("merge/label-1.csv", replace=True)
    db.import_files("merge/minute-2.csv", merge=True)
    assert arcs_of(db.load(default_opinion=0)) == "ann>bob*2 bob>ann"


SAVED = {
    "opinion_range = [-1, 1]": "saved-options/edges.csv --nodes saved-options/signed-nodes.csv",
    "orientation = 'reverse'": "saved-options/reversed-edges.csv --nodes saved-options/nodes.csv",
    "opinion_map = {'0' = 1, '1' = 0.1}": "merge/minute-1.csv --opinion stance",
    "type_weights = {retweet = 3, reply = 1}\ndefault_opinion = 0.3": "4cat/zeeschuimer.csv",
}


@pytest.mark.parametrize("line", SAVED)
def test_a_saved_option_applies_once(db, line):
    Path("fjneo.toml").write_text(line)
    files = ("--edges", *SAVED[line].split())
    run("import", *files)
    for source, name in ((files, "files.json"), ((), "neo4j.json")):
        run("equilibrium", *source, "--output", name)
    from_files, stored = (json.loads(Path(n).read_text()) for n in ("files.json", "neo4j.json"))
    assert (stored["nodes"], stored["edges"]) == (from_files["nodes"], from_files["edges"])


def test_a_saved_estimate_is_not_rescaled_again():
    Path("fjneo.toml").write_text("opinion_range = [-1, 1]\nedges = 'saved-options/ring.csv'")
    run("estimate", "--nodes", "saved-options/ring-labels.csv", "--output", "estimate.csv")
    run("equilibrium", "--nodes", "estimate.csv", "--output", "read.csv")
    saved, read = (pd.read_csv(name)["opinion"] for name in ("estimate.csv", "read.csv"))
    assert read.tolist() == pytest.approx(saved.tolist())


def test_a_typed_label_beats_saved_edges(people):
    Path("fjneo.toml").write_text("edges = 'saved-options/edges.csv'\nseparator = ','")
    assert run_json("equilibrium", "--label", "Person")["input"]["format"] == "neo4j"


def test_an_import_that_a_saved_window_cuts_says_so(db):
    Path("fjneo.toml").write_text("since = 2024-03-10")
    said = run("import", "--edges", "merge/label-1.csv", "--edges", "merge/label-2.csv").stderr
    assert "2 links lie outside the window" in said
