"""sensitivity: the cost of a flip under other resistances, and for wider margins."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.result import Columns, Result, table_of
from fjneo.analyses.study.costs import Cost
from fjneo.analyses.study.fields import common_fields
from fjneo.analyses.study.study import Study
from fjneo.errors import InputError
from fjneo.keywords import StudyKeywords, checks_keywords
from fjneo.network import Network
from fjneo.notes import Note
from fjneo.progress import Progress, silent

_LEVELS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
_MARGINS = (0.0, 0.01, 0.02, 0.05, 0.1)


class AtResistance(Cost):
    resistance: float
    votes: int


class AtMargin(Cost):
    margin: float
    votes_needed: int


@dataclass(kw_only=True, eq=False, repr=False)
class SensitivityResult(Result):
    """The cheapest flip that was found under each of several assumptions, all in one direction."""

    analysis: str = "sensitivity"
    """Always "sensitivity"."""
    by_resistance: list[AtResistance]
    """If everyone had this `resistance`: the `votes` with no stooge, and the `cost` of a flip."""
    by_margin: list[AtMargin]
    """The `cost` of winning a `margin`, a share of the voters, beyond the votes that are needed."""

    def _columns(self) -> Columns:
        sweeps: dict[str, Sequence[Cost]] = {
            "resistance": self.by_resistance,
            "margin": self.by_margin,
        }
        return table_of([{"sweep": name, **row} for name, rows in sweeps.items() for row in rows])


@checks_keywords
def sensitivity(
    network: Network,
    *,
    levels: Sequence[float] = _LEVELS,
    margins: Sequence[float] = _MARGINS,
    progress: Progress | bool = silent,
    **search: Unpack[StudyKeywords],
) -> SensitivityResult:
    """Find how the cost of a flip depends on everyone's resistance, and on the margin of victory.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    levels
        The resistances to try. Each is given to every node, in place of its own.
    margins
        The margins to try, each a share of the voters: 0.05 asks for 5% more of them than win.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    SensitivityResult
        The costs `by_resistance` and `by_margin`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> [row["cost"] for row in sensitivity(chain, levels=[0.1, 0.5]).by_resistance]
    [0, 1]
    """
    for name, values in (("levels", levels), ("margins", margins)):
        if not len(values) or not all(0 <= value <= 1 for value in values):
            raise InputError(f"`{name}=` is {list(values)}. Give one or more numbers from 0 to 1.")
    return sensitivity_of(Study(network, Ask.of("sensitivity", search), progress), levels, margins)


def sensitivity_of(
    study: Study, levels: Sequence[float] = _LEVELS, margins: Sequence[float] = _MARGINS
) -> SensitivityResult:
    levels, margins = (sorted(set(map(float, values))) for values in (levels, margins))
    variations = [*({"resistance": each} for each in levels), *({"margin": e} for e in margins)]
    found = study.outcomes(variations)
    by_resistance = [
        AtResistance(resistance=level, votes=each.with_its_vote()["votes"], **each.cost)
        for level, each in zip(levels, found, strict=False)
    ]
    by_margin = [
        AtMargin(margin=margin, votes_needed=each.with_its_vote()["votes_needed"], **each.cost)
        for margin, each in zip(margins, found[len(levels) :], strict=True)
    ]
    fields = common_fields(study, study.outcome.typical.scenario, levels=levels, margins=margins)
    if np.ptp(fields["resistance"]) > 0:
        fields["notes"].append(
            Note(
                "one_level_for_all",
                "The nodes' resistances differ, but a level is the same for all.",
            )
        )
    return SensitivityResult(by_resistance=by_resistance, by_margin=by_margin, **fields)
