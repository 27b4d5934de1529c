"""What the analyses return. A result's attributes are its JSON keys."""

import os
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

from fjneo.arrays import Floats, Mask
from fjneo.network import Network

if TYPE_CHECKING:
    import pandas as pd

_NOT_JSON = {"json": False}


@dataclass(kw_only=True, eq=False, repr=False)
class Result:
    """Where opinion settles. Arrays follow the order of `network.keys`."""

    analysis: str = "equilibrium"
    nodes: int
    edges: int
    merged_edges: int
    voters: int
    model: str
    threshold: float
    quantile: float
    direction: str
    median: float
    mean: float
    votes: int
    votes_needed: int
    error_bound: float
    closed_groups: int
    notes: list[str] = field(default_factory=list)
    run: str | None = None
    seconds: dict[str, float] = field(default_factory=lambda: dict(load=0.0, solve=0.0, write=0.0))
    settings: dict[str, Any] = field(default_factory=dict)
    """The keywords that repeat this analysis."""

    network: Network = field(metadata=_NOT_JSON)
    resistance: Floats = field(metadata=_NOT_JSON)
    equilibrium: Floats = field(metadata=_NOT_JSON)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        names = [each.name for each in fields(self) if each.metadata.get("json", True)]
        return {name: getattr(self, name) for name in names}

    def to_frame(self) -> "pd.DataFrame":
        """A row a node."""
        import pandas as pd

        return pd.DataFrame(self._columns())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write `to_frame` as `--output` does: Parquet by extension, else CSV."""
        from fjneo.files.export import write_table

        write_table(self.to_frame(), path)

    def _columns(self) -> dict[str, Any]:
        return {
            "id": self.network.keys,
            "opinion": self.network.opinions,
            "resistance": self.resistance,
            "equilibrium": self.equilibrium,
        }

    def __repr__(self) -> str:
        brief = {k: v for k, v in self.to_dict().items() if not isinstance(v, list | dict)}
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in brief.items())})"


@dataclass(kw_only=True, eq=False, repr=False)
class EquilibriumResult(Result):
    rounds: list[dict[str, float]] | None = None
    """The median, mean and votes after each round, where rounds were asked for."""
    history: Floats | None = field(default=None, metadata=_NOT_JSON)
    """Row t holds the opinions after t rounds."""

    def _columns(self) -> dict[str, Any]:
        rounds = () if self.history is None else self.history
        return super()._columns() | {f"round_{now}": row for now, row in enumerate(rounds)}


@dataclass(kw_only=True, eq=False, repr=False)
class InterventionResult(Result):
    method: str
    norm: str
    intervention: str
    seed: int
    cost: float | None
    stooges: list[dict[str, Any]]
    median_after: float
    votes_after: int
    optimal: bool
    interrupted: bool
    """Whether the time limit or Ctrl-C ended the search."""
    details: dict[str, Any]
    """What the method has to say of itself."""

    stooge: Mask = field(metadata=_NOT_JSON)
    resistance_after: Floats = field(metadata=_NOT_JSON)
    opinion_after: Floats = field(metadata=_NOT_JSON)
    after: Floats = field(metadata=_NOT_JSON)

    def _columns(self) -> dict[str, Any]:
        names = ["stooge", "resistance_after", "after"]
        names += ["opinion_after"] if self.intervention != "resistance" else []
        return super()._columns() | {name: getattr(self, name) for name in names}


@dataclass(kw_only=True, eq=False, repr=False)
class FlipResult(InterventionResult):
    analysis: str = "flip"
    status: str
    lower_bound: float | None
    gap: float | None
    """The share of `cost` that the bound leaves open."""
    max_votes: int | None
    """The most votes that any intervention could win."""


@dataclass(kw_only=True, eq=False, repr=False)
class ShiftResult(InterventionResult):
    analysis: str = "shift"
    budget: float
    level: float
    """What shift moves: the median, or at another quantile the decisive voter's opinion."""
    level_after: float


@dataclass(kw_only=True, eq=False, repr=False)
class LeverageResult(Result):
    analysis: str = "leverage"
    top: list[dict[str, Any]]
    leverage: Floats = field(metadata=_NOT_JSON)

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {"leverage": self.leverage}


@dataclass(kw_only=True, eq=False, repr=False)
class HardenResult(Result):
    analysis: str = "harden"
    protected: list[Any]
    """The accounts chosen, without those that were protected already."""
    status_before: str
    cost_before: float | None
    lower_bound_before: float | None
    status_after: str
    cost_after: float | None
    lower_bound_after: float | None
    optimal: bool
    """Whether it is proved that no other choice makes a flip dearer."""
    strategy: str
    curve: list[dict[str, Any]]
    """The cost of a flip as more accounts are protected."""
    is_protected: Mask = field(metadata=_NOT_JSON)

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {"protected": self.is_protected}


@dataclass(kw_only=True, eq=False, repr=False)
class RobustnessResult(Result):
    """Each rate is a dict of `estimate`, `low` and `high`: a 95% Wilson interval."""

    analysis: str = "robustness"
    samples: int
    noise: dict[str, float]
    status: str
    cost: float | None
    stooges: list[dict[str, Any]]
    flips_by_itself: dict[str, float]
    stooges_still_flip: dict[str, float] | None
    no_flip_found: dict[str, float]
    cost_spread: dict[str, float] | None
    costs: list[float | None]
    top: list[dict[str, Any]]
    chosen: Floats = field(metadata=_NOT_JSON)
    """The share of the samples in which each node was a stooge."""

    def _columns(self) -> dict[str, Any]:
        from fjneo.analyses.shared.intervals import wilson

        low, high = wilson(self.chosen, self.samples)
        return super()._columns() | {"chosen": self.chosen, "chosen_low": low, "chosen_high": high}
