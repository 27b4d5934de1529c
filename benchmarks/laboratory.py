"""The model against people who were placed in networks by lot.

The data are Dataset S1 of Becker, Brackbill and Centola, "Network dynamics of social influence in
the wisdom of crowds" (PNAS, 2017). A trial is one estimation task in one group of 40, who answered
three times and saw their neighbours' mean in between.
"""

import numpy as np
import pandas as pd

import fjneo
from fjneo.arrays import Floats

from .common import Options, header, row

_ABOVE_TIES = 1e-6


def _predictions(answers: pd.DataFrame, ties: pd.DataFrame) -> list[Floats]:
    """The last answers by the model, by no change, and by moving halfway to the group's mean."""
    nodes = answers[["id", "first"]]
    network = fjneo.Network.from_pandas(ties, nodes, opinion="first", orientation="natural")
    first = network.opinions
    return [fjneo.equilibrium(network).equilibrium, first, (first + first.mean()) / 2]


def _majority(answers: Floats, threshold: float) -> bool:
    return bool(2 * np.sum(answers > threshold) > answers.size)


def run(options: Options) -> None:
    folder = options.data and options.data.parent / "outside/becker-2017"
    if not folder or not folder.is_dir():
        print("(Left out: it needs outside/becker-2017 beside --data.)")
        return
    answers = pd.read_csv(folder / "answers.csv").dropna(subset="first").sort_values("id")
    edges = pd.read_csv(folder / "edges.csv")
    thresholds = answers.groupby("task")["first"].median() + _ABOVE_TIES
    errors_cut = "Squared error cut: model", "Shrinking"
    header("Network", "Trials", "Majority right: model", "No change", "Shrinking", *errors_cut)
    for kind in ("star", "regular"):
        trials = answers[answers["network"] == kind].groupby(["group", "task"])
        count = 0
        right = np.zeros(3, dtype=int)
        errors = np.zeros(3)
        for (group, task), trial in trials:
            ties = edges.loc[edges["group"] == group, ["source", "target"]]
            ties = ties[ties.isin(set(trial["id"])).all(axis=1)]
            if ties.empty:  # the centre of the star gave no answer
                continue
            count += 1
            answered = trial["last"].notna().to_numpy()
            threshold = thresholds[str(task)]
            last = trial["last"].to_numpy()[answered]
            predictions = [each[answered] for each in _predictions(trial, ties)]
            outcome = _majority(last, threshold)
            right += [_majority(each, threshold) == outcome for each in predictions]
            errors += [np.sum((each - last) ** 2) for each in predictions]
        cuts = (f"{1 - error / errors[1]:.1%}" for error in errors[[0, 2]])
        row(kind, count, *right, *cuts)
