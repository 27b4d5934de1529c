"""The graph that every analysis reads."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fjneo.arrays import Floats, Mask, Sparse
from fjneo.dynamics.graph import Graph
from fjneo.errors import InputError
from fjneo.keywords import FileKeywords, PathLike, ReadKeywords, TableKeywords, checks_keywords
from fjneo.network.keys import Key, Keys, as_keys, as_text, key_order, require_distinct, shown

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

Matrix = ArrayLike | sparse.sparray | sparse.spmatrix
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
    """A social graph: who listens to whom, and what each node thinks. It never changes.

    Its nodes stand in the order of their keys, and so does every array.

    Parameters
    ----------
    adjacency
        A square matrix, sparse or dense. The entry (u, v) is how much u listens to v.
    opinions
        Each node's innate opinion, from 0 to 1.
    resistances
        The weight that each node gives its own innate opinion, from 0 to 1, or one for all.
    voters
        Whether each node takes part in the vote.
    costs
        What it costs an attacker to make each node a stooge.
    protected
        Whether each node is beyond an attacker's reach.
    keys
        A distinct id for each row. By default 0, 1, 2 and so on.
    origin
        Where the graph came from. fjneo's own readers give it.

    Examples
    --------
    >>> Network([[0, 1], [0, 0]], [0.2, 0.9], keys=["ann", "bo"])
    Network(nodes=2, edges=1)
    """

    keys: Keys
    """Each node's id."""
    opinions: Floats
    """Each node's innate opinion, from 0 to 1."""
    resistances: Floats
    """The weight that each node gives its own innate opinion, from 0 to 1."""
    voters: Mask
    """Whether each node takes part in the vote."""
    costs: Floats
    """What it costs an attacker to make each node a stooge."""
    protected: Mask
    """Whether each node can never be made a stooge."""
    origin: Origin
    """Where the graph came from."""
    _graph: Graph

    @checks_keywords
    def __init__(
        self,
        adjacency: Matrix,
        opinions: ArrayLike,
        *,
        resistances: ArrayLike = 0.5,
        voters: ArrayLike = True,
        costs: ArrayLike = 1.0,
        protected: ArrayLike = False,
        keys: Iterable[Key] | None = None,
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
        """How many nodes the graph has."""
        return self._graph.size

    @property
    def edges(self) -> int:
        """How many arcs the graph has. An undirected edge is two arcs."""
        return self._graph.arcs

    @property
    def W(self) -> Sparse:  # noqa: N802
        """A copy of the influence matrix: the weights, with each row scaled to sum to 1."""
        return self._graph.to_scipy()

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 of everything that an analysis reads. Stored runs depend on its recipe."""
        digest = hashlib.sha256("\0".join(as_text(self.keys).to_pylist()).encode())
        values = (self.opinions, self.resistances, self.voters, self.costs, self.protected)
        for array in (*values, *self._graph.rows.arrays, self._graph.strength):
            digest.update(np.ascontiguousarray(array, array.dtype.newbyteorder("<")).data)
        return digest.hexdigest()

    @checks_keywords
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

    def to_files(self, edges: PathLike, nodes: PathLike) -> None:
        """Write a table of edges and one of nodes: Parquet if a name ends so, and else CSV."""
        from fjneo.files.export import write_network

        write_network(self, edges, nodes)

    @staticmethod
    @checks_keywords
    def from_scipy(
        adjacency: Matrix,
        opinions: ArrayLike,
        *,
        resistances: ArrayLike = 0.5,
        voters: ArrayLike = True,
        costs: ArrayLike = 1.0,
        protected: ArrayLike = False,
        keys: Iterable[Key] | None = None,
        origin: Origin | None = None,
    ) -> "Network":
        """Make a network from a square matrix whose entry (u, v) is how much u listens to v.

        `opinions`, `resistances`, `voters`, `costs` and `protected` each give a value for every
        row, or one for all. `keys` gives each row an id.
        """
        return Network(
            adjacency,
            opinions,
            resistances=resistances,
            voters=voters,
            costs=costs,
            protected=protected,
            keys=keys,
            origin=origin,
        )

    @staticmethod
    @checks_keywords
    def from_networkx(graph: "nx.Graph[Key]", **reading: Unpack[ReadKeywords]) -> "Network":
        """Make a network from any NetworkX graph. An edge from u to v means that u listens to v.

        Each node needs an attribute "opinion", from 0 to 1. The keywords name other attributes,
        as in `opinion="stance"`, and give defaults, as in `default_resistance=0.3`.
        """
        from fjneo.network.from_networkx import from_networkx

        return from_networkx(graph, **reading)

    @staticmethod
    @checks_keywords
    def from_pandas(
        edges: "pd.DataFrame", nodes: "pd.DataFrame | None" = None, **reading: Unpack[TableKeywords]
    ) -> "Network":
        """Make a network from a frame of edges and a frame of nodes.

        `edges` has the columns "source" and "target", and the source listens to the target. `nodes`
        has "id" and "opinion". The keywords name other columns, as in `opinion="stance"`, and give
        defaults, as in `default_resistance=0.3`.
        """
        from fjneo.network.from_pandas import from_pandas

        return from_pandas(edges, nodes, **reading)

    @staticmethod
    @checks_keywords
    def from_files(
        edges: PathLike, nodes: PathLike | None = None, **options: Unpack[FileKeywords]
    ) -> "Network":
        """Read a network from a table of edges or a graph file, and perhaps a table of nodes.

        The format, the encoding and the separator are found from the content. The keywords state
        them, name columns, as in `opinion="stance"`, and say how to read the edges, as in
        `orientation="undirected"`.
        """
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


def _square_matrix(adjacency: Matrix) -> Sparse:
    try:
        matrix: Sparse = sparse.csr_array(cast(Any, adjacency), dtype=np.float64, copy=True)
    except (TypeError, ValueError):
        raise InputError("The adjacency is not a matrix of numbers. Give a square one.") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"The adjacency has shape {matrix.shape}. Give a square matrix.")
    if not matrix.shape[0]:
        raise InputError("The graph is empty. Give at least one node.")
    if matrix.nnz > _MOST_ARCS:
        raise InputError(f"The graph has more than {_MOST_ARCS:,} edges. Analyse a subgraph.")
    return matrix


def _check_weights(matrix: Sparse, keys: Keys) -> None:
    bad = np.flatnonzero(~((matrix.data >= 0) & (matrix.data < 1e290)))
    if bad.size:
        source = np.searchsorted(matrix.indptr, bad[0], side="right") - 1
        raise InputError(
            f"The edge from {shown(keys[source])} to {shown(keys[matrix.indices[bad[0]]])} "
            f"has the weight {matrix.data[bad[0]]}. Give finite weights that are not negative."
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
