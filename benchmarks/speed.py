"""Equilibrium and greedy against what one would otherwise use, at equal accuracy."""

from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab

import fjneo
from fjneo.arrays import Floats

from .common import Options, header, row, timed

ACCURACY = 1e-11


def _compared(work: str, baseline: str, theirs: float, ours: float, target: int) -> None:
    row(work, baseline, 1e3 * theirs, 1e3 * ours, theirs / ours, f"{target:,}")


def _agree(x: Floats, result: fjneo.Result) -> None:
    if np.abs(x - result.equilibrium).max() > 2 * ACCURACY:
        raise RuntimeError("The baseline and fjneo disagree.")


def _system(network: fjneo.Network) -> tuple[Any, Floats]:
    social = sparse.diags_array(1 - network.resistances) @ network.W
    is_sink = np.diff(social.indptr) == 0
    return sparse.csr_array(social), np.where(is_sink, 1, network.resistances) * network.opinions


def _least_squares(network: fjneo.Network) -> None:
    social, own = _system(network)
    dense = np.eye(network.nodes) - social.toarray()
    theirs, x = timed(lambda: np.linalg.lstsq(dense, own)[0], 3)
    ours, result = timed(lambda: fjneo.equilibrium(network), 200)
    _agree(x, result)
    _compared("equilibrium, beefban-r", "dense least squares", theirs, ours, 1000)


def _ndlib(network: fjneo.Network) -> None:
    from ndlib.models import ModelConfig, opinions

    ours, result = timed(lambda: fjneo.equilibrium(network), 20)
    model, settings = (
        opinions.FJModel(nx.from_scipy_sparse_array(network.W)),
        ModelConfig.Configuration(),
    )
    for node in range(network.nodes):
        settings.add_node_configuration("stubbornness", node, 0.5)
    model.set_initial_status(settings)
    model.status = dict(enumerate(network.opinions.tolist()))
    model.initial_status = dict(model.status)
    theirs = 0.0
    for _ in range(200):
        theirs += timed(lambda: model.iteration(node_status=False))[0]
        x = np.array([model.status[node] for node in range(network.nodes)])
        if np.abs(x - result.equilibrium).max() <= ACCURACY:
            break
    _agree(x, result)
    _compared("equilibrium, twitter-large", "NDlib's FJModel", theirs, ours, 200)


def _scipy(network: fjneo.Network, resistance: float) -> None:
    """The baselines are told the fewest steps that reach the accuracy, so they pay for no test."""
    network = network.replace(resistances=resistance)
    ours, result = timed(lambda: fjneo.equilibrium(network), 5)
    social, own = _system(network)
    system = sparse.csr_array(sparse.eye_array(network.nodes) - social)
    errors: list[float] = []

    def note(x: Floats) -> None:
        errors.append(float(np.abs(x - result.equilibrium).max()))

    def krylov(steps: int, callback: Any = None) -> Any:
        return bicgstab(
            system, own, network.opinions, rtol=1e-16, maxiter=steps, callback=callback
        )[0]

    krylov(150, note)
    steps = 1 + next(step for step, error in enumerate(errors) if error <= ACCURACY)
    best, x = timed(lambda: krylov(steps), 3)
    name, spent, y = "SciPy's BiCGSTAB", 0.0, np.array(network.opinions)
    while spent < best and np.abs(y - result.equilibrium).max() > ACCURACY:
        seconds, y = timed(lambda y=y: own + social @ y)  # type: ignore[misc]
        spent += seconds
    if spent < best:
        name, best, x = "Jacobi in SciPy", spent, y
    _agree(x, result)
    _compared(f"equilibrium, skewed, resistance {resistance}", name, best, ours, 2)


def _greedy(network: fjneo.Network) -> None:
    """The paper's algorithm evaluates the same candidates, each by a dense solve."""
    ours, result = timed(lambda: fjneo.flip(network, method="greedy"), 5)
    influence, random = network.W.toarray(), np.random.default_rng(0)

    def candidate(solve: Any) -> float:
        alpha = np.array(network.resistances)
        alpha[random.integers(network.nodes)] = random.integers(2)
        system = np.eye(network.nodes) - (1 - alpha)[:, None] * influence
        return float(np.median(solve(system, alpha * network.opinions)))

    solvers = {
        "the paper's least-squares solve a candidate": lambda a, b: np.linalg.lstsq(a, b)[0],
        "an LU solve a candidate": np.linalg.solve,
    }
    for name, solve in solvers.items():
        each = float(np.median([timed(partial(candidate, solve))[0] for _ in range(30)]))
        theirs, stooges = each * result.details["evaluations"], len(result.stooges)
        _compared("greedy per stooge, beefban-f", name, theirs / stooges, ours / stooges, 1000)


def run(options: Options) -> None:
    header("Work", "Baseline", "Baseline, ms", "fjneo, ms", "Ratio", "Target")
    measures = {"beefban-r": _least_squares, "twitter-large": _ndlib, "beefban-f": _greedy}
    for reference, network in options.real_graphs(*measures):
        measures[reference.name](network)
    network = fjneo.generate("skewed", options.size)
    for resistance in (0.5, 0.02):
        _scipy(network, resistance)
