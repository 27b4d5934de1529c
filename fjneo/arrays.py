"""The types of the arrays that hold a value for each node or arc."""

from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Sparse: TypeAlias = "sparse.csr_array[Any]"
Arrow: TypeAlias = pa.Array | pa.ChunkedArray
