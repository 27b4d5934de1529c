"""The model against three more studies of people, in which it does far less well.

The data are from Fishkin, Siu, Diamond and Bradburn (2021), from Centola, Becker, Brackbill and
Baronchelli (2018), and from Hajaj and others (2017).
"""

from pathlib import Path

import numpy as np
import pandas as pd

import fjneo
from fjneo.arrays import Floats

from .common import Options, header, row

_RESISTANCES = (0.35, 0.5, 0.8)
_SIMULATIONS = 50


def _settled(adjacency: Floats, opinions: Floats, resistances: Floats | float) -> Floats:
    network = fjneo.Network(adjacency, opinions, resistances=resistances)
    return fjneo.equilibrium(network).equilibrium


def _majority(opinions: Floats) -> float:
    """Return 1 or -1 for the side with more votes, and 0 for a tie."""
    return float(np.sign(np.sum(np.sign(np.round(opinions - 0.5, 9)))))


def _one_room(folder: Path) -> None:
    """Each discussion group is a clique, and votes on each policy."""
    answers = pd.read_csv(folder / "opinions.csv").dropna()
    right, votes, errors = np.zeros(2, dtype=int), 0, np.zeros(2)
    for _, group in answers.groupby(["group", "item"]):
        before, after = group["before"].to_numpy(), group["after"].to_numpy()
        guesses = _settled(1 - np.eye(before.size), before, 0.5), before
        errors += [np.sum((each - after) ** 2) for each in guesses]
        if _majority(before) and _majority(after):
            votes += 1
            right += [_majority(each) == _majority(after) for each in guesses]
    header("Political groups' votes", "Majority right: model", "No change", "Squared error cut")
    row(votes, *right, f"{1 - errors[0] / errors[1]:.0%}")

    # In a clique, the weight of the others' first opinions is about 1 less the resistance.
    same = answers.groupby(["group", "item"])["before"]
    mates = (same.transform("sum") - answers["before"]) / (same.transform("size") - 1)
    table = answers.assign(mates=mates)[["before", "mates", "after"]]
    centred = (table - table.groupby(answers["item"]).transform("mean")).dropna().to_numpy()
    own, others = np.linalg.lstsq(centred[:, :2], centred[:, 2], rcond=None)[0]
    header("Weight of one's own first opinion", "Of the group-mates'", "Own share of the two")
    row(own, others, own / (own + others))


def _confederates(folder: Path) -> None:
    """Everyone starts low, with a strength taken evenly, and hears everyone else."""
    trials = pd.read_csv(folder / "trials.csv")
    heads = trials["confederates"] / (trials["people"] + trials["confederates"])
    size = 100

    def tipping_share(resistance: float) -> float:
        for count in range(1, size):
            opinions = np.append(np.linspace(0, 0.5, size - count + 2)[1:-1], np.ones(count))
            resistances = np.where(opinions == 1, 1.0, resistance)
            if _majority(_settled(1 - np.eye(size), opinions, resistances)) > 0:
                return count / size
        return 1.0

    real = "Real groups held up to", "and tipped from"
    header(*real, *(f"The model tips at resistance {each}" for each in _RESISTANCES))
    shares = heads[~trials["flipped"]].max(), heads[trials["flipped"]].min()
    row(*(f"{each:.0%}" for each in (*shares, *map(tipping_share, _RESISTANCES))))


def _adversaries(folder: Path) -> None:
    """Each player's first colour is a side. A call that is tied counts half."""
    moves, edges, nodes = (pd.read_csv(folder / f"{e}.csv") for e in ("moves", "edges", "nodes"))
    moves = moves.assign(side=np.where(moves["colour"] == "green", 1, -1)).sort_values("seconds")
    random, games, right = np.random.default_rng(0), 0, np.zeros(2)
    for game, players in nodes.sort_values("id").groupby("game"):
        by_player = moves[moves["game"] == game].groupby("id")["side"]
        first, last = (
            each.reindex(players["id"], fill_value=0).to_numpy()
            for each in (by_player.first(), by_player.last())
        )
        is_honest = players["adversary"].to_numpy() == 0
        if not (outcome := np.sign(last[is_honest].sum())):
            continue
        ties = edges[edges["game"] == game]
        starts, ends = (np.searchsorted(players["id"], ties[e]) for e in ("source", "target"))
        adjacency = np.zeros((first.size, first.size))
        adjacency[starts, ends] = adjacency[ends, starts] = 1
        calls = [
            _majority(
                _settled(adjacency, 0.5 + first * random.random(first.size) / 2, 0.5)[is_honest]
            )
            for _ in range(_SIMULATIONS)
        ]
        games += 1
        right += (1 + outcome * np.sign([sum(calls), first[is_honest].sum()])) / 2
    header("Games with adversaries", "Majority right: model", "No change")
    row(games, *map(str, right))


def run(options: Options) -> None:
    folder = options.data and options.data.parent / "outside"
    if not folder or not folder.is_dir():
        print("(Left out: it needs outside/ beside --data.)")
        return
    _one_room(folder / "one-room-2019")
    _confederates(folder / "centola-2018")
    _adversaries(folder / "adversaries-2017")
