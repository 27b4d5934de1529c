"""How a result presents itself. The terminal and the report know these forms, and no analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fjneo.arrays import Floats, Mask

Rows = Sequence[Mapping[str, object]]
"""A table, as a mapping from heading to value for each row."""


@dataclass(frozen=True)
class Chart:
    """Lines, bars or a histogram, with dotted lines at some places on the horizontal axis."""

    conclusion: str
    """What it shows, as a sentence."""
    x_label: str
    y_label: str
    lines: Mapping[str, Sequence[tuple[float, float | None]]] = field(default_factory=dict)
    ranges: Sequence[tuple[float, float, float]] = ()
    """For places on the horizontal axis, the two ends of an upright line."""
    histogram: Sequence[float] = ()
    bars: Mapping[str, float] = field(default_factory=dict)
    reference_lines: Mapping[str, float] = field(default_factory=dict)
    x_names: Sequence[str] = ()
    """What to write at 0, 1, 2 and so on, in place of those numbers."""

    @property
    def is_empty(self) -> bool:
        has_points = any(y is not None for line in self.lines.values() for _, y in line)
        return not (has_points or self.histogram or self.bars)


@dataclass(frozen=True)
class Summary:
    findings: Sequence[str] = ()
    """Whole sentences, the most important first."""
    tables: Sequence[Rows] = ()
    """For the terminal."""
    names_accounts: bool = False
    """Whether it singles out accounts, and so needs the caveat that nobody is accused."""
    has_vote: bool = True
    """Whether the state of the vote belongs beside the findings."""
    heading: str = ""
    """With one, the report gives the findings, the `remark` and the `charts` a section."""
    first_page: Sequence[str] = ()
    """What the report's first page says under that heading, if anything."""
    is_clear: bool = True
    """Whether the first of those sentences is a finding, and so may stand in bold."""
    remark: str = ""
    charts: Sequence[Chart] = ()
    report_table: Rows = ()
    columns: Mapping[str, Floats] = field(default_factory=dict)
    """For the report's table of accounts, by heading."""
    tags: Mapping[str, Mask] = field(default_factory=dict)
    """The accounts which that table marks with each word."""
