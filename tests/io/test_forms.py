"""Whatever commands are run, and whatever a spreadsheet does, no label is lost."""

import csv
import io
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

import fjneo
from fjneo.studies.posts import export_of_posts
from fjneo_cli.main import cli
from support import run, run_json, seeds, write
from writers import in_bytes, zipped

CASES = Path(__file__).parent / "cases/form"
POSTS, SIDES = ["--edges", "tweets.csv"], ["--sides", "No", "Yes"]
pytestmark = pytest.mark.filterwarnings("ignore::fjneo.errors.FJWarning")


@pytest.fixture(autouse=True)
def _posts_with_long_ids(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tweets = export_of_posts(60, np.random.default_rng(0)).tweets
    for name in [name for name in tweets if name.endswith("_id")]:
        ids = tweets[name].astype(str)
        tweets[name] = ids.where(ids == "", "1234567" + ids + "87654321")
    tweets["text"] = (
        "=SUM(1, 2) said " + tweets["author.username"] + ',\n"twice" 名 ' + tweets["id"].astype(str)
    )
    tweets.drop(columns="stance").to_csv("tweets.csv", index=False)


def read_rows(name):
    """The cells of a form, with the headings first."""
    if name.endswith(".xlsx"):
        return [list(row) for row in openpyxl.load_workbook(name).worksheets[0].values]
    data = Path(name).read_bytes()
    text = data.decode("utf-16" if data.startswith(b"\xff\xfe") else "utf-8-sig")
    lines = text.splitlines(keepends=True)
    return list(csv.reader(lines, delimiter=max(",;\t", key=lines[0].count)))


def save_rows(name, rows, random):
    if name.endswith(".xlsx"):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        for cell in (cell for row in book.active.iter_rows() for cell in row):
            cell.data_type = "s" if cell.data_type == "f" else cell.data_type
        book.save(name)
        return
    encoding, separator = [("utf-8", ","), ("utf-8-sig", ";"), ("utf-16", "\t")][random.integers(3)]
    with Path(name).open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)


def edit_in_a_spreadsheet(name, random):
    """Label most rows, add a column of remarks, sort the rows, and damage the ids."""
    headings, *rows = read_rows(name)
    if "remark" not in headings:
        headings, rows = [*headings, "remark"], [[*row, ""] for row in rows]
    damage = random.choice(["none", "zeroed", "rounded"])
    for number, row in enumerate(rows):
        if not row[1] and (number < 2 or random.random() < 0.8):
            row[1] = ["no", "YES"][number] if number < 2 else str(random.choice(["No", "1"]))
            row[headings.index("remark")] = f"seen; on day {number}"
        if damage != "none" and str(row[0]).isdecimal():
            zeroed = str(row[0])[:15] + "0000"
            row[0] = zeroed if damage == "zeroed" else f"{float(row[0]):.5E}"
    save_rows(name, [headings, *(rows[n] for n in random.permutation(len(rows)))], random)


COMMANDS = [
    "estimate --sample 4",
    "estimate --sample 3 --show-posts",
    "estimate --sample 2 --since 2030-02-03",
    "estimate --sample 2 --type quote --seed 5",
    "estimate --sample 2 --nodes FORM",
    "estimate",
    "estimate --nodes FORM",
    "equilibrium --default-opinion 0.3",
    "compare --method degree --default-opinion 0.3",
    "report --default-opinion 0.3",
]


@pytest.mark.parametrize("name", ["form.csv", "form.xlsx"])
@pytest.mark.parametrize("seed", seeds(16))
def test_nothing_that_a_person_wrote_is_lost(name, seed):
    random = np.random.default_rng(seed)
    run("estimate", *POSTS, *SIDES, *["--sample", 8] * (seed % 3 > 0), "--output", name)
    for step in range(7):
        if step == 0 or random.random() < 0.4:
            edit_in_a_spreadsheet(name, random)
        before, words = read_rows(name), random.choice(COMMANDS).replace("FORM", name).split()
        outcome = CliRunner().invoke(cli, [*words, *POSTS, *SIDES, "--output", name])
        after = read_rows(name)
        assert outcome.exit_code in (0, 2), outcome.output
        if "--sample" in words and not {"--since", "--type"} & set(words):
            assert outcome.exit_code == 0, outcome.output
            assert len(after) > len(before) or "known" in before[0]
        for old, new in zip(before, after, strict=False):
            for heading, was, now in zip(before[0], old, new, strict=False):
                assert now == was or (not was and heading != "opinion")
        answer = run_json("estimate", *POSTS, *SIDES, "--nodes", name)
        assert answer["known"] == sum(bool(row[1]) for row in after[1:])
        assert len(after) >= len(before)


@pytest.mark.parametrize("case", ["zeroed-ids.csv", "rounded-ids.csv"])
def test_damaged_ids_are_recovered_and_stay_in_the_file(case):
    posts, written = ("--edges", CASES / "tweets.csv"), (CASES / case).read_text().splitlines()
    shutil.copy(CASES / case, case)
    assert "recovered from the rest" in run("estimate", *posts, "--nodes", case).stderr
    run("estimate", *posts, "--sample", 1, "--output", case)
    lines = Path(case).read_text().splitlines()
    assert all(new.startswith(old) for old, new in zip(written, lines, strict=False))
    assert len(lines) == 10 and lines[-1].startswith("25,")
    assert run_json("estimate", *posts, "--nodes", case)["known"] == 8


def test_labels_in_another_column_are_an_error_that_names_it():
    words = "estimate", "--edges", CASES / "tweets.csv", "--nodes", CASES / "other-column.csv"
    assert "name it with --opinion" in run(*words, code=2).stderr
    assert run_json(*words, "--opinion", "stance")["known"] == 3


def test_in_a_plain_graph_the_ticket_alone_recovers_an_id():
    ids = ["007", "7", "mar-1", "1234567890123456789", "1234567890123456788"]
    pd.DataFrame({"source": ids, "target": np.roll(ids, 1)}).to_csv("ring.csv", index=False)
    run("estimate", "--edges", "ring.csv", "--sample", 5, "--output", "form.csv")
    form = pd.read_csv("form.csv", dtype=str)
    labels = dict(zip(ids, [0.1, 0.2, 0.7, 0.8, 0.9], strict=True))
    damaged = dict(zip(ids, ["7", "7", "01-Mar", "1.23457E+18", "1.23457E+18"], strict=True))
    form.assign(opinion=form["id"].map(labels), id=form["id"].map(damaged)).to_csv("form.csv")
    network = fjneo.Network.from_files("ring.csv", "form.csv", partial=True)
    assert dict(zip(network.keys, network.opinions, strict=True)) == labels


def test_an_account_that_was_typed_over_another_keeps_its_own_label():
    run("estimate", *POSTS, "--sample", 5, "--output", "form.csv")
    form = pd.read_csv("form.csv", dtype=str).assign(opinion=[0.9, 0.1, 0.2, 0.7, 0.8])
    other = next(iter(set(pd.read_csv("tweets.csv", dtype=str)["author_id"]) - set(form["id"])))
    form.loc[0, "id"] = other
    form.to_csv("form.csv", index=False)
    with pytest.warns(fjneo.FJWarning, match="though its ticket is that of"):
        result = fjneo.estimate(fjneo.Network.from_files("tweets.csv", "form.csv", partial=True))
    assert set(result.network.keys[result.is_known]) == set(form["id"])
    assert result.sampled == 4


def test_a_saved_result_is_replaced_but_not_a_table_of_labels():
    ids = pd.read_csv("tweets.csv", dtype=str)["author_id"].unique()[:4]
    pd.DataFrame({"id": ids, "opinion": [0, 0, 1, 1]}).to_csv("mine.csv", index=False)
    for nodes in ("mine.csv", "mine.csv", "saved.csv"):
        run("estimate", *POSTS, "--nodes", nodes, "--output", "saved.csv")
    refused = run("estimate", *POSTS, "--nodes", "mine.csv", "--output", "mine.csv", code=2)
    assert "is also an input" in refused.stderr


def test_a_workbook_has_text_ids_links_posts_and_a_list():
    run("estimate", *POSTS, *SIDES, "--sample", 5, "--show-posts", "--output", "form.xlsx")
    run("estimate", *POSTS, *SIDES, "--sample", 2, "--output", "form.xlsx")
    book = openpyxl.load_workbook("form.xlsx")
    headings, *rows = book.worksheets[0].iter_rows()
    first = {heading.value: cell for heading, cell in zip(headings, rows[0], strict=True)}
    assert (first["id"].data_type, first["id"].number_format) == ("s", "@")
    assert first["profile"].hyperlink.target == f"https://x.com/i/user/{first['id'].value}"
    assert first["sampled"].value is True
    assert first["post_1"].data_type == "s"
    assert first["post_1"].value.startswith(f"=SUM(1, 2) said {first['name'].value},")
    lists = book.worksheets[0].data_validations.dataValidation
    assert [str(each.sqref) for each in lists] == ["B2:B6", "B7:B8"]
    assert [row[0] for row in book.worksheets[1].values][::4] == ["firmly No", "firmly Yes"]


def test_the_formula_that_libreoffice_saves_for_true_takes_a_top_up():
    run("estimate", *POSTS, "--sample", 5, "--output", "form.xlsx")
    book = openpyxl.load_workbook("form.xlsx")
    book.active["C2"] = "=TRUE()"
    with zipfile.ZipFile(io.BytesIO(in_bytes(book.save))) as saved:
        parts = {name: saved.read(name) for name in saved.namelist()}
    with_value = {k: re.sub(rb"</f><v ?/?>(</v>)?", b"</f><v>1</v>", v) for k, v in parts.items()}
    Path("form.xlsx").write_bytes(zipped(with_value))
    run("estimate", *POSTS, "--sample", 2, "--output", "form.xlsx")
    assert openpyxl.load_workbook("form.xlsx").active["C2"].value is True


def test_a_workbook_with_formulas_is_left_as_it_is():
    run("estimate", *POSTS, "--sample", 5, "--output", "form.xlsx")
    book = openpyxl.load_workbook("form.xlsx")
    book.active["B2"] = "=1/2"
    book.save("form.xlsx")
    before = Path("form.xlsx").read_bytes()
    assert (
        "B2 of form.xlsx is a formula"
        in run("estimate", *POSTS, "--sample", 2, "--output", "form.xlsx", code=2).stderr
    )
    assert Path("form.xlsx").read_bytes() == before


@pytest.mark.parametrize("name", ["form.parquet", "form.json", "form.tsv"])
def test_other_formats_take_a_top_up(name):
    for total in (3, 6):
        assert run_json("estimate", *POSTS, "--sample", 3, "--output", name)["sampled"] == total


def test_the_text_of_posts_goes_nowhere_but_the_form(cypher):
    asked = run("estimate", *POSTS, "--sample", 9, "--show-posts", "--output", "form.csv", "--json")
    form = pd.read_csv("form.csv", dtype=str)
    assert form["post_1"].str.contains("^'=SUM|^Retweeted: ").all()
    form.assign(opinion=[0, 1, 1] * 3).to_csv("form.csv", index=False)
    run("estimate", *POSTS, "--nodes", "form.csv", "--output", "estimate.csv")
    run("estimate", *POSTS, "--nodes", "form.csv", "--sample", 1, "--output", "other.csv")
    run("import", *POSTS, "--nodes", "form.csv")
    saved = (Path(name).read_text(encoding="utf-8") for name in ("estimate.csv", "other.csv"))
    stored = str(cypher("MATCH (n) RETURN properties(n)"))
    assert "SUM" not in "".join([asked.output, stored, *saved])
    Path(POSTS[1]).unlink()
    assert "--edges" in run("estimate", "--sample", 1, "--show-posts", code=2).stderr


@pytest.mark.parametrize(
    ("labels", "options", "opinions", "strength"),
    [
        pytest.param(["no", "YES", " Yes"], {}, [0, 1, 1], "unknown", id="sides"),
        pytest.param(
            ["Firmly no", "leaning No", "neutral"], {}, [0.1, 0.3, 0.5], "given", id="steps"
        ),
        pytest.param(["no", "1", "firmly yes"], {}, [0.2, 0.8, 0.9], "given", id="both"),
        pytest.param(
            ["No", "yes", "0"], {"opinion_range": (-1, 1)}, [0, 1, 0.5], "unknown", id="range"
        ),
    ],
)
def test_words_are_labels(labels, options, opinions, strength, tmp_path):
    edges = write(tmp_path, "edges.csv", "source,target\n0,1\n1,0\n1,2\n")
    pd.DataFrame({"id": range(3), "opinion": labels}).to_csv("nodes.csv", index=False)
    network = fjneo.Network.from_files(edges, "nodes.csv", sides=["No", "Yes"], **options)
    assert network.opinions == pytest.approx(opinions)
    assert fjneo.equilibrium(network).input["strength"] == strength


def test_a_top_up_writes_no_formula():
    for _ in range(2):
        run("estimate", *POSTS, "--sample", 5, "--show-posts", "--output", "form.csv")
    posts = pd.read_csv("form.csv", dtype=str)["post_1"]
    assert posts[5:].str.startswith("'=SUM").any()
    assert not posts.str.startswith("=", na=False).any()
