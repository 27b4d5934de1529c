"""Reads a MATLAB file from standard input, and writes its arrays as a pickle.

SciPy's reader can crash the interpreter on a damaged file, so it gets a process of its own.
"""

import io
import pickle
import sys
from typing import Any

from scipy.io import loadmat


def main() -> None:
    file: Any = io.BytesIO(sys.stdin.buffer.read())
    arrays = {}
    for name, value in loadmat(file, simplify_cells=True).items():
        # The SuiteSparse collection keeps its matrix in a structure.
        for inner, array in value.items() if isinstance(value, dict) else [(name, value)]:
            if hasattr(array, "ndim") and array.dtype.kind in "biufc":
                arrays[inner] = array
    pickle.dump(arrays, sys.stdout.buffer)


if __name__ == "__main__":
    main()
