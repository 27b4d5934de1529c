"""The graph that every analysis reads."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fjneo.arrays import Floats, Mask
from fjneo.dynamics.graph import Graph
from fjneo.errors import InputError
from fjneo.network.keys import Keys, as_keys, as_text, key_order, require_distinct, shown

DEFAULTS = {"resistance": 0.5, "voter": 1.0, "cost": 1.0, "protected": 0.0}
"""What every node gets where no node has a value."""
_MOST_ARCS = 2**31 - 1
_RANGES = {"opinion": 1.0, "resistance": 1.0, "cost": np.inf}


@dataclass(frozen=True)
class Origin:
    """Where a network came from, so that a run can be written back and loaded again."""

    merged_edges: int = 0
    nodes_read: int | None = None
    """Before any were left out for lying outside the largest component."""
    projection: Mapping[str, Any] | None = None
    """The keywords of `Database.load` that give this network."""
    files: Mapping[str, Any] | None = None
    """The keywords of `Network.from_files` that give it."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """A generator's suggestions, such as the threshold that its instance is meant for."""


class Network:
    """Nodes in key order, with who listens to whom. Validated once, and immutable.

    Parameters
    ----------
    adjacency : sparse or dense square matrix
        Entry (u, v) is how much u listens to v.
    opinions : array
        Innate opinions in [0, 1].
    resistances, voters, costs, protected : array or one value for all
    keys : optional
        One distinct id a row; 0, 1, … by default.
    """

    keys: Keys
    opinions: Floats
    resistances: Floats
    voters: Mask
    costs: Floats
    protected: Mask
    origin: Origin
    _graph: Graph

    def __init__(
        self,
        adjacency: Any,
        opinions: ArrayLike,
        *,
        resistances: ArrayLike = 0.5,
        voters: ArrayLike = True,
        costs: ArrayLike = 1.0,
        protected: ArrayLike = False,
        keys: Iterable[Any] | None = None,
        origin: Origin | None = None,
    ) -> None:
        matrix = _square_matrix(adjacency)
        names = np.arange(matrix.shape[0]) if keys is None else as_keys(keys)
        if names.size != matrix.shape[0]:
            raise InputError(
                f"There are {names.size} keys for {matrix.shape[0]} nodes. Give one each."
            )
        require_distinct(names)
        _check_weights(matrix, names)
        values = _node_values(names, opinions, resistances, voters, costs, protected)
        order = key_order(names)
        if (np.diff(order) != 1).any():
            matrix, names = matrix[order][:, order], names[order]
            values = {name: array[order] for name, array in values.items()}
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        self.__setstate__(
            values | {"keys": names, "_graph": Graph(matrix), "origin": origin or Origin()}
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A Network is immutable. Use `replace` to make a changed copy.")

    def __repr__(self) -> str:
        return f"Network(nodes={self.nodes}, edges={self.edges})"

    @property
    def nodes(self) -> int:
        return self._graph.size

    @property
    def edges(self) -> int:
        """Arcs: an undirected edge is two."""
        return self._graph.arcs

    @property
    def W(self) -> Any:  # noqa: N802
        """A copy of the row-normalised influence matrix, as a SciPy CSR array."""
        return self._graph.to_scipy()

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of everything that an analysis reads. Stored runs depend on its recipe."""
        digest = hashlib.sha256("\0".join(as_text(self.keys).to_pylist()).encode())
        values = (self.opinions, self.resistances, self.voters, self.costs, self.protected)
        for array in (*values, *self._graph.rows.arrays, self._graph.strength):
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
        return digest.hexdigest()

    def replace(
        self,
        *,
        opinions: ArrayLike | None = None,
        resistances: ArrayLike | None = None,
        voters: ArrayLike | None = None,
        costs: ArrayLike | None = None,
        protected: ArrayLike | None = None,
    ) -> "Network":
        """The same graph with other node values, given in the order of `keys`."""
        given = (opinions, resistances, voters, costs, protected)
        own = (self.opinions, self.resistances, self.voters, self.costs, self.protected)
        chosen = (old if new is None else new for old, new in zip(own, given, strict=True))
        state = {
            "keys": self.keys,
            "_graph": self._graph,
            "origin": replace(self.origin, files=None),
        }
        copy = object.__new__(Network)
        copy.__setstate__(state | _node_values(self.keys, *chosen))
        return copy

    def to_files(self, edges: Any, nodes: Any) -> None:
        """Write an edge table and a node table: CSV, or Parquet by extension."""
        from fjneo.files.export import write_network

        write_network(self, edges, nodes)

    @staticmethod
    def from_scipy(adjacency: Any, opinions: ArrayLike, **values: Any) -> "Network":
        """From an adjacency matrix. Takes the constructor's keywords."""
        return Network(adjacency, opinions, **values)

    @staticmethod
    def from_networkx(graph: Any, **reading: Any) -> "Network":
        """From any NetworkX graph. Keywords name its attributes, as in `Database.load`."""
        from fjneo.network.from_networkx import from_networkx

        return from_networkx(graph, **reading)

    @staticmethod
    def from_pandas(edges: Any, nodes: Any = None, **reading: Any) -> "Network":
        """From a frame with `source` and `target`, and one with `id` and `opinion`."""
        from fjneo.network.from_pandas import from_pandas

        return from_pandas(edges, nodes, **reading)

    @staticmethod
    def from_files(edges: Any, nodes: Any = None, **options: Any) -> "Network":
        """From an edge or graph file and a node table. Keywords mirror the command's options."""
        from fjneo.files.load import load_network

        return load_network(edges, nodes, **options)


def graph_of(network: Network) -> Graph:
    """Who listens to whom, in the form that the kernels read. For fjneo's own use."""
    return network._graph


def telling_values(network: Network) -> dict[str, Floats | Mask]:
    """The opinions, and those other values in which some node differs from the default."""
    arrays: dict[str, Floats | Mask] = {
        "resistance": network.resistances,
        "voter": network.voters,
        "cost": network.costs,
        "protected": network.protected,
    }
    differing = {role: array for role, array in arrays.items() if (array != DEFAULTS[role]).any()}
    return {"opinion": network.opinions, **differing}


def _square_matrix(adjacency: Any) -> Any:
    try:
        matrix = sparse.csr_array(adjacency, dtype=np.float64, copy=True)
    except (TypeError, ValueError):
        raise InputError("The adjacency is not a matrix of numbers. Give a square one.") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The adjacency has shape {matrix.shape}. Give a square matrix.")
    if not matrix.shape[0]:
        raise InputError("The graph is empty. Give at least one node.")
    if matrix.nnz > _MOST_ARCS:
        raise InputError(f"The graph has more than {_MOST_ARCS:,} edges. Analyse a subgraph.")
    return matrix


def _check_weights(matrix: Any, keys: Keys) -> None:
    bad = np.flatnonzero(~((matrix.data >= 0) & (matrix.data < 1e290)))
    if bad.size:
        source = np.searchsorted(matrix.indptr, bad[0], side="right") - 1
        raise InputError(
            f"The edge from {shown(keys[source])} to {shown(keys[matrix.indices[bad[0]]])} has the "
            f"weight {matrix.data[bad[0]]}. Give finite weights that are not negative."
        )


def _node_values(keys: Keys, *given: ArrayLike) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, value in zip(
        ("opinion", "resistance", "voter", "cost", "protected"), given, strict=True
    ):
        try:
            array = np.broadcast_to(np.asarray(value, dtype=np.float64), keys.shape) + 0.0
        except (TypeError, ValueError):
            raise InputError(
                f"Each of the {keys.size} nodes needs one number as its {name}."
            ) from None
        top = _RANGES.get(name)
        fits = np.isin(array, (0, 1)) if top is None else (array >= 0) & (array <= min(top, 1e290))
        if not fits.all():
            place = int(np.argmin(fits))
            allowed = {None: "true or false", 1.0: "a number in [0, 1]"}.get(top, "0 or more")
            raise InputError(
                f"Node {shown(keys[place])} has the {name} {array[place]}. Give {allowed}."
            )
        values[name if name == "protected" else name + "s"] = array if top else array == 1
    if not values["voters"].any():
        raise InputError("No node is a voter. Mark at least one, or leave the voter values out.")
    return values
