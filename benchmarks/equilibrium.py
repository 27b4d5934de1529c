"""The equilibrium of a large graph against SciPy's solvers, and the same on MKL's threads."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

import fjneo
from fjneo.arrays import Floats, Sparse
from fjneo.dynamics.threads import thread_count
from fjneo.studies.topologies import skewed

from .common import ACCURACY, Options, header, row, timed_in_turn
from .measures import build
from .release import measured

Product = Callable[[Sparse], Any]
_MOST_STEPS = 60


def _on_mkl(matrix: Sparse) -> Any:
    for library in Path(sys.prefix).glob("lib/libmkl_rt.so*"):
        os.environ.setdefault("MKL_RT", str(library))
    import sparse_dot_mkl as mkl

    mkl.mkl_set_num_threads(thread_count())
    return linalg.LinearOperator(matrix.shape, partial(mkl.dot_product_mkl, matrix), dtype=float)


def _adjacency(size: int, directed: bool) -> Sparse:
    random = np.random.default_rng(0)
    ends = np.array(skewed(size, 10 * size, None, random), dtype=np.int32)
    ends = random.permuted(ends, axis=0) if directed else np.hstack([ends, ends[::-1]])
    return sparse.csr_array((np.ones(ends.shape[1]), (ends[0], ends[1])), shape=(size, size))


def _solvers(
    network: fjneo.Network, directed: bool, product: Product
) -> Iterator[tuple[str, Callable[..., Floats]]]:
    """Each takes a number of steps, and a function to call with each guess."""
    degrees = np.diff(network.W.indptr)
    alpha = np.where(degrees > 0, network.resistances, 1.0)
    social = sparse.csr_array(sparse.diags_array(1 - alpha) @ network.W)
    system = sparse.csr_array(sparse.eye_array(network.nodes) - social)
    own = alpha * network.opinions
    start = np.array(network.opinions)

    def krylov(method: Any, matrix: Any, scale: Any, steps: int, note: Any = None) -> Floats:
        told = note and (lambda y: note(y / scale))
        y = method(matrix, own * scale, start * scale, rtol=1e-16, maxiter=steps, callback=told)[0]
        return np.asarray(y / scale)

    def jacobi(matrix: Any, steps: int, note: Any = None) -> Floats:
        x = start
        for _ in range(steps):
            x = own + matrix @ x
            if note:
                note(x)
        return x

    yield "BiCGSTAB", partial(krylov, linalg.bicgstab, product(system), 1.0)
    yield "Jacobi", partial(jacobi, product(social))
    if not directed:
        root = np.sqrt(np.maximum(degrees, 1))
        even = sparse.csr_array(sparse.diags_array(root) @ system @ sparse.diags_array(1 / root))
        yield "CG", partial(krylov, linalg.cg, product(even), root)


def _fewest_steps(solver: Callable[..., Floats], exact: Floats) -> int | None:
    errors: list[float] = []

    def note(x: Floats) -> None:
        errors.append(float(np.abs(x - exact).max()))
        if errors[-1] <= ACCURACY:
            raise StopIteration

    try:
        solver(_MOST_STEPS, note)
    except StopIteration:
        return len(errors)
    return None


def _compare(network: fjneo.Network, directed: bool) -> list[object]:
    """The peers are told the fewest steps that reach the accuracy, so they pay for no test."""
    result = fjneo.equilibrium(network)
    if result.error_bound > ACCURACY:
        raise RuntimeError("fjneo did not certify its answer.")
    works: dict[tuple[str, str], Callable[[], object]] = {}
    plain, threaded = (dict(_solvers(network, directed, p)) for p in (lambda m: m, _on_mkl))
    for name in plain:
        if steps := _fewest_steps(threaded[name], result.equilibrium):
            works["SciPy", name] = partial(plain[name], steps)
            works["MKL", name] = partial(threaded[name], steps)
    ours, *others = timed_in_turn([partial(fjneo.equilibrium, network), *works.values()], 4)
    cells: list[object] = [1e3 * ours]
    for peer in ("SciPy", "MKL"):
        seconds, name = min(
            (t, key[1]) for t, key in zip(others, works, strict=True) if key[0] == peer
        )
        cells += [f"{1e3 * seconds:,.0f}, {name}", seconds / ours]
    return cells


def run(options: Options) -> None:
    opinions = np.random.default_rng(0).random(options.size)
    builds = []
    header("Graph", "Resistance", "fjneo, ms", "SciPy, ms", "Ratio", "On MKL, ms", "Ratio")
    for kind in ("undirected", "directed"):
        adjacency = _adjacency(options.size, kind == "directed")
        for resistance in (0.5, 0.02):
            network = fjneo.Network(adjacency, opinions, resistances=resistance)
            row(kind, resistance, *_compare(network, kind == "directed"))
        baseline = options.baseline
        before = measured(baseline, "build", adjacency, opinions)[0] if baseline else None
        builds.append((kind, build(adjacency, opinions), before))
    header("Building the `Network`", "Seconds", "Baseline, seconds", "Ratio")
    for kind, ours, before in builds:
        row(kind, ours, *(("", "") if before is None else (before, before / ours)))
