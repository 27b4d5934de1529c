import base64
import html
import re
import shlex

import pytest

import fjneo
from support import run, run_json

HOSTILE = "<img src=x onerror=alert(1)></td>$x^$ 名\x07"


def pictures_in(text):
    return "".join(base64.b64decode(code).decode() for code in re.findall(r'base64,([^"]+)', text))


@pytest.fixture(scope="module")
def results():
    plain = fjneo.generate("ba", 300, degree=4)
    network = fjneo.Network(plain.W > 0, plain.opinions, keys=[f"{n}{HOSTILE}" for n in range(300)])
    return (
        fjneo.flip(network, effort="high"),
        fjneo.harden(network, 3, effort="low", intervention="resistance"),
        fjneo.robustness(network, samples=3, intervention="resistance"),
    )


@pytest.mark.parametrize("width", [1300, 360])
@pytest.mark.slow
def test_in_a_browser(results, page, tmp_path, width):
    fjneo.report(*results, output=tmp_path / "report.html")
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((tmp_path / "report.html").as_uri())
    assert f"by nudging {results[0].cost} accounts" in page.inner_text("#decision h1")
    assert "not an accused account" in page.inner_text("body")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 5
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.text_content("tbody td").endswith(HOSTILE)
    for descending in (False, True):
        page.get_by_role("button", name="Before").click()
        values = [float(text) for text in page.locator("tbody td:nth-child(4)").all_text_contents()]
        assert values == sorted(values, reverse=descending)
    assert all(url.startswith("file:") for url in page.requests)


@pytest.mark.parametrize("anonymise", [True, False])
@pytest.mark.slow
def test_anonymise_hides_ids_in_the_pictures_too(results, tmp_path, anonymise):
    fjneo.report(*results, output=tmp_path / "report.html", anonymise=anonymise)
    text = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ["src=x" in part for part in (text, pictures_in(text))] == [not anonymise] * 2


def test_the_command_in_the_report_reproduces_it(tmp_path):
    run("generate", "ba", "--output", tmp_path / "a graph")
    files = ("--edges", tmp_path / "a graph/edges.csv", "--nodes", tmp_path / "a graph/nodes.csv")
    options = (
        "--method",
        "random",
        "--seed",
        7,
        "--threshold",
        0.48,
        "--opinion-range",
        0,
        1.01,
        "--header",
    )
    first = run_json("report", "--protect", 0, *files, *options, "--output", tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    command = html.unescape(re.search("<pre>(.*)</pre>", page)[1])
    assert (
        run_json(*shlex.split(command)[1:-1], tmp_path / "again.html")["stooges"]
        == first["stooges"]
        != []
    )


def test_a_graph_that_cannot_be_flipped(tmp_path):
    fjneo.report(
        fjneo.Network([[0]], [0.1]),
        intervention="resistance",
        strength="given",
        output=tmp_path / "r.html",
    )
    assert "It cannot be flipped" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_results_on_different_graphs_are_refused(results, tmp_path):
    with pytest.raises(fjneo.InputError, match="one graph"):
        fjneo.report(results[0], fjneo.generate("star"), output=tmp_path / "r.html")


def test_every_figure_is_true_for_the_data_at_hand(results):
    flip, defence, robustness = results
    text = html.unescape(fjneo.report(*results).html)
    for sentence in (
        f"{100 - flip.votes / 3:.3g}% of the voters are for",
        f"Fewer than {flip.lower_bound} are not",
        f"{flip.votes_from_stooges} cross the threshold themselves",
        f"{flip.votes_from_others} other voters would follow",
        f"the cheapest attack found takes {defence.cost_after} accounts",
        f"On {robustness.samples} noisy copies",
    ):
        assert sentence in text


@pytest.mark.parametrize("anonymise", [True, False])
def test_names_groups_and_sweeps(named_files, tmp_path, anonymise):
    extras = ["--by", "town", "--sensitivity", "--method", "degree", *["--anonymise"] * anonymise]
    printed = run("report", *named_files, *extras, "--json", "--output", tmp_path / "r.html").stdout
    text = (tmp_path / "r.html").read_text(encoding="utf-8")
    whole = printed + text + pictures_in(text)
    assert ["Member" in whole, "Ayes" in whole, "North" in whole] == [not anonymise] * 3
    assert "margin, in % of the voters" in pictures_in(text)
