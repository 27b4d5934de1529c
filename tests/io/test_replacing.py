"""No output costs the user a file, and a script's own outputs leave no clutter."""

import errno
import gzip
import os
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from openpyxl.styles import PatternFill

import fjneo
from fjneo.io.output.own_results import is_own_result
from support import cases, run, run_json

GRAPH = ["--edges", "in/edges.csv"]
OPINIONS = [*GRAPH, "--nodes", "in/nodes.csv"]
has_stamps = pytest.mark.skipif(not hasattr(os, "setxattr"), reason="no extended attributes")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("generate", "ba", "--size", 30, "--output", "in")


def files_here():
    return {each.name: each.read_bytes() for each in Path().iterdir() if each.is_file()}


def filled_form():
    run("estimate", *GRAPH, "--sample", 6, "--output", "in/blank.csv")
    return pd.read_csv("in/blank.csv", dtype=str).assign(opinion=[0, 1] * 3)


def behind_another_sheet(form, name):
    with pd.ExcelWriter(name) as book:
        pd.DataFrame({"id": ["who"], "task": ["labels"]}).to_excel(
            book, sheet_name="A", index=False
        )
        form.to_excel(book, sheet_name="B", index=False)


def cut_short(form, name):
    form.to_excel(name, index=False)
    Path(name).write_bytes(Path(name).read_bytes()[:-300])


def in_an_archive(form, name):
    with zipfile.ZipFile(name, "w") as archive:
        archive.writestr("form.csv", form.to_csv(index=False))


READABLE = {
    "compressed": ("f.csv.gz", lambda form, name: form.to_csv(name, index=False)),
    "lines": ("f.jsonl", lambda form, name: form.to_json(name, orient="records", lines=True)),
    "no sampled": ("f.csv", lambda form, n: form.drop(columns="sampled").to_csv(n, index=False)),
    "second sheet": ("f.xlsx", behind_another_sheet),
}
NO_FORMS = {
    "password": (
        "f.xlsx",
        lambda _, name: Path(name).write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600)),
    ),
    "cut short": ("f.xlsx", cut_short),
    "packed and cut": ("f.csv.gz", lambda f, n: Path(n).write_bytes(gzip.compress(b"id\n1")[:-6])),
    "bare labels": ("f.csv", lambda form, name: form[["id", "opinion"]].to_csv(name, index=False)),
    "notes": ("f.csv", lambda _, name: Path(name).write_text("Ask Jo about the sample.")),
}


@cases(("name", "save"), READABLE)
def test_a_form_takes_a_top_up_and_refuses_a_result(name, save):
    save(filled_form(), name)
    before = files_here()
    assert "filled in" in run("equilibrium", *OPINIONS, "--output", name, code=2).stderr
    assert files_here() == before
    run("estimate", *GRAPH, "--sample", 4, "--output", name)
    answer = run_json("estimate", *GRAPH, "--nodes", name)
    assert (answer["known"], answer["sampled"], [*files_here()]) == (6, 10, [name])
    run("equilibrium", *OPINIONS, "--output", name, code=2)


@cases(("name", "save"), NO_FORMS | {"archive": ("f.zip", in_an_archive)})
def test_a_sample_refuses_what_it_cannot_top_up(name, save):
    save(filled_form(), name)
    before = files_here()
    refused = run("estimate", *GRAPH, "--sample", 4, "--output", name, code=2)
    assert "left as it is" in refused.stderr and not refused.stdout
    assert files_here() == before


@cases(("name", "save"), NO_FORMS)
def test_a_result_keeps_what_it_does_not_know(name, save):
    form = filled_form()
    for number in (1, 2):
        save(form, name)
        held, kept = Path(name).read_bytes(), name.replace(".", f".kept-{number}.", 1)
        assert kept in run("equilibrium", *OPINIONS, "--output", name).stderr
        assert Path(kept).read_bytes() == held != Path(name).read_bytes()


@pytest.mark.parametrize(
    "output",
    [
        *(f"equilibrium --rounds 1 --output a.{end}" for end in ("csv", "tsv", "csv.gz", "jsonl")),
        *(f"leverage --output a.{end}" for end in ("json", "xlsx", "parquet", "gexf", "graphml")),
        *(f"equilibrium --output a.{end}" for end in ("png", "svg", "pdf")),
        *(f"compare --method degree --output a.{end}" for end in ("csv", "json", "xlsx")),
        "whatif --stooge 1 --intervention both --output a.csv",
        "sensitivity --method degree --level 0.5 --margin 0 --output a.csv",
        "robustness --method degree --samples 2 --output a.csv",
        "harden --protect 1 --effort low --output a.csv",
        "explain 1 --output a.csv",
        "report --method degree --output a.html",
    ],
)
@pytest.mark.slow
def test_a_copy_of_a_result_is_known_by_its_content(output):
    run(*output.split(), *OPINIONS)
    name = output.split()[-1]
    assert is_own_result(Path(name)) and is_own_result(Path(shutil.copyfile(name, f"copy-{name}")))


@cases(
    "edit",
    {
        "a column of remarks": lambda table: table.assign(remark="seen").to_csv(index=False),
        "saved by a spreadsheet": lambda table: table.to_csv(index=False, lineterminator="\r\n"),
    },
)
def test_a_result_that_a_person_has_worked_on_is_theirs(edit):
    run("equilibrium", *OPINIONS, "--output", "a.csv")
    Path("b.csv").write_bytes(edit(pd.read_csv("a.csv")).encode())
    assert not is_own_result(Path("b.csv"))


@has_stamps
def test_a_stamp_tells_our_plain_tables_from_the_users():
    for seed in (1, 2):
        assert not run("generate", "ba", "--seed", seed, "--output", ".").stderr
        assert not run("estimate", *GRAPH, "--output", "starter.xlsx").stderr
    with Path("nodes.csv").open("a") as file:
        file.write("mine,0.5\n")
    assert "nodes.kept-1.csv" in run("generate", "ba", "--output", ".").stderr


def test_json_lines_hold_json():
    run("equilibrium", *OPINIONS, "--output", "a.jsonl")
    assert pd.read_json("a.jsonl", lines=True).shape == (30, 4)


@pytest.mark.parametrize("lock", ["~$f.xlsx", ".~lock.f.xlsx#"])
def test_a_form_that_is_open_takes_no_top_up(lock):
    filled_form().to_excel("f.xlsx", index=False)
    Path(lock).touch()
    assert lock in run("estimate", *GRAPH, "--sample", 1, "--output", "f.xlsx", code=2).stderr


def test_a_top_up_makes_no_cells_on_the_way_to_a_formatted_one(monkeypatch):
    filled_form().to_excel("f.xlsx", index=False)
    book = openpyxl.load_workbook("f.xlsx")
    book.active["H20000"].fill = PatternFill("solid", fgColor="FFFF00")
    book.save("f.xlsx")
    made, make = [], openpyxl.cell.Cell.__init__
    monkeypatch.setattr(openpyxl.cell.Cell, "__init__", lambda *a, **k: made.append(make(*a, **k)))
    assert run_json("estimate", *GRAPH, "--sample", 4, "--output", "f.xlsx")["sampled"] == 10
    assert 0 < len(made) < 200


def test_a_top_up_writes_no_formula():
    ids = [f"=SUM({n})" for n in range(4)]
    pd.DataFrame({"source": ids, "target": ids[::-1]}).to_csv("e.csv", index=False)
    for _ in range(2):
        run("estimate", "--edges", "e.csv", "--sample", 2, "--output", "f.csv")
    assert sorted(pd.read_csv("f.csv")["id"]) == [f"'{each}" for each in ids]


def test_a_full_disk_is_named_and_costs_nothing(monkeypatch):
    filled_form().to_csv("f.csv", index=False)
    before = files_here()

    def fill_the_disk(path, data):
        path.write_text("half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    failed = run("estimate", *GRAPH, "--sample", 1, "--output", "f.csv", code=1)
    assert "Cannot write f.csv: No space left" in failed.stderr and not failed.stdout
    assert files_here() == before
    with pytest.raises(OSError, match=r"a\.jsonl"):
        fjneo.equilibrium(fjneo.generate("ba", 9)).save("a.jsonl")
