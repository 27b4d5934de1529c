"""What `trend` and `groups` share: rows whose figures may be medians over simulations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.wording import side


@dataclass(kw_only=True, eq=False, repr=False)
class ResultWithRows(Result):
    """A vote for each row. The other attributes describe the vote of the whole graph."""

    simulations: int | None = None
    """Over how many simulations each row's figures are medians. None for opinions as given."""

    _JOINS_REPORTS = True
    _BINDS = Result._BINDS - {"direction"}  # each row has one of its own

    @property
    def _simulates_opinions(self) -> bool:
        return self.simulations is not None

    def _caution(self) -> str:
        if self.simulations is None:
            return super()._caution()
        count = self.simulations
        return f"each figure is a median of {count} simulations, such as `fjneo robustness` makes"


def tipped_to(result: ResultWithRows, row: Mapping[str, Any]) -> str:
    is_open = result.simulations and row["leader"] == "unclear"
    is_aimed = result.settings["direction"] != "auto"
    return "either side" if is_open and not is_aimed else side(result, row["direction"])
