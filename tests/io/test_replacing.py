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
from fjneo.io.output import own_results
from support import cases, run, run_json

GRAPH = ["--edges", "in/edges.csv"]
OPINIONS = [*GRAPH, "--nodes", "in/nodes.csv"]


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


@pytest.mark.parametrize("ending", ["csv", "csv.gz", "xlsx", "json", "png"])
def test_a_result_is_replaced_freely_wherever_it_was_copied(ending):
    run("equilibrium", *OPINIONS, "--output", f"a.{ending}")
    shutil.copyfile(f"a.{ending}", f"b.{ending}")
    assert not run("leverage", *OPINIONS, "--output", f"b.{ending}").stderr
    assert sorted(files_here()) == [f"a.{ending}", f"b.{ending}"]


def test_a_label_typed_into_a_saved_estimate_is_kept():
    filled_form().to_csv("f.csv", index=False)
    estimate = "estimate", *GRAPH, "--nodes", "f.csv", "--output", "estimate.csv"
    run(*estimate)
    edited = Path("estimate.csv").read_text().replace("False", "True", 1)
    Path("estimate.csv").unlink()  # as an editor does, which replaces the file
    Path("estimate.csv").write_text(edited)
    assert "estimate.kept-1.csv" in run(*estimate).stderr
    assert Path("estimate.kept-1.csv").read_text() == edited


def test_a_table_that_looks_like_a_result_is_the_users():
    Path("a.csv").write_text("name,group,median,notes\nann,a,0.5,seen\n")
    assert "a.kept-1.csv" in run("equilibrium", *OPINIONS, "--output", "a.csv").stderr


def test_a_form_is_never_recorded():
    run("estimate", *GRAPH, "--sample", 4, "--output", "f.csv")
    assert not own_results.is_own_result(Path("f.csv"))


def test_the_record_keeps_only_the_latest_results(monkeypatch, tmp_path):
    monkeypatch.setattr(own_results, "MOST_RECORDED", 2)
    monkeypatch.setattr("platformdirs.user_state_path", lambda name: tmp_path / name)
    files = [Path(name) for name in "abc"]
    for age, file in enumerate(files):
        file.write_text(file.name)
        own_results.record_result(file)
        os.utime(own_results._entry_for(file), (age, age))
    assert [*map(own_results.is_own_result, files)] == [False, True, True]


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

    def fill_the_disk(path, *_, **__):
        path.write_text("half")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr("fjneo.io.output.export.xopen", fill_the_disk)
    failed = run("estimate", *GRAPH, "--sample", 1, "--output", "f.csv", code=1)
    assert "Cannot write f.csv: No space left" in failed.stderr and not failed.stdout
    assert files_here() == before
    with pytest.raises(OSError, match=r"a\.jsonl"):
        fjneo.equilibrium(fjneo.generate("ba", 9)).save("a.jsonl")
