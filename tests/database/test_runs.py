import datetime
import zoneinfo
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest

import fjneo
from support import run, run_json, snapshot, write

ANALYSES = {
    "equilibrium": fjneo.equilibrium,
    "flip": lambda network: fjneo.flip(network, effort="low", intervention="both"),
    "shift": lambda network: fjneo.shift(network, 3, method="greedy"),
    "leverage": fjneo.leverage,
    "harden": lambda network: fjneo.harden(network, 2, effort="low"),
    "robustness": lambda network: fjneo.robustness(network, samples=2, method="degree"),
}


LATER_ANALYSES = {
    "whatif": lambda network: fjneo.whatif(network, [1, 2, 3], intervention="both"),
    "explain": lambda network: fjneo.explain(network, 4),
    "groups": lambda network: fjneo.groups(network, np.arange(60) % 2, method="degree"),
    "sensitivity": lambda network: fjneo.sensitivity(network, levels=[0.3], method="degree"),
}


def test_what_a_flip_writes(db, people, cypher):
    result = fjneo.flip(people, method="greedy")
    db.write(result)
    rows = cypher("MATCH (n:Person) RETURN labels(n), properties(n) ORDER BY n.id")
    for (labels, stored), node in zip(rows, result.to_frame().itertuples(), strict=True):
        swayed = (node.after > 0.5) != (node.equilibrium > 0.5)
        expected = {
            "id": node.id,
            "opinion": node.opinion,
            "fj_run": result.run,
            "fj_swayed": swayed,
            "import_created": True,
        }
        assert (stored.pop("fj_audience", None) is not None) == node.stooge
        chain = [stored.pop(name, None) for name in ("fj_via", "fj_swayed_by")]
        assert None not in chain or node.stooge or not swayed
        assert stored == expected | {
            f"fj_{k}": getattr(node, k)
            for k in ("equilibrium", "stooge", "resistance_after", "after")
        }
        side = "FJAbove" if node.equilibrium > 0.5 else "FJBelow"
        assert set(labels) == {
            "Person",
            "FJNode",
            side,
            *["FJStooge"] * node.stooge,
            *["FJSwayed"] * (swayed and not node.stooge),
        }
    assert cypher(
        "MATCH (r:FJRun) RETURN r.id, r.format, r.status, r.stooge_ids, COUNT { (r)--() }"
    ) == [[result.run, 3, "complete", [stooge["id"] for stooge in result.stooges], 0]]


@pytest.mark.parametrize("analysis", ANALYSES | LATER_ANALYSES)
def test_a_stored_run_comes_back_whole(db, people, analysis):
    result = (ANALYSES | LATER_ANALYSES)[analysis](people)
    restored = db.runs.result(db.write(result))
    assert restored.to_frame().equals(result.to_frame())
    assert restored.to_dict() | {"seconds": None} == result.to_dict() | {"seconds": None}


@pytest.mark.filterwarnings("ignore:The accuracy is not clearly")
def test_a_flip_reads_what_an_estimate_wrote(db, people, cypher):
    cypher("MATCH (n:Person) REMOVE n.opinion")
    cypher("MATCH (n:Person) WHERE n.id < 10 SET n.opinion = 0.2 + 0.4 * (n.id % 2)")
    before, estimate = snapshot(cypher), run_json("estimate", "--write")
    flip = run_json("flip", "--opinion", "fj_estimate_opinion", "--method", "degree", "--write")
    assert (estimate["known"], flip["input"]["estimated"]) == (10, 50)
    stored = cypher("MATCH (n:Person) RETURN n.fj_estimate_opinion ORDER BY n.id")
    assert db.runs.result(estimate["run"]).opinion.tolist() == [row[0] for row in stored]
    for each in (flip, estimate):
        db.runs.drop(each["run"])
    assert snapshot(cypher) == before


def test_names_and_groups_come_from_properties(db, people, cypher):
    cypher("MATCH (n:Person) SET n.who = 'Member ' + n.id, n.town = ['North', 'South'][n.id % 2]")
    flip = run_json(
        "flip", "--name", "who", "--sides", "No", "Yes", "--method", "degree", "--write"
    )
    names = [f"Member {each['id']}" for each in flip["stooges"]]
    assert [each["name"] for each in flip["stooges"]] == names
    assert db.query("stooges", as_frame=True)["name"].tolist() == names
    assert db.runs.result(flip["run"]).sides == ["No", "Yes"]
    groups = run_json("groups", "--by", "town", "--method", "degree")["groups"]
    assert {each["group"]: each["voters"] for each in groups} == {"North": 30, "South": 30}


def test_runs_of_other_kinds_add_up_and_go_one_by_one(db, people, cypher):
    before = snapshot(cypher)
    flip, leverage = ANALYSES["flip"](people), ANALYSES["leverage"](people)
    defence = fjneo.harden(people, 1, effort="low")
    db.write(flip, write_links=True)
    alone = snapshot(cypher)
    db.write(leverage)
    db.write(defence)
    query = (
        "MATCH (n) WHERE n.fj_stooge AND n.fj_leverage > 0 AND NOT n.fj_protected RETURN count(n)"
    )
    exposed = flip.stooge & (leverage.leverage > 0) & ~defence.is_protected
    assert cypher(query) == [[exposed.sum()]] != [[0]]
    assert [run["superseded_by"] for run in db.runs.list()] == [None] * 3
    assert db.query("tally")[0]["votes_after"] == flip.votes_after
    assert any(row["link"] for row in db.query("picture"))

    db.runs.drop(leverage.run)
    assert [row["id"] for row in db.query("protected")] == defence.protected
    db.runs.drop(defence.run)
    assert snapshot(cypher) == alone
    db.write(leverage)
    db.runs.drop(flip.run)
    left = "MATCH (n:FJNode) RETURN count(n.fj_leverage), count(n.fj_after), COUNT { (:FJStooge) }"
    assert cypher(left) == [[60, 0, 0]]
    db.runs.drop(leverage.run)
    assert snapshot(cypher) == before


@pytest.mark.parametrize(
    ("later", "reason"),
    [
        (lambda network: fjneo.leverage(network, threshold=0.4), "another vote"),
        (lambda network: fjneo.leverage(network.replace(resistances=0.9)), "another graph"),
        (lambda network: fjneo.impact(network, [1, 2]), "both set fj_swayed|another vote"),
    ],
)
def test_a_run_that_cannot_stay_goes_and_is_named(db, people, cypher, later, reason):
    first = db.write(fjneo.flip(people, method="degree"), write_links=True)
    with pytest.warns(fjneo.FJWarning, match=f"{first}.*({reason})"):
        db.write(later(people))
    assert cypher("RETURN COUNT { (n WHERE n.fj_stooge) }, COUNT { ()-[:FJ_HEARS]->() }") == [
        [0, 0]
    ]


def test_a_report_stores_its_attack_beside_a_flip_and_browser_shows_it(db, people, cypher):
    flip = fjneo.flip(people, method="degree")
    db.write(flip, write_links=True)
    links = "MATCH ()-[link:FJ_HEARS {run: $run}]->() RETURN count(link)"
    own = cypher(links, run=flip.run)
    report = fjneo.report(people, effort="low", protect=2).result
    db.write(report, write_links=True)
    db.write(fjneo.leverage(people))
    assert cypher(links, run=flip.run) == own
    for name, result in (("fj_stooge", flip), ("fj_report_stooge", report)):
        stored = cypher(f"MATCH (n) WHERE n.{name} RETURN n.id ORDER BY n.id")
        assert stored == [[each["id"]] for each in result.stooges]
    picture = cypher(parse_qs(urlsplit(db.browser_links()["result"]).query)["arg"][0])
    shown = {node["id"] for node, _, _ in picture}
    assert shown > {*report.protect, *(each["id"] for each in report.stooges)}
    assert {link["run"] for _, link, _ in picture if link is not None} == {report.run}


def test_a_property_is_found_though_it_was_not_loaded(people, cypher):
    cypher("MATCH (n:Person) SET n.is_bot = n.id < 4")
    with fjneo.connect() as db:
        network = db.load()
    assert fjneo.impact(network, flagged="is_bot").flagged == 4
    with pytest.raises(fjneo.InputError, match="is_bot"):
        fjneo.impact(network, flagged="is_boat")


@pytest.mark.parametrize(
    ("stored", "given", "remedy"),
    [
        ("localdatetime('2030-01-01T10:00')", "2030-01-01T10:00", "localdatetime($p)"),
        ("true", 1, "true or false"),
        ("7", 2**64, "too large"),
    ],
)
def test_a_parameter_that_cannot_match_is_refused(people, cypher, stored, given, remedy):
    cypher(f"MATCH (n:Person) SET n.x = {stored}")
    assert (
        remedy in run("equilibrium", "--where", "n.x = $p", "--param", f"p={given}", code=2).stderr
    )


def test_dropping_every_run_leaves_the_graph_as_it_was(db, people, cypher):
    before, schema = snapshot(cypher), cypher("SHOW INDEXES YIELD name")
    for number, analysis in enumerate(ANALYSES.values()):
        db.write(analysis(people), prefix=["fj_", "other `one` "][number % 2])
    run("runs", "drop", db.runs.list()[0]["id"], code=2)
    for stored in run_json("runs", "list")["runs"]:
        assert stored["id"] in run("runs", "show", stored["id"]).stdout
        run("runs", "drop", stored["id"], "--yes")
    assert (snapshot(cypher), cypher("SHOW INDEXES YIELD name")) == (before, schema)


def test_a_new_run_leaves_nothing_stale_and_other_prefixes_alone(db, people, cypher):
    flip = fjneo.flip(people, method="degree")
    first = db.write(flip)
    db.write(flip, prefix="b_")
    assert "another graph" in run("equilibrium", "--where", "n.id < 20", "--write").stderr
    counts = "RETURN COUNT { (n WHERE n.fj_run IS NOT NULL) }, COUNT { (:FJAbove|FJBelow) }, "
    counts += "COUNT { (n WHERE n.fj_stooge OR n:FJStooge) }, COUNT { (n WHERE n.b_stooge) }"
    assert cypher(counts) == [[20, 20, 0, flip.cost]]
    run("runs", "resume", first)
    assert cypher(counts) == [[60, 60, flip.cost, flip.cost]]


def test_resume_refuses_a_changed_graph(db, people, cypher):
    stored = db.write(fjneo.equilibrium(people))
    cypher("MATCH (n {id: 3}) SET n.opinion = 0.99")
    assert "has changed" in run("runs", "resume", stored, code=2).stderr


def test_awkward_names_stay_text(cypher, tmp_path):
    label, kind, key, opinion = (
        "Пользователь `x`) DETACH DELETE n //",
        'it\'s "LIKES"',
        "user name",
        "意見",
    )
    edges = write(tmp_path, "e.csv", "source,target\n=a'`,b\\ {}\n")
    nodes = write(tmp_path, "n.csv", f"{key},{opinion}\n=a'`,0\nb\\ {{}},0.9\n")
    names = ("--label", label, "--type", kind, "--key", key, "--opinion", opinion)
    run("import", "--edges", edges, "--nodes", nodes, *names)
    assert run_json("flip", *names, "--write", "--prefix", "p`' ")["stooges"][0]["id"] == "=a'`"
    assert run_json("query", "stooges", "--prefix", "p`' ")["rows"][0]["id"] == "=a'`"
    assert cypher(run("query", "stooges", "--prefix", "p`' ", "--show").stdout)[0][0] == "=a'`"


def test_a_result_from_files_is_written_by_key(db, people, cypher, tmp_path):
    people.to_files(tmp_path / "e.csv", tmp_path / "n.csv")
    answer = run_json(
        "flip",
        "--edges",
        tmp_path / "e.csv",
        "--nodes",
        tmp_path / "n.csv",
        "--effort",
        "low",
        "--write",
    )
    from_database = fjneo.flip(people, effort="low")
    assert cypher("MATCH (n:FJStooge) RETURN n.id ORDER BY n.id") == [
        [s["id"]] for s in from_database.stooges
    ]
    np.testing.assert_array_equal(db.runs.result(answer["run"]).after, from_database.after)


def test_a_report_from_a_stored_run_brings_the_defence_along(db, people, tmp_path):
    db.write(fjneo.harden(people, 2, effort="low", intervention="resistance"))
    run(
        "report",
        "--run",
        db.write(fjneo.flip(people, method="greedy")),
        "--output",
        tmp_path / "r.html",
    )
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "press these 2 accounts" in page
    assert "--run" in page


def test_a_write_that_replaces_a_run_on_other_labels_says_how_to_bring_it_back(db, people):
    db.import_network(fjneo.generate("star", 5), label="Page")
    first = db.write(fjneo.equilibrium(people))
    second = run_json("equilibrium", "--label", "Page", "--write")
    assert f"fjneo runs resume {first}" in second["notes"][0]
    assert run_json("runs", "show", first)["superseded_by"] == second["run"]
    db.runs.drop(second["run"])
    gone = run("query", "tally")
    assert ("gone" in gone.stdout, "complete" in gone.stdout) == (True, False)
    assert f"runs resume {first}" in gone.stderr
    db.runs.resume(first)
    assert (db.query("tally")[0]["voters"], db.runs.show(first)["superseded_by"]) == (60, None)


@pytest.mark.parametrize(
    "reading",
    [
        ["--opinion", "fj_after"],
        ["--label", "FJAbove"],
        ["--where", "NOT n.`fj_stooge`"],
        ["--node-query", "MATCH (n:Person) RETURN n, n.fj_after AS opinion"],
    ],
)
def test_a_write_never_erases_its_own_input(db, people, cypher, monkeypatch, reading):
    db.write(fjneo.flip(people, method="degree"))
    before = snapshot(cypher)
    with monkeypatch.context() as patch:
        patch.setattr("fjneo.analyses.flip.Study", None)  # the search must not start
        assert "--prefix" in run("flip", *reading, "--write", code=2).stderr
    with pytest.raises(fjneo.InputError, match="would erase"):
        db.write(fjneo.equilibrium(db.load(opinion="fj_after")))
    assert snapshot(cypher) == before
    assert run_json("equilibrium", *reading, "--write", "--prefix", "next_")["run"]


def test_the_demo_replaces_no_result_and_repeats_no_run(db, people):
    mine = db.write(fjneo.equilibrium(people))
    assert run_json("demo")["run"] == run_json("demo")["run"]
    assert (db.query("tally")[0]["voters"], db.runs.show(mine)["superseded_by"]) == (60, None)


def test_parameters_keep_their_types_in_a_stored_run(db, people, cypher):
    cypher(
        "MATCH (n:Person) SET n.day = date('2020-01-01') + duration({days: n.id}), "
        "n.at = datetime('2020-06-01T12:00[Europe/Paris]'), n.span = duration('PT90M')"
    )
    values = {
        "day": datetime.date(2020, 2, 1),
        "at": [datetime.datetime(2020, 6, 1, 12, tzinfo=zoneinfo.ZoneInfo("Europe/Paris"))],
        "span": datetime.timedelta(minutes=90),
    }
    part = db.load(where="n.day < $day AND n.at IN $at AND n.span = $span", parameters=values)
    assert db.runs.resume(db.write(fjneo.equilibrium(part))).nodes == 31


def test_our_own_values_are_offered_for_nothing_and_a_tally_needs_a_real_property(db, people):
    db.write(fjneo.equilibrium(people))
    found = db.inspect()
    assert list(found["labels"]) == ["Person"]
    assert "fj_" not in " ".join(found["remarks"])
    assert "'prty'" in run("query", "tally_by", "--param", "property=prty", code=2).stderr


def test_runs_are_listed_by_time_and_not_by_its_spelling(db, people, cypher):
    runs = [db.write(fjneo.equilibrium(people)) for _ in range(2)]
    for stored, time in zip(runs, ("10:00:00.5Z", "10:00:00.53Z"), strict=True):
        query = "MATCH (r:FJRun {id: $id}) SET r.created = datetime($time)"
        cypher(query, id=stored, time=f"2026-01-01T{time}")
    assert [each["id"] for each in db.runs.list()] == runs
