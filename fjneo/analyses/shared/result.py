"""What every analysis returns.

A subclass declares all that other parts need to know of its analysis: its table in `_columns`, its
words in `_summary`, and what Neo4j holds of it in `_node_properties`, `_run_properties` and
`_restored`. Those parts ask through `summary_of` here, and through `stored.py`.
"""

import time
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, TypedDict

import numpy as np
from numpy.typing import NDArray

from fjneo.analyses.shared import cautions
from fjneo.analyses.shared.attackers import attacker_in, try_a_stronger_attacker, which_attacker
from fjneo.analyses.shared.summary import Summary, as_html
from fjneo.arrays import Floats, Ints, Mask
from fjneo.dynamics.certificate import TOLERANCE
from fjneo.io.ingest.input_checks import NO_LINKS
from fjneo.keywords import PathLike
from fjneo.network import Network, premises_of
from fjneo.network.input_record import InputRecord
from fjneo.network.keys import Key, storable, with_values_at
from fjneo.network.lookups import input_record, labelling_of, names_of
from fjneo.network.pushing import with_push, without_push
from fjneo.notes import Note, WarningRecord, record_of, restored_notes
from fjneo.options import Model, Push, Side
from fjneo.problem.status_quo import StatusQuo, find_status_quo
from fjneo.problem.swayable import count_swayable
from fjneo.problem.vote import Vote, VoteRule

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

PER_NODE = {"json": False}
"""The metadata of a field that holds a value for each node, and so is no JSON key."""
Columns = dict[str, NDArray[Any]]
StoredRun = Mapping[str, Any]
"""The properties of an `FJRun` node."""


class Seconds(TypedDict):
    load: float
    solve: float
    write: float


@dataclass(kw_only=True, eq=False, repr=False)
class Result:
    """Where opinion settles before anyone intervenes, and how the vote stands.

    Arrays hold a value for each node, in the order of `network.keys`. The other attributes are
    the keys that `--json` prints.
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
    resistance: Floats = field(metadata=PER_NODE)
    """The weight that each node gives its own innate opinion, under the chosen model."""
    equilibrium: Floats = field(metadata=PER_NODE)
    """Where each node's opinion settles, with no stooge."""

    _DERIVED: ClassVar[tuple[str, ...]] = ("sides", "warnings")
    """This class's own JSON keys that are properties, computed on first use."""
    _IN_RUN_LISTS: ClassVar[tuple[str, ...]] = ()
    """The JSON keys that `_run_properties` stores as lists, in place of the run's summary."""
    _JOINS_REPORTS: ClassVar[bool] = False
    """Whether a report on another stored run of the same vote brings this one along."""
    _BINDS: ClassVar[frozenset[str]] = frozenset(VoteRule.__annotations__)
    """The settings of the vote in which all else on a report must agree with it."""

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
        return f"<{type(self).__name__}: {' '.join([*self._preface(), self._headline()])}>"

    def _repr_html_(self) -> str:
        summary = summary_of(self)
        return as_html(replace(summary, findings=[*self._preface(), *summary.findings]), self.notes)

    def _preface(self) -> list[str]:
        """Return what must be said before any finding."""
        of_sides = self._simulates_opinions and cautions.tells_only_sides(self)
        estimates = []
        if count := self.input["estimated"]:
            estimates = [
                f"{count:,} of the {self.nodes:,} opinions are estimated, so {self._caution()}."
            ]
        doubts = [
            *cautions.on_swaying(self, of_sides),
            *estimates,
            *cautions.on_strength(self, of_sides),
        ]
        return [*doubts, *on_a_stronger_attacker(self)]

    def _lacks_a_flip(self) -> bool:
        """Tell whether it sought a flip somewhere, and has none to show."""
        return False

    @property
    def _simulates_opinions(self) -> bool:
        """Whether its findings are ranges, over simulations of whatever the opinions leave open."""
        return False

    def _caution(self) -> str:
        return (
            "what follows rests on a single estimate, and may be far off: "
            "`fjneo robustness` gives a range"
        )

    def _headline(self) -> str:
        return next(iter(self._summary().findings), f"the median is {self.median:.4f}.")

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

    def _summary(self) -> Summary:
        return Summary()

    def _node_properties(self) -> Columns:
        """Return what each node gets in Neo4j, by name without the prefix."""
        voters = {} if self.network.voters.all() else {"voter": self.network.voters}
        return {"equilibrium": self.equilibrium, **voters}

    def _node_references(self) -> dict[str, Ints]:
        """Return the further properties whose value is another node, or -1 for none."""
        return {}

    def _run_properties(self) -> dict[str, object]:
        """Return the values that become properties of the `FJRun` node, for Cypher to read."""
        figures = (
            self._pick("analysis", "nodes", "edges", "threshold", "quantile", "direction", "model")
            | self._pick("median", "mean", "votes", "votes_needed")
            | {"estimated": self.input["estimated"]}
            | {"attacker": attacker_in(self.settings).get("intervention")}
        )
        if pushing := premises_of(self.network).pushing:
            ids = storable(self.network.keys[pushing.flagged].tolist())
            return figures | {"flagged_ids": ids, "push": pushing.side}
        return figures

    @classmethod
    def _restored(cls, run: StoredRun, status_quo: StatusQuo) -> dict[str, object]:
        """Return the fields that a stored run lacks. They may need a solve, but no search."""
        summary = run["summary"]
        return _arrays(status_quo) | {
            "swayable": _swayable(status_quo),
            "input": _input(status_quo) | summary.get("input", {}),
            "notes": restored_notes(summary.get("notes", []), summary.get("warnings", [])),
        }

    @classmethod
    def _from_run(cls, run: StoredRun, loaded: Network) -> "Result":
        summary = {k: v for k, v in run["summary"].items() if k not in cls._derived_keys()}
        if push := push_of(run):
            loaded = with_push(loaded, flagged_in(run, loaded), push)
        restored = cls._restored(run, find_status_quo(loaded, VoteRule.among(summary)))
        values: dict[str, Any] = summary | {"settings": run["settings"]} | restored
        return cls(**values)

    def _source(self) -> Network:
        return without_push(self.network)

    @classmethod
    def _derived_keys(cls) -> list[str]:
        return [name for base in reversed(cls.__mro__) for name in vars(base).get("_DERIVED", ())]

    def _named(self, value: Any) -> Any:
        """Return a list of records of nodes, with each one's `name` if the network has names."""
        is_records = isinstance(value, list) and value and isinstance(value[0], dict)
        if is_records and isinstance(value[0], CompletedRow):
            return [getattr(each, "stored", each) for each in value]
        if not (self.network.origin.name and is_records and "id" in value[0]):
            return value
        names = names_of(self.network, [each["id"] for each in value])
        return [each | {"name": name} for each, name in zip(value, names, strict=True)]

    def _pick(self, *names: str) -> dict[str, object]:
        return {name: getattr(self, name) for name in names}


class CompletedRow(dict[str, Any]):
    """A stored row, with defaults for the keys that its release lacked. Its JSON omits those."""

    def __init__(self, stored: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
        super().__init__({**stored, **defaults, **stored})
        self.stored = dict(stored)


def push_of(run: StoredRun) -> Push | None:
    """Earlier releases stored the push of an impact among its settings alone."""
    push: Push | None = run.get("push") or run["settings"].get("push")
    return push


def flagged_in(run: StoredRun, network: Network) -> Mask:
    return with_values_at(np.zeros(network.nodes, bool), network.keys, run["flagged_ids"], True)


def summary_of(result: Result) -> Summary:
    """Return the result in words, with a sentence on the attacker if it has figures of cost."""
    summary = result._summary()
    summary = replace(summary, charts=[each for each in summary.charts if not each.is_empty])
    if not (attacker := attacker_in(result.settings)):
        return summary
    return replace(summary, findings=[*summary.findings, which_attacker(attacker["intervention"])])


def on_a_stronger_attacker(result: Result) -> list[str]:
    return try_a_stronger_attacker(result.settings) if result._lacks_a_flip() else []


def headline_of(result: Result) -> str:
    return result._headline()


def simulates_opinions(result: Result) -> bool:
    return result._simulates_opinions


def preface_of(result: Result) -> list[str]:
    return result._preface()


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


def rule_of(result: Result) -> VoteRule:
    return VoteRule.among(vars(result))


def vote_of(result: Result) -> Vote:
    return Vote(result.network.voters, result.threshold, result.quantile, result.direction)


def common_fields(status_quo: StatusQuo, **settings: object) -> dict[str, Any]:
    """Return the fields of `Result` itself. Call it last, because it also stops the clock."""
    network, vote, settled = status_quo.network, status_quo.vote, status_quo.settled
    asked = asdict(status_quo.rule)
    return {
        **asked,
        **_arrays(status_quo),
        "nodes": network.nodes,
        "edges": network.edges,
        "merged_edges": network.origin.merged_edges,
        "voters": vote.count,
        "swayable": _swayable(status_quo),
        "median": vote.median(settled.opinions),
        "mean": float(settled.opinions[vote.voters].mean()),
        "votes": vote.votes(settled),
        "votes_needed": vote.needed,
        "error_bound": settled.error,
        "closed_groups": settled.closed_groups,
        "input": _input(status_quo),
        "notes": _notes(status_quo),
        "settings": asked | settings,
        "seconds": Seconds(load=0.0, solve=time.perf_counter() - status_quo.begun, write=0.0),
    }


def _arrays(status_quo: StatusQuo) -> dict[str, object]:
    return {
        "network": status_quo.network,
        "resistance": status_quo.resistances,
        "equilibrium": status_quo.settled.opinions,
    }


def _swayable(status_quo: StatusQuo) -> int:
    network = status_quo.network
    threshold = status_quo.vote.threshold
    return count_swayable(network, network.opinions, status_quo.resistances, threshold)


def _input(status_quo: StatusQuo) -> InputRecord:
    record = input_record(status_quo.network, status_quo.vote.threshold)
    if status_quo.model == "classic":
        record["resistance"], record["resistance_from"] = None, "degree"
        record["defaults"].pop("resistance", None)
    return record


def _notes(status_quo: StatusQuo) -> list[str]:
    settled = status_quo.settled
    notes = list[str](status_quo.network.origin.notes)
    if status_quo.network.origin.input is None and status_quo.graph.is_sink.all():
        notes.append(NO_LINKS)
    if (record := status_quo.network.origin.input) and record["scored_posts"]:
        notes.append(
            Note(
                "scores_are_expressed",
                "Scores of posts are opinions as stated, after everyone has heard the others. "
                "`fjneo estimate --expressed` finds the innate ones behind them.",
            )
        )
    if settled.closed_groups:
        notes.append(
            Note(
                "closed_groups",
                "Closed groups with no resistance: {count}. Each takes the stationary average of "
                "its innate opinions.",
                count=settled.closed_groups,
            )
        )
    if settled.error > TOLERANCE:
        notes.append(
            Note(
                "inexact",
                "Opinions are certain only to {error:.1e}, because some resistances or weights "
                "are very small. No vote is counted within that margin.",
                error=settled.error,
            )
        )
    return notes
