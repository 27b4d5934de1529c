"""What `forget` removes is gone from all that fjneo keeps, and stays gone."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fjneo
from fjneo.database.importing.post_ledger import stored_entries
from support import (
    arcs_of,
    load_dump,
    read_dump,
    run,
    run_json,
    seeds,
    snapshot,
    stopping_after,
    stored_graph,
    weekly_exports,
)

RELEASE = Path(__file__).parents[1] / "release" / "c09298e"
pytestmark = pytest.mark.filterwarnings("ignore::fjneo.FJWarning")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def without(posts, account):
    """The export as it would be, had this account's posts and every mention of it been struck."""
    handle = f"synthetic_{int(account) - 1000}"
    return posts[posts["author_id"] != account].replace([account, handle, f'["@{handle}"]'], "")


def everything_stored(db, cypher, label="Person"):
    nodes = [
        {k: v for k, v in node.items() if k != "posts"} for _, node in snapshot(cypher)[0].values()
    ]
    references = [
        name
        for entry in stored_entries(db._connection, label, "X")
        for each in (entry.posts.authors, *entry.posts.acts.values())
        for name in (*each.ids.to_pylist(), *each.handles.to_pylist())
    ]
    return json.dumps([nodes, references], default=str).replace("\\", "")


def most_heard(posts):
    return posts["retweeted_user_id"][posts["retweeted_user_id"] != ""].mode()[0]


@pytest.mark.parametrize("seed", seeds(4))
def test_six_weeks_leave_what_a_fresh_import_of_the_last_four_gives(db, cypher, tmp_path, seed):
    posts = weekly_exports(tmp_path, 6, seed=seed)
    account = most_heard(posts[:40])
    for week in range(1, 7):
        merge = dict(edges=f"week-{week}.csv", merge=True, batch_size=5)
        if week == 3:
            with stopping_after(6):
                db.import_files(**merge)
            continue
        db.import_files(**merge, **({"opinion": "stance"} if week == 1 else {}))
        if week == 4:
            db.forget(f"@Synthetic_{int(account) - 1000}")
        if week > 4:
            db.forget(before=str(np.datetime64("2030-01-07") + 7 * (week - 4)))
    assert "week-3.csv" in run("equilibrium", "--default-opinion", 0.3, code=2).stderr
    for name in ("week-3.csv", "week-1.csv"):
        db.import_files(name, merge=True)
    without(posts[posts["created_at"] >= "2030-01-21"], account).to_csv("left.csv", index=False)
    db.import_files("left.csv", label="Fresh", opinion="stance")
    assert stored_graph(cypher) == stored_graph(cypher, "Fresh")
    assert not cypher("MATCH (i:FJImport) RETURN i")


def test_no_record_names_a_forgotten_account(db, cypher, tmp_path):
    posts = weekly_exports(tmp_path, 2)
    account = most_heard(posts)
    handle = f"synthetic_{int(account) - 1000}"
    run("import", "--edges", "week-1.csv", "--edges", "week-2.csv", "--opinion", "stance")
    Path("bots.csv").write_text(f"id\n{account}\n")
    Path("fjneo.toml").write_text("default_opinion = 0.3\neffort = 'low'\nintervention = 'both'")
    commands = [
        *("flip", "leverage", "harden --protect 3", "robustness --samples 2", "trend --every week"),
        *(f"whatif --stooge {account}", f"explain {handle}", "impact --flagged bots.csv"),
        f"equilibrium --exclude {handle}",
    ]
    for number, command in enumerate(commands):
        run(*command.split(), "--write", "--prefix", f"p{number}_")
    assert everything_stored(db, cypher).count(f'"{account}"') > len(commands)
    assert run_json("forget", account)["runs"] == len(commands)
    stored = everything_stored(db, cypher)
    assert f'"{account}"' not in stored and f'{handle}"' not in stored
    first = db.runs.list()[0]["id"]
    assert "forgotten" in run("report", "--run", first, "--output", "a.html", code=2).stderr
    assert "forgotten" in run("query", "tally", "--prefix", "p0_").stderr
    before = snapshot(cypher)
    assert run_json("forget", handle)["accounts"] == 0 and snapshot(cypher) == before


def tweets(name, *rows):
    headings = ["id", "author_id", "author.username", "entities.mentions"]
    table = pd.DataFrame([row.split() for row in rows], columns=headings)
    table["entities.mentions"] = '["@' + table["entities.mentions"] + '"]'
    table.assign(created_at="2030-01-07").to_csv(name, index=False)
    return name


def test_an_account_stays_out_under_a_new_handle_and_its_old_one_may_pass_on(db):
    db.import_files(tweets("1.csv", "1 11 ann bob", "2 12 bob ann", "3 13 cat ann", "4 11 ann dan"))
    db.forget(["bob", "dan"])
    db.import_files(tweets("2.csv", "5 12 bobby cat", "6 11 ann bob", "7 14 dan ann"), merge=True)
    db.import_files(tweets("3.csv", "8 11 ann bobby", "9 15 bob cat"), merge=True)
    assert arcs_of(db.load(default_opinion=0)) == "bob>cat cat>ann"


def test_replies_to_forgotten_posts_go_and_a_labelled_account_stays(db, cypher):
    rows = ["a,1000,ann,t3_x", "b,1001,dan,t1_a", "c,2000,bob,t1_a", "d,2001,cat,t1_c"]
    rows = [row.replace(",", ",170000", 1) for row in rows]
    Path("posts.csv").write_text("\n".join(["id,created_utc,author,parent_id", *rows]))
    Path("labels.csv").write_text("id,opinion\ndan,0.9\n")
    db.import_files("posts.csv", "labels.csv")
    counts = db.forget(before="1700002000")
    assert (counts["accounts"], counts["links"], counts["posts"]) == (1, 2, 2)
    assert sorted(stored_graph(cypher)[0]) == ["bob", "cat", "dan"]
    assert db.load(default_opinion=0).keys.tolist() == ["bob", "cat"]


def test_links_that_were_deleted_by_hand_come_back_only_with_a_warning(db, cypher, tmp_path):
    posts = weekly_exports(tmp_path, 3)
    db.import_files(["week-1.csv", "week-2.csv"])
    ((deleted,),) = cypher("MATCH ()-[r:REPLY]->() DELETE r RETURN count(*)")
    said = run("import", "week-3.csv", "--merge").stderr
    assert f"{deleted} links of earlier posts" in said and "fjneo forget" in said

    # `forget` restores none, and finds an account whose node is gone already.
    cypher("MATCH ()-[r:REPLY]->() DELETE r")
    cypher("MATCH (n {id: $id}) DETACH DELETE n", id=most_heard(posts))
    assert db.forget(most_heard(posts), before="2030-01-10")["posts"]
    assert not cypher("MATCH ()-[r:REPLY]->() RETURN r")
    db.import_files("week-3.csv", merge=True)
    assert most_heard(posts) not in stored_graph(cypher)[0]


def test_plain_edges_are_forgotten_too(db):
    Path("e.csv").write_text("source,target,wave\na,b,1\nb,c,2\nc,d,2\nd,b,3\n")
    db.import_files("e.csv", time="wave")
    assert db.forget("c", before="2")["accounts"] == 2
    assert db.import_files("e.csv", time="wave", merge=True)["edges_forgotten"] == 3
    assert arcs_of(db.load(default_opinion=0)) == "d>b"


def test_a_node_of_the_users_own_is_never_deleted(db, cypher):
    cypher("CREATE (:Person {id: '11', opinion: 0.9})-[:FOLLOWS]->(:Person {id: '12', opinion: 0})")
    before = stored_graph(cypher)
    assert "Delete your own" in run("forget", "--before", "2031-01-01", code=2).stderr
    db.write(fjneo.equilibrium(db.load()))
    assert "stay" in run("forget", "11", code=1).stderr
    assert stored_graph(cypher) == before
    assert cypher("MATCH (n:FJNode) RETURN n.id") == [["12"]]
    db.import_files(tweets("1.csv", "1 12 bob cat", "2 13 cat bob"), merge=True)
    with pytest.raises(fjneo.DatabaseError, match="nodes of 12 stay"):
        db.forget(["bob", "cat"])
    assert (sorted(stored_graph(cypher)[0]), stored_graph(cypher)[1]) == (["11", "12"], before[1])


def test_it_asks_on_a_terminal_and_refuses_an_unknown_account(db, cypher, monkeypatch):
    db.import_files(tweets("1.csv", "1 11 ann bob", "2 12 bob ann"))
    before = snapshot(cypher)
    assert "No account goes by 'eve'" in run("forget", "ann", "eve", code=2).stderr
    monkeypatch.setattr("fjneo_cli.terminal.is_interactive", lambda: True)
    assert "Remove 11 (ann)" in run("forget", "ann", typed="n\n", code=1).stderr
    assert snapshot(cypher) == before
    assert run_json("forget", "ann", "--yes")["accounts"] == 1


def test_it_works_on_what_an_earlier_release_imported(db, cypher):
    load_dump(cypher, read_dump(RELEASE))
    db.forget("1001", before="2030-01-14")
    db.forget("1001", before="2030-01-10", label="Scored")
    assert '"1001"' not in everything_stored(db, cypher)
    weeks = [pd.read_csv(RELEASE / f"week-{n}.csv", dtype=str).fillna("") for n in (1, 2)]
    without(weeks[1], "1001").to_csv("left.csv", index=False)
    fresh = fjneo.Network.from_files("left.csv", default_opinion=0.3)
    assert db.load(default_opinion=0.3).fingerprint == fresh.fingerprint
    old = without(weeks[0], "1001")
    old[old["created_at"] >= "2030-01-10"].to_csv("old.csv", index=False)
    options = dict(opinion="stance", opinion_range=(-1, 1), orientation="reverse", types="retweet")
    db.import_files("old.csv", RELEASE / "label.csv", label="Fresh", **options)
    stored, fresh = (db.load(label, default_opinion=0.3) for label in ("Scored", "Fresh"))
    assert stored.fingerprint == fresh.fingerprint


def test_a_forgotten_stooge_is_named_on_no_chain(db, cypher):
    db.import_network(fjneo.Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.4, 0.4, 0.3]))
    db.write(
        fjneo.whatif(db.load(orientation="natural"), [2], intervention="both"), write_links=True
    )
    assert cypher("MATCH (n) RETURN count(n.fj_swayed_by)") == [[2]]
    db.forget(2)
    assert cypher("MATCH (n) RETURN count(n.fj_swayed_by), count(n.fj_via)") == [[0, 0]]
    assert cypher("MATCH ()-[link:FJ_HEARS]->() RETURN count(link)") == [[0]]


def test_labels_find_their_accounts_by_handle_and_bring_nobody_back(db, cypher):
    case = Path(__file__).parents[1] / "io/cases/labels-by-handle"
    db.import_files(case / "posts.csv")
    db.forget("BobRay")
    db.import_files(nodes=case / "labels.csv", merge=True)
    opinions = {key: node["opinion"] for key, node in stored_graph(cypher)[0].items()}
    assert opinions == {"101": 0.2, "103": 0.4, "104": 0.3}
    Path("follows.csv").write_text("source,target\n@annlee,DiFox\nBobRay,DiFox\n")
    db.import_files("follows.csv", merge=True)
    assert cypher("MATCH (a)-[:FOLLOWS]->(b) RETURN a.id, b.id") == [["101", "104"]]
    assert len(stored_graph(cypher)[0]) == 3


def test_a_cut_off_is_checked_told_and_can_move_back(db, cypher, tmp_path, monkeypatch):
    posts = weekly_exports(tmp_path, 4)
    db.import_files(["week-2.csv", "week-3.csv", "week-4.csv"])
    before = snapshot(cypher)
    assert "would go" in run("forget", "--before", "2031-01-14", code=2).stderr
    monkeypatch.setattr("fjneo_cli.terminal.is_interactive", lambda: True)
    older = posts["created_at"].between("2030-01-14", "2030-01-21").sum()
    asked = run("forget", "--before", "2030-01-21", typed="n\n", code=1).stderr
    assert f"which are {older} of" in asked and snapshot(cypher) == before

    db.forget(before="2030-01-21")
    assert db.import_files("week-2.csv", merge=True)["posts_forgotten"] == older
    assert "nothing was merged" in run("import", "week-1.csv", "--merge", code=2).stderr
    db.forget(before="2030-01-07")
    db.import_files(["week-1.csv", "week-2.csv"], merge=True)
    db.import_files([f"week-{n}.csv" for n in (1, 2, 3, 4)], label="Fresh")
    assert stored_graph(cypher) == stored_graph(cypher, "Fresh")


def test_a_later_run_on_other_accounts_is_left_whole(db):
    """Small ids look like any other small numbers."""
    db.import_network(fjneo.generate("polarised", 40))
    db.forget(range(6))
    for command in ("flip", "robustness --samples 3", "harden --protect 2", "sensitivity"):
        answer = run_json(*command.split(), "--effort", "low", "--write")
        assert not db.runs.show(answer["run"]).get("forgotten")


@pytest.mark.parametrize("seed", seeds(4))
def test_no_order_of_imports_writes_and_forgetting_stores_a_forgotten_id(
    db, cypher, tmp_path, seed
):
    random = np.random.default_rng(seed)
    posts = weekly_exports(tmp_path, 3, size=20, seed=seed)
    account = most_heard(posts[posts["created_at"] < "2030-01-14"])
    handle = f"synthetic_{int(account) - 1000}"
    Path("labels.csv").write_text(f"id,opinion\n{handle},0.9\n{posts['author_id'].max()},0.2\n")
    db.import_files("week-1.csv", opinion="stance")
    from_files = fjneo.Network.from_files("week-1.csv", opinion="stance", default_opinion=0.3)
    attack = fjneo.whatif(from_files, [account], intervention="both")
    forgotten = []

    def forget(*progress):
        if not progress or progress[0] == "Writing":
            forgotten.append(db.forget(random.choice([account, handle])))

    def write_selected(where, **parameters):
        network = db.load(where=where, parameters=parameters, default_opinion=0.3)
        db.write(fjneo.leverage(network), prefix=f"p{random.integers(3)}_")

    def forget_during_a_write():
        with pytest.raises(fjneo.DatabaseError, match="took over"):
            db.write(attack, write_links=True, batch_size=5, progress=forget)

    steps = [
        forget,
        forget_during_a_write,
        lambda: db.write(attack, write_links=True),
        lambda: write_selected("n.id <> $who", who=account),
        lambda: write_selected("NOT n.name IN $who", who=[handle]),
        lambda: write_selected(f"toInteger(n.id) <> {account}"),
        lambda: db.import_files("week-2.csv", merge=True),
        lambda: db.import_files("week-1.csv", merge=True, exclude=[handle]),
        lambda: db.import_files(nodes="labels.csv", merge=True),
        lambda: db.import_files("week-3.csv", "labels.csv", merge=True),
    ]
    for place in [*random.permutation(len(steps)), *random.permutation(len(steps))]:
        steps[place]()
        if forgotten:
            words = re.findall(r"[\w.-]+", everything_stored(db, cypher))
            assert account not in words and handle not in words
