"""What every analysis returns: plain values. `reporting` words them, and `database` stores them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, ClassVar, TypedDict

import numpy as np
from numpy.typing import NDArray

from fjneo.arrays import Floats
from fjneo.keywords import PathLike
from fjneo.network import Network
from fjneo.network.input_record import InputRecord
from fjneo.network.keys import Key
from fjneo.network.lookups import labelling_of, names_of
from fjneo.notes import WarningRecord, record_of
from fjneo.options import Model, Side
from fjneo.problem.status_quo import StatusQuo

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

PER_NODE = {"json": False}
"""The metadata of a field that holds a value for each node, and so is no JSON key."""
Columns = dict[str, NDArray[Any]]


class Seconds(TypedDict):
    load: float
    solve: float
    write: float


@dataclass(kw_only=True, eq=False, repr=False)
class Result:
    """Where opinion settles before anyone intervenes, and how the vote stands.

    Arrays hold a value for each node, in the order of `network.keys`. The other attributes are
    the keys that `--json` prints. Where opinions are guessed, each figure about the community is
    a median over `simulations`, and the values of single accounts come from a typical one.
    """

    analysis: str = "equilibrium"
    """The name of the function that made this result."""
    nodes: int
    """How many nodes the graph has."""
    edges: int
    """How many arcs the graph has. An undirected edge is two arcs."""
    merged_edges: int
    """How many edges of the input repeated another, and were merged with it."""
    voters: int
    """How many nodes take part in the vote."""
    swayable: int
    """How many voters listen to someone, and could end on either side by what they hear."""
    model: Model
    """Where resistances came from: "generalized" takes the network's, "classic" the degrees."""
    threshold: float
    """The opinion that a voter must pass to count as a vote."""
    quantile: float
    """The quantile of the voters' opinions that must pass the threshold. 0.5 is a majority."""
    direction: Side
    """Whether votes are opinions above the threshold ("up") or below it ("down")."""
    median: float
    """The median of the voters' settled opinions."""
    mean: float
    """The mean of the voters' settled opinions."""
    votes: int
    """How many voters settle past the threshold, in this direction, with no stooge."""
    votes_needed: int
    """How many votes win."""
    error_bound: float
    """No settled opinion is further than this from the exact one."""
    closed_groups: int
    """How many groups there are in which nobody resists and nobody listens to an outsider."""
    simulations: int | None = None
    """How many simulations of the opinions stand behind it. None if they were taken as given."""
    input: InputRecord
    """How the graph was read: its direction, weights and resistances, and who took a default."""
    notes: list[str] = field(default_factory=list)
    """Sentences on whatever a reader should know before relying on this result."""
    run: str | None = None
    """The id under which Neo4j holds this result, once it is written."""
    seconds: Seconds = field(default_factory=lambda: Seconds(load=0.0, solve=0.0, write=0.0))
    """The time that it took to `load` the graph, to `solve`, and to `write` the result."""
    settings: dict[str, Any] = field(default_factory=dict)
    """The keywords that repeat this analysis."""

    network: Network = field(metadata=PER_NODE)
    """The graph that was analysed."""
    given: Network = field(metadata=PER_NODE)
    """That graph as it was given: before any estimate, push or choice of a period."""
    simulation: int | None = field(default=None, metadata=PER_NODE)
    """The number of the typical simulation, if there are any."""
    basis: StatusQuo = field(metadata=PER_NODE)
    """The settled graph of that simulation, or of the graph itself. It is for fjneo's own use."""
    resistance: Floats = field(metadata=PER_NODE)
    """The weight that each node gives its own innate opinion, under the chosen model."""
    equilibrium: Floats = field(metadata=PER_NODE)
    """Where each node's opinion settles, with no stooge."""

    _DERIVED: ClassVar[tuple[str, ...]] = ("sides", "warnings")
    """This class's own JSON keys that are properties, computed on first use."""

    @property
    def sides(self) -> list[str] | None:
        """The names of the side below the threshold and of the side above, if any were given."""
        return None if self.network.origin.sides is None else list(self.network.origin.sides)

    @property
    def warnings(self) -> list[WarningRecord]:
        """For programs, each of the `notes` as a `code` that names its kind, and its `fields`."""
        return [record_of(note) for note in self.notes]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints: every attribute but the network and the arrays."""
        names = [each.name for each in fields(self) if each.metadata.get("json", True)]
        return {name: self._named(getattr(self, name)) for name in (*names, *self._derived_keys())}

    def to_frame(self) -> "pd.DataFrame":
        """Return a table with a row for each node: its id, its input values, and what was found."""
        import pandas as pd

        frame = pd.DataFrame(self._columns()).infer_objects()
        if self.network.origin.name and "id" in frame:
            frame["name"] = names_of(self.network, frame["id"].to_numpy())
        return frame

    def save(self, path: PathLike) -> None:
        """Write the table of `to_frame` to a file, in the format that its name ends in.

        CSV and Parquet hold the table alone. GEXF, GraphML, JSON and xlsx hold the edges too, with
        the table's columns on the nodes, which suits Gephi. PNG, SVG and PDF hold `plot`'s chart.
        """
        from fjneo.io.output.export import is_picture, write_result, write_table

        if is_picture(path):
            from fjneo.reporting.notebook import save_plot

            save_plot(self.plot, path)
            return
        frame = self.to_frame()
        if self._has_node_rows(frame):
            write_result(self.network, frame, self.to_dict(), path)
        else:
            write_table(frame, path)

    def to_networkx(self) -> "nx.DiGraph[Key]":
        """Return the graph as a directed NetworkX graph, with this result's values on its nodes."""
        from fjneo.io.output.export import edge_frame, node_frame
        from fjneo.io.output.rich_formats import as_networkx

        frame = self.to_frame()
        nodes = frame if self._has_node_rows(frame) else node_frame(self.network)
        return as_networkx(nodes, edge_frame(self.network))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Plot this result's main chart, on these Matplotlib axes or on new ones."""
        from fjneo.reporting.notebook import plot_result

        return plot_result(self, ax)

    def __repr__(self) -> str:
        from fjneo.reporting.as_text import in_a_line

        return f"<{type(self).__name__}: {in_a_line(self)}>"

    def _repr_html_(self) -> str:
        from fjneo.reporting.as_text import in_html

        return in_html(self)

    def _has_node_rows(self, frame: "pd.DataFrame") -> bool:
        return "id" in frame and len(frame) == self.nodes

    def _columns(self) -> Columns:
        return {
            "id": self.network.keys,
            "opinion": self.network.opinions,
            "resistance": self.resistance,
            "equilibrium": self.equilibrium,
            **labelling_of(self.network).columns(),
        }

    @classmethod
    def _derived_keys(cls) -> list[str]:
        return [name for base in reversed(cls.__mro__) for name in vars(base).get("_DERIVED", ())]

    def _named(self, value: Any) -> Any:
        """Return a list of records of nodes, with each one's `name` if the network has names."""
        is_records = isinstance(value, list) and value and isinstance(value[0], dict)
        if not (self.network.origin.name and is_records and "id" in value[0]):
            return value
        names = names_of(self.network, [each["id"] for each in value])
        return [each | {"name": name} for each, name in zip(value, names, strict=True)]


def table_of(rows: Sequence[Mapping[str, object]]) -> Columns:
    """Turn rows into columns, for a result whose table has other rows than the nodes."""
    rows = [_flat(row) for row in rows]
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: np.array([row.get(name) for row in rows], dtype=object) for name in names}


def _flat(row: Mapping[str, object]) -> dict[str, object]:
    """Give each end of a range a column of its own."""
    flat: dict[str, object] = {}
    for name, value in row.items():
        if name in ("range", "change"):
            span = value if isinstance(value, Mapping) else {}
            flat |= {name: span.get("estimate")} if name == "change" else {}
            flat |= {f"{name}_{end}": span.get(end) for end in ("low", "high")}
        else:
            flat[name] = value
    return flat
