"""The graph that every analysis reads."""

import hashlib
from collections.abc import Iterable
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fjneo.arrays import Floats, Mask, Sparse
from fjneo.dynamics.graph import Graph
from fjneo.errors import InputError
from fjneo.keywords import (
    checks_keywords,
)
from fjneo.network.assumptions import Assumptions
from fjneo.network.conversions import Conversions
from fjneo.network.keys import (
    Key,
    Keys,
    as_keys,
    as_text,
    key_order,
    require_distinct,
    shown,
)
from fjneo.network.node_arrays import ATTRIBUTES, ByNode, node_array
from fjneo.network.origin import Origin, after_changes

Matrix = ArrayLike | sparse.sparray | sparse.spmatrix
_MOST_ARCS = 2**31 - 1


class Network(Conversions):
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
    _assumptions: Assumptions
    _whole: "Network | None" = None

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
        given = (opinions, resistances, voters, costs, protected)
        values = {
            # Without keys, a Series' index says nothing of the matrix's rows.
            name: node_array(quantity, names, _by_position(value) if keys is None else value, None)
            for (quantity, name), value in zip(ATTRIBUTES.items(), given, strict=True)
        }
        order = key_order(names)
        if (np.diff(order) != 1).any():
            matrix, names = matrix[order][:, order], names[order]
            values = {name: array[order] for name, array in values.items()}
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        own = {"keys": names, "_graph": Graph(matrix), "_assumptions": Assumptions()}
        self.__setstate__(values | own | {"origin": origin or Origin()})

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
        opinions: ByNode | None = None,
        resistances: ByNode | None = None,
        voters: ByNode | None = None,
        costs: ByNode | None = None,
        protected: ByNode | None = None,
    ) -> "Network":
        """Make a copy of this network with other values on its nodes.

        Each keyword takes one value for all, or an array in the order of `keys`. A dict or a pandas
        Series goes by id, and changes only the nodes that it names. `voters` and `protected` also
        take a set of ids, which marks exactly those. The `protected` of a `harden` result adds its
        accounts to those that are protected already. An estimated opinion that you name or change
        counts as known from then on.

        Examples
        --------
        >>> pair = Network([[0, 1], [0, 0]], [0.2, 0.9], keys=["ann", "bo"])
        >>> pair.replace(opinions={"bo": 0.4}).opinions.tolist()
        [0.2, 0.4]
        """
        given = zip(ATTRIBUTES, (opinions, resistances, voters, costs, protected), strict=True)
        changes = {quantity: value for quantity, value in given if value is not None}
        state = {name: getattr(self, name) for name in ("keys", "_graph", *ATTRIBUTES.values())}
        for quantity, value in changes.items():
            state[ATTRIBUTES[quantity]] = node_array(
                quantity, self.keys, value, state[ATTRIBUTES[quantity]]
            )
        assumptions = self._assumptions
        if opinions is not None:
            assumptions = assumptions.after_new_opinions(self.keys, self.opinions, opinions)
        else:
            state["_whole"] = self._whole
        changed = object.__new__(Network)
        changed.__setstate__(
            state | {"origin": after_changes(self.origin, changes), "_assumptions": assumptions}
        )
        return changed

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


def require_network(network: object) -> None:
    if not isinstance(network, Network):
        raise InputError(
            f"A {type(network).__name__} is not a Network. Make one with Network.from_networkx, "
            "from_pandas, from_scipy or from_files, or with Database.load."
        )


def varied(network: Network, **state: Any) -> Network:
    """Copy a network with other attributes. Unlike `replace`, it changes nothing else with them."""
    changed = object.__new__(Network)
    kept = {name: value for name, value in vars(network).items() if name != "fingerprint"}
    changed.__setstate__(kept | state)
    return changed


def graph_of(network: Network) -> Graph:
    """Return who listens to whom, in the form that the kernels read. It is for fjneo's own use."""
    return network._graph


def assumptions_of(network: Network) -> Assumptions:
    """Return what is taken to be true of the opinions. It is for fjneo's own use."""
    return network._assumptions


def whole_of(network: Network) -> Network:
    """Return the network of which this is a period, and whose opinions it shares. Or itself."""
    return network._whole or network


def _by_position(values: ArrayLike) -> ArrayLike:
    return values.to_numpy() if hasattr(values, "to_numpy") else values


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
