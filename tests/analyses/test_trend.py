import pandas as pd
import pytest

import fjneo
from fjneo import Network
from fjneo.reporting.summaries import summary_of
from support import run, run_json


def tables(*networks, periods=None):
    parts = [each.to_pandas() for each in networks]
    periods = periods or range(1, len(networks) + 1)
    return [
        pd.concat([part[n].assign(when=when) for part, when in zip(parts, periods, strict=True)])
        for n in (0, 1)
    ]


def community(seed):
    return fjneo.generate("ba", 150, degree=4, seed=seed)


def test_each_row_is_a_flip_of_its_period():
    networks = [
        community(0),
        community(1).replace(opinions=1 - community(1).opinions),
        community(2),
    ]
    edges, nodes = tables(*networks)
    rows, stooges = fjneo.trend(Network.from_pandas(edges, nodes, time="when")).periods, set()
    for number, (row, network) in enumerate(zip(rows, networks, strict=True), 1):
        window = Network.from_pandas(edges, nodes, time="when", since=number, until=number + 1)
        assert window.fingerprint == network.fingerprint
        alone = fjneo.flip(network, intervention="both", effort="low")
        assert (row["period"], row["votes"], row["direction"]) == (
            str(number),
            alone.votes,
            alone.direction,
        )
        assert row["lower_bound"] <= row["cost"] == alone.cost
        stooges = stooges - set(row["left"]) | set(row["entered"])
        assert len(stooges) == row["cost"] == pytest.approx(row["share"] * row["voters"])
        assert fjneo.whatif(network, stooges).flipped


def test_what_has_not_changed_stays():
    same = community(3)
    network = Network.from_pandas(*tables(community(4), same, same), time="when")
    _, first, second = fjneo.trend(network).periods
    assert (second["cost"], second["entered"], second["left"]) == (first["cost"], [], [])


def test_weeks_start_on_monday_and_an_empty_one_says_so(tmp_path):
    days = ["2024-03-03T23:59Z", "2024-03-04", "2024-03-24"]
    edges, nodes = tables(community(0), community(1), community(2), periods=days)
    edges.to_csv(tmp_path / "e.csv", index=False)
    nodes[(nodes["id"] > 4) | (nodes["when"] != days[1])].to_csv(tmp_path / "n.csv", index=False)
    words = [
        "--edges",
        tmp_path / "e.csv",
        "--nodes",
        tmp_path / "n.csv",
        "--time",
        "when",
        "--method=degree",
    ]
    rows = run_json("trend", *words, "--every", "week", "--output", tmp_path / "t.csv")["periods"]
    assert [(row["period"], row["status"], row["unscored"]) for row in rows] == [
        ("2024-02-26", "flipped", 0),
        ("2024-03-04", "flipped", 5),
        ("2024-03-11", "empty", 0),
        ("2024-03-18", "flipped", 0),
    ]
    assert pd.read_csv(tmp_path / "t.csv")["voters"].tolist() == [150, 150, 0, 150]
    assert "empty" in run("trend", *words, "--every=week", "--output", tmp_path / "t.png").stdout
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")
    assert [row["period"] for row in run_json("trend", *words, "--every=month")["periods"]] == [
        "2024-03-01"
    ]
    run("report", *words, "--every=week", "--protect=0", "--output", tmp_path / "r.html")
    assert "2024-03-11" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_thousands_of_periods_are_refused():
    with pytest.raises(fjneo.InputError, match=r"periods, and the limit is .* `every="):
        fjneo.trend(fjneo.generate("posts", 200))


@pytest.mark.slow
def test_processes_give_the_same_rows():
    network = fjneo.generate("posts", 150)
    assert (
        fjneo.trend(network, every="week", jobs=2).periods
        == fjneo.trend(network, every="week").periods
    )


def test_five_real_half_years(data):
    folder = data.parent / "outside/reddit-periods"
    if not folder.is_dir():
        pytest.skip("there is no folder outside/reddit-periods beside the real graphs")
    edges, nodes = (pd.read_csv(folder / f"{name}.csv") for name in ("edges", "nodes"))
    whole = Network.from_files(
        folder / "edges.csv", folder / "nodes.csv", time="period", orientation="undirected"
    )
    rows = fjneo.trend(whole, intervention="resistance").periods
    assert [row["voters"] for row in rows] == [917, 746, 825, 775, 686]
    for row in rows:
        own = (table[table["period"] == row["period"]] for table in (edges, nodes))
        alone = fjneo.flip(Network.from_pandas(*own, orientation="undirected"), effort="low")
        assert (row["votes"], row["cost"]) == (alone.votes, alone.cost)


def test_sparse_data_folds_empty_periods_and_compares_only_periods_of_like_size():
    edges, nodes = fjneo.generate("ba", 60, degree=4).to_pandas()
    weeks = [edges.assign(time=day) for day in ("2030-01-07", "2030-01-14")]
    backdated = edges.head(2).assign(time="2001-01-01")
    network = fjneo.Network.from_pandas(pd.concat([backdated, *weeks]), nodes, time="time")
    result = fjneo.trend(network, every="week", method="degree")
    summary = summary_of(result)
    assert len(result.periods) > 1500
    assert [row["period"][:10] for row in summary.tables[0]] == [
        *("2001-01-01", "2001-01-08", "2030-01-07", "2030-01-14")
    ]
    assert "2001" not in summary.findings[0] and "leaves out 1 period" in " ".join(summary.findings)
