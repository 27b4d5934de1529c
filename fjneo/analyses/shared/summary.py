"""How a result presents itself. The terminal and the report know these forms, and no analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fjneo.arrays import Floats, Mask

Rows = Sequence[Mapping[str, object]]
"""A table, as a mapping from heading to value for each row."""


@dataclass(frozen=True)
class Chart:
    """Lines, or a histogram, with dotted marks at some places on the horizontal axis."""

    description: str
    x_label: str
    y_label: str
    lines: Mapping[str, Sequence[tuple[float, float | None]]] = field(default_factory=dict)
    histogram: Sequence[float] = ()
    marks: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Summary:
    findings: Sequence[str] = ()
    """Whole sentences, the most important first."""
    tables: Sequence[Rows] = ()
    """For the terminal."""
    names_accounts: bool = False
    """Whether it singles out accounts, and so needs the caveat that nobody is accused."""
    heading: str = ""
    """With one, the report gives the findings, the `remark` and the `chart` a section."""
    remark: str = ""
    chart: Chart | None = None
    columns: Mapping[str, Floats] = field(default_factory=dict)
    """For the report's table of accounts, by heading."""
    roles: Mapping[str, Mask] = field(default_factory=dict)
    """The accounts which that table marks with each word."""
