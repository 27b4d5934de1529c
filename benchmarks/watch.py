"""How often an influx is found or imagined, and what a list to protect buys in the next period."""

import warnings
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pandas as pd

import fjneo
from fjneo.analyses.audit.watch import Watch
from fjneo.analyses.harden.harden import defended_cost, leading_weak_points
from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.study.costs import amount_of
from fjneo.analyses.study.study import Study
from fjneo.analyses.trend.newcomers import Gap, new_voters, newcomers_in
from fjneo.analyses.trend.trend import trend_of
from fjneo.network.keys import positions
from fjneo.network.periods import comparable_periods, first_seen, periods_of
from fjneo.options import Every

from .common import Options, header, row

_CASES = 42
_RINGS = (0.02, 0.04, 0.06, 0.1, 0.2)  # as shares of the week's voters
_WEEK = pd.Timedelta(days=7)
Links = pd.DataFrame
"""With the columns source, target and time."""


def real_weeks(folder: Path) -> tuple[Links, "pd.Series[float]"]:
    """Return the links of Congress, and the side of each member."""
    network = fjneo.Network.from_files(folder / "posts.csv.gz", default_opinion=0.5)
    assert network.origin.timeline
    keys = network.keys.astype(str)
    parts = [
        pd.DataFrame({"source": keys[e.sources], "target": keys[e.targets], "time": e.times})
        for e in network.origin.timeline.links
    ]
    links = pd.concat(parts).assign(time=lambda table: pd.to_datetime(table["time"], unit="ms"))
    parties = pd.read_csv(folder / "parties.csv", dtype=str)
    sides = 1.0 * parties.iloc[:, 1].str.startswith("R")
    return links, pd.Series(sides.to_numpy(), index=parties.iloc[:, 0])


def with_ring(
    links: Links, sides: "pd.Series[float]", share: float, side: float, random: np.random.Generator
) -> tuple[Links, "pd.Series[float]"]:
    """Add puppets to the last week. Each retweets one member of a side, and two other puppets."""
    last = links["time"].max()
    members = sides.index.intersection(links.loc[links["time"] > last - _WEEK, "source"].unique())
    ring = np.array([f"puppet{n}" for n in range(round(share * members.size))])
    heard = [random.choice(members[sides[members] == side], ring.size)]
    heard += [np.roll(ring, random.integers(1, ring.size)) for _ in range(2)]
    added = pd.DataFrame({"source": np.tile(ring, 3), "target": np.concatenate(heard)})
    puppets = pd.Series(side, index=ring)
    return pd.concat([links, added.assign(time=last)]), pd.concat([sides, puppets])


def _churning(random: np.random.Generator, lean: float) -> tuple[Links, "pd.Series[float]"]:
    """Make four weeks of 600 voters, of whom 400 are new each week and may always lean one way."""
    sides = 1.0 * (random.random(1800) < np.where(np.arange(1800) < 200, 0.5, 0.5 + lean))
    weeks = []
    for week in range(4):
        voters = np.append(np.arange(200), 200 + 400 * week + np.arange(400))
        sources = np.repeat(voters, 4)
        wanted = np.where(random.random(sources.size) < 0.85, sides[sources], 1 - sides[sources])
        low, high = (random.choice(voters[sides[voters] == e], sources.size) for e in (0, 1))
        time = pd.Timestamp("2030-01-07") + week * _WEEK
        targets = np.where(wanted, high, low)
        weeks.append(pd.DataFrame({"source": sources, "target": targets, "time": time}))
    links = pd.concat(weeks).astype({"source": str, "target": str})
    return links, pd.Series(sides, index=np.arange(1800).astype(str))


def _labelled(links: Links, sides: "pd.Series[float]", labels: int, seed: int) -> fjneo.Network:
    ids = pd.unique(pd.concat([links["source"], links["target"]]))
    nodes = pd.DataFrame({"id": ids, "voter": pd.Index(ids).isin(sides.index)})
    blank = fjneo.Network.from_pandas(
        links, nodes, time="time", partial=True, orientation="natural"
    )
    sampled = fjneo.estimate(blank, sample=labels, seed=seed)
    return sampled.network.replace(opinions={e: sides[str(e)] for e in sampled.worth_labelling})


def _is_influx(links: Links, sides: "pd.Series[float]", seed: int) -> bool:
    """Test the last week as `trend` does, but without its searches."""
    labels = (120, 180, 250)[seed % 3]
    study = Study(_labelled(links, sides, labels, seed), Ask.of("trend", {"seed": seed}))
    seen, usual, is_clear = first_seen(study.network), list[Gap](), False
    for period in periods_of(study.network, "week")[1:]:
        part = study.during(period)
        votes = [each.sides for each in part.standings]
        found, gap = newcomers_in(votes, new_voters(part, seen), usual)
        is_clear = found["clear"]
        usual += [gap] if gap else []
    return is_clear


def _spans(links: Links) -> Iterator[tuple[int, Links]]:
    """Yield a seed and up to three weeks, which end with each of the weeks but the first in
    turn."""
    start = links["time"].min().normalize()
    for seed in range(_CASES):
        end = start + (2 + seed % 7) * _WEEK
        yield seed, links[links["time"].between(end - 3 * _WEEK, end, inclusive="left")]


def _influxes(links: Links, sides: "pd.Series[float]") -> None:
    header("The latest week", "Cases", "Called an influx")
    row("real", _CASES, sum(_is_influx(own, sides, seed) for seed, own in _spans(links)))
    for lean in (0.0, 0.15):
        weeks = (_churning(np.random.default_rng(seed), lean) for seed in range(_CASES))
        found = sum(_is_influx(*each, seed) for seed, each in enumerate(weeks))
        row(f"made up, two thirds new, who lean by {lean:.0%}", _CASES, found)
    for share in _RINGS:
        found = sum(
            _is_influx(*with_ring(own, sides, share, seed % 2, np.random.default_rng(seed)), seed)
            for seed, own in _spans(links)
        )
        row(f"real, with a ring of {share:.0%} of the voters", _CASES, found)


def _gains(name: str, network: fjneo.Network, every: Every | None) -> None:
    study = Study(network, Ask.of("report", {"samples": 9}))
    parts = [*map(study.during, comparable_periods(network, periods_of(network, every)))]
    factors = Watch(study, trend_of(study, every)).factors(10, len(parts))
    own = []
    for before, now in pairwise(parts):
        chosen = positions(before.network.keys[leading_weak_points(before, 10)], now.network.keys)
        own.append(amount_of(defended_cost(now, chosen[chosen >= 0])) / (now.outcome.amount or 1))
    row(name, len(own), geometric_mean(factors), min(factors), max(factors), geometric_mean(own))


def run(options: Options) -> None:
    warnings.simplefilter("ignore", fjneo.FJWarning)
    folder = options.data and options.data.parent / "outside"
    if not folder or not folder.is_dir():
        print("(Left out: it needs outside/ beside --data.)")
        return
    links, sides = real_weeks(folder / "congress-weeks")
    header(
        "Data", "Lists", "Gain in the next period", "Least", "Most", "Of a period's own ten stooges"
    )
    _gains("congress-weeks", _labelled(links, sides, 200, 0), "week")
    files = folder / "reddit-periods/edges.csv", folder / "reddit-periods/nodes.csv"
    reddit = fjneo.Network.from_files(*files, time="period", orientation="undirected")
    _gains("reddit-periods", reddit, None)
    _influxes(links, sides)
