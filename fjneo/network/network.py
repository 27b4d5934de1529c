"""The graph that every analysis reads."""

import copy
import hashlib
import html
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from fjneo.arrays import Floats, Ints, Mask, Sparse
from fjneo.dynamics.graph import Graph
from fjneo.errors import InputError
from fjneo.keywords import (
    FileKeywords,
    PathLike,
    Paths,
    ReadKeywords,
    TableKeywords,
    checks_keywords,
)
from fjneo.network.input_record import InputRecord, from_matrix, in_words
from fjneo.network.keys import (
    Key,
    Keys,
    as_keys,
    as_text,
    key_order,
    positions,
    require_distinct,
    shown,
)
from fjneo.network.labelling import Labelling
from fjneo.network.node_arrays import ATTRIBUTES, ByNode, node_array
from fjneo.network.notes import Note
from fjneo.network.properties import Properties
from fjneo.network.timeline import Timeline

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

Matrix = ArrayLike | sparse.sparray | sparse.spmatrix
DEFAULTS = {"resistance": 0.5, "voter": 1.0, "cost": 1.0, "protected": 0.0}
"""What every node gets where no node has a value."""
_MOST_ARCS = 2**31 - 1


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
    input: InputRecord | None = None
    """How it was read. None if it was made from a matrix."""
    notes: tuple[Note, ...] = ()
    """Doubts about that reading."""
    known: Mask | None = None
    """Which nodes had an opinion of their own. None if all did."""
    partial: bool = False
    """Whether the others have none, so that what `opinions` holds for them means nothing."""
    labelling: Labelling | None = None
    """Which opinions are estimates, and which nodes were sampled. None if neither."""
    timeline: Timeline | None = None
    """The links with their times, where they have any."""
    properties: Properties = field(default_factory=Properties)
    name: str | None = None
    """The property that holds a name to show."""
    sides: tuple[str, str] | None = None
    anonymous: bool = False
    """Whether that name is a number that stands in for the id, which must not be shown."""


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
        given = (opinions, resistances, voters, costs, protected)
        values = {
            # Without keys, a Series' index says nothing of the matrix's rows.
            name: node_array(role, names, _by_position(value) if keys is None else value, None)
            for (role, name), value in zip(ATTRIBUTES.items(), given, strict=True)
        }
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

    def _repr_html_(self) -> str:
        lines = in_words(input_record(self), self.nodes)
        text = "<br>".join(map(html.escape, lines))
        return f"<p><b>A network of {self.nodes:,} nodes and {self.edges:,} arcs.</b><br>{text}</p>"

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
        changes = {role: value for role, value in given if value is not None}
        state = {name: getattr(self, name) for name in ("keys", "_graph", *ATTRIBUTES.values())}
        for role, value in changes.items():
            state[ATTRIBUTES[role]] = node_array(role, self.keys, value, state[ATTRIBUTES[role]])
        changed = object.__new__(Network)
        changed.__setstate__(state | {"origin": _after_changes(self, changes)})
        return changed

    def to_pandas(self) -> "tuple[pd.DataFrame, pd.DataFrame]":
        """A frame of edges and a frame of nodes, as `from_pandas` takes them."""
        from fjneo.files.export import edge_frame, node_frame

        return edge_frame(self), node_frame(self)

    def to_networkx(self) -> "nx.DiGraph[Key]":
        """A directed NetworkX graph, with the opinions and other values on its nodes."""
        from fjneo.files.rich_formats import as_networkx

        edges, nodes = self.to_pandas()
        return as_networkx(nodes, edges)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw how the innate opinions are distributed, on these Matplotlib axes or on new ones."""
        from fjneo.reporting.notebook import plot_network

        return plot_network(self, ax)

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

        `edges` has the columns "source" and "target", and the source listens to the target. Or it
        is an export of posts. `nodes` has "id" and "opinion". The keywords name other columns, as
        in `opinion="stance"`, and give defaults, as in `default_resistance=0.3`.
        """
        from fjneo.files.frames import from_frames

        return from_frames(edges, nodes, **reading)

    @staticmethod
    @checks_keywords
    def from_files(
        edges: Paths, nodes: Paths | None = None, **options: Unpack[FileKeywords]
    ) -> "Network":
        """Read a network from tables of edges or posts, or graph files, and any tables of nodes.

        The format, the encoding and the separator are found from the content. The keywords state
        them, name columns, as in `opinion="stance"`, and say how to read the edges, as in
        `orientation="undirected"`.
        """
        from fjneo.files.load import load_network

        return load_network(edges, nodes, **options)


def graph_of(network: Network) -> Graph:
    """Who listens to whom, in the form that the kernels read. For fjneo's own use."""
    return network._graph


def with_origin(network: Network, **changes: Any) -> Network:
    changed = object.__new__(Network)
    changed.__setstate__(vars(network) | {"origin": replace(network.origin, **changes)})
    return changed


def labelling_of(network: Network) -> Labelling:
    return network.origin.labelling or Labelling.blank(network.nodes)


def names_of(network: Network, ids: Sequence[Key] | Keys) -> list[str | None]:
    """What to show for these nodes. None where no name was given."""
    origin = network.origin
    if origin.name is None:
        return [None] * len(ids)
    return [
        None if each is None else str(each)
        for each in origin.properties.values(origin.name, as_keys(ids))
    ]


def place_of(network: Network, ids: Sequence[Key]) -> Ints:
    """Where these nodes stand. Each is given by its id, or by a name that only it has."""
    wanted = as_keys(ids)
    if wanted.dtype == network.keys.dtype == np.int64:  # sorted, and so no table is needed
        places = np.minimum(np.searchsorted(network.keys, wanted), network.nodes - 1)
        places[network.keys[places] != wanted] = -1
    else:
        places = np.array(positions(wanted, network.keys))
    names = names_of(network, network.keys) if (places < 0).any() else []
    for row in np.flatnonzero(places < 0).tolist():
        if names.count(str(ids[row])) != 1:
            raise InputError(
                f"No node has the id {shown(ids[row])}. "
                f"The graph's ids look like {shown(network.keys[0])}: check it, and `key=`."
            )
        places[row] = names.index(str(ids[row]))
    return places


def input_record(network: Network) -> InputRecord:
    default = bool((network.resistances == DEFAULTS["resistance"]).all())
    record = copy.deepcopy(network.origin.input) or from_matrix(network._graph.weighted, default)
    record["voters"], record["protected"] = int(network.voters.sum()), int(network.protected.sum())
    labelling = labelling_of(network)
    record["estimated"] = int(labelling.estimated.sum())
    record["sampled"], record["pinned_share"] = int(labelling.sampled.sum()), labelling.pinned_share
    return record


def _after_changes(network: Network, roles: Mapping[str, ByNode]) -> Origin:
    """What was said of how these values were read no longer holds."""
    origin, record = network.origin, copy.deepcopy(network.origin.input)
    if record is not None:
        record["defaults"] = {k: v for k, v in record["defaults"].items() if k not in roles}
        if "opinion" in roles:
            record["opinion"], record["scored_posts"] = None, 0
        if "resistance" in roles:
            record["resistance"], record["resistance_from"] = None, "input"
    notes = tuple(each for each in origin.notes if each.about not in roles)
    if "opinion" in roles and (origin.known is not None or origin.labelling):
        ends = (np.full(network.nodes, end) for end in (0.0, 1.0))
        low, high = (node_array("opinion", network.keys, roles["opinion"], end) for end in ends)
        named = low == high  # those that were named are the same either way
        if origin.known is not None:
            known = origin.known | named
            origin = replace(origin, known=known, partial=origin.partial and not known.all())
        if labelling := origin.labelling:
            # A guess that is merely handed back among all the opinions stays a guess.
            given = named & ((low != network.opinions) | ~named.all())
            labelling = replace(labelling, estimated=labelling.estimated & ~given)
            origin = replace(origin, labelling=labelling)
    return replace(origin, files=None, input=record, notes=notes)


def _by_position(values: ArrayLike) -> ArrayLike:
    return values.to_numpy() if hasattr(values, "to_numpy") else values


def telling_values(network: Network) -> dict[str, Floats | Mask]:
    """The opinions with their marks, and other values in which some node is not the default."""
    opinions = network.opinions
    if network.origin.partial:
        opinions = np.where(np.asarray(network.origin.known), opinions, np.nan)
    arrays: dict[str, Floats | Mask] = {
        "resistance": network.resistances,
        "voter": network.voters,
        "cost": network.costs,
        "protected": network.protected,
    }
    differing = {role: array for role, array in arrays.items() if (array != DEFAULTS[role]).any()}
    return {"opinion": opinions, **labelling_of(network).columns(), **differing}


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
