"""An adjacency matrix in NumPy's, SciPy's or MATLAB's own file, or from Matrix Market."""

import io
import pickle
import struct
import subprocess
import sys
import warnings
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import scipy
from scipy import sparse

from fjneo.errors import InputError
from fjneo.io.detect.content import check_declared_nodes, check_size, refusing_damage
from fjneo.io.tables.graph_file import GraphFile, numbered_nodes
from fjneo.io.tables.table import Table
from fjneo.network.keys import as_text
from fjneo.options import Format

_USUAL_NAMES = ("a", "adj", "adjacency", "network", "w")


def read_arrays(path: Path, data: bytes, kind: Format) -> GraphFile:
    """Read a matrix. Its nodes are numbered from 0 in NumPy's files, and else from 1."""
    reader = {"npz": _numpy_arrays, "mat": _matlab_arrays, "mtx": _matrix_market}[kind]
    with refusing_damage(path, f"{kind} file"), warnings.catch_warnings(action="ignore"):
        matrix = _only_square(path, dict(reader(path, data)))
        check_declared_nodes(path, matrix.shape[0], len(data))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        entries = sparse.coo_array(matrix.astype(np.float64))
    entries.eliminate_zeros()
    first = int(kind != "npz")
    columns = [as_text(entries.row + first), as_text(entries.col + first)]
    columns += [pa.array(entries.data)] if (entries.data != 1).any() else []
    edges = Table(str(path), ["source", "target", "weight"][: len(columns)], columns, unit="entry")
    nodes = numbered_nodes(str(path), first, entries.shape[0])
    is_symmetric = b"symmetric" in data[:80].lower() if kind == "mtx" else None
    return GraphFile(edges, nodes, is_symmetric, kind, numbered=True)


def _matrix_market(path: Path, data: bytes) -> Iterator[tuple[str, Any]]:
    data = b"%%" + data.strip().lstrip(b"%") + b"\n"  # the Network Repository writes only one %
    rows, columns, entries, *_ = scipy.io.mminfo(io.BytesIO(data))
    check_declared_nodes(path, max(rows, columns), len(data))
    check_size(path, entries, len(data))
    yield "matrix", scipy.io.mmread(io.BytesIO(data))


def _only_square(path: Path, arrays: Mapping[str, Any]) -> Any:
    square = {
        name: array
        for name, array in arrays.items()
        if array.ndim == 2 and array.shape[0] == array.shape[1] > 1 and array.dtype.kind in "biuf"
    }
    for names in (list(square), [name for name in square if name.lower() in _USUAL_NAMES]):
        if len(names) == 1:
            return square[names[0]]
    raise InputError(
        f"{path} holds {len(square)} square matrices of real numbers. "
        f"Save the adjacency matrix alone. It has: {', '.join(arrays) or 'nothing'}."
    )


def _numpy_arrays(_: Path, data: bytes) -> Iterator[tuple[str, Any]]:
    loaded = np.load(io.BytesIO(data), allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        yield "array", loaded
    elif "format" in loaded and "shape" in loaded:
        yield "matrix", sparse.load_npz(io.BytesIO(data))
    elif "adj_indptr" in loaded:  # as benchmarks for graph learning store one
        parts = (loaded["adj_data"], loaded["adj_indices"], loaded["adj_indptr"])
        yield "adj", sparse.csr_array(parts, shape=tuple(loaded["adj_shape"]))
    else:
        yield from loaded.items()


def _matlab_arrays(path: Path, data: bytes) -> Iterator[tuple[str, Any]]:
    _check_matlab_size(path, data)
    command = [sys.executable, "-P", str(Path(__file__).with_name("matlab_process.py"))]
    reader = subprocess.run(command, input=data, capture_output=True)
    if reader.returncode:
        raise ValueError(
            reader.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "damaged"
        )
    yield from pickle.loads(reader.stdout).items()


def _check_matlab_size(path: Path, data: bytes) -> None:
    """SciPy would unpack the compressed variables with no limit."""
    place, size = 128, 0
    while place + 8 <= len(data):
        kind, length = struct.unpack_from("<II" if data[126:128] == b"IM" else ">II", data, place)
        if kind == 15:
            stream = zlib.decompressobj()
            rest = data[place + 8 : place + 8 + length]
            while rest and not stream.eof:
                size = size + len(stream.decompress(rest, 2**24))
                rest = stream.unconsumed_tail
                check_size(path, size, len(data))
        place += 8 + length
