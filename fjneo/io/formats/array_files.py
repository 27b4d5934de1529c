"""An adjacency matrix in NumPy's, SciPy's or MATLAB's own file."""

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
from scipy import sparse

from fjneo.errors import InputError
from fjneo.io.detect.content import check_declared_nodes, check_size
from fjneo.io.tables.graph_file import GraphFile, numbered_nodes
from fjneo.io.tables.table import Table
from fjneo.network.keys import as_text

_USUAL_NAMES = ("a", "adj", "adjacency", "network", "w")


def read_arrays(path: Path, data: bytes, matlab: bool) -> GraphFile:
    """Read a NumPy or MATLAB file. Nodes are numbered from 0, or for MATLAB from 1."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            arrays = dict(_matlab_arrays(path, data) if matlab else _numpy_arrays(data))
            matrix = _only_square(path, arrays)
            check_declared_nodes(path, matrix.shape[0], len(data))
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            entries = sparse.coo_array(matrix.astype(np.float64))
    except InputError:
        raise
    except Exception as error:  # these readers raise every kind for a damaged file
        raise InputError(
            f"{path} is not a readable {'MATLAB' if matlab else 'NumPy'} file ({error}). "
            "Save the matrix again, as plain numbers."
        ) from None
    entries.eliminate_zeros()
    columns = [as_text(entries.row + int(matlab)), as_text(entries.col + int(matlab))]
    columns += [pa.array(entries.data)] if (entries.data != 1).any() else []
    edges = Table(str(path), ["source", "target", "weight"][: len(columns)], columns, unit="entry")
    nodes = numbered_nodes(str(path), int(matlab), entries.shape[0])
    return GraphFile(edges, nodes, format="mat" if matlab else "npz", numbered=True)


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


def _numpy_arrays(data: bytes) -> Iterator[tuple[str, Any]]:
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
