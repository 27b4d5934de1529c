"""whatif: what some given accounts could do together."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Unpack

from fjneo.analyses.shared.ask import Ask
from fjneo.analyses.shared.intervention import InterventionResult, swayed
from fjneo.analyses.study.fields import OF_THE_VOTE, attack_fields, typical_of
from fjneo.analyses.study.scenario import NamedStooges
from fjneo.analyses.study.study import Study
from fjneo.keywords import AttackerKeywords, checks_keywords
from fjneo.network import Network
from fjneo.network.keys import Key
from fjneo.notes import Note
from fjneo.progress import Progress, silent

_MOST_SWAYED_LISTED = 1000


@dataclass(kw_only=True, eq=False, repr=False)
class WhatifResult(InterventionResult):
    """The vote before and after some given accounts become stooges."""

    analysis: str = "whatif"
    """Always "whatif"."""
    flipped: bool
    """Whether the vote is won with these stooges."""

    _DERIVED: ClassVar[tuple[str, ...]] = ("swayed",)

    @property
    def swayed(self) -> list[Key]:
        """The ids of up to 1,000 voters who change sides and are no stooges."""
        return list(self.network.keys[swayed(self) & ~self.stooge][:_MOST_SWAYED_LISTED].tolist())

    def _columns(self) -> dict[str, Any]:
        return super()._columns() | {"swayed": swayed(self)}


@checks_keywords
def whatif(
    network: Network,
    stooges: Iterable[Key | Mapping[str, Any]] | InterventionResult,
    *,
    progress: Progress | bool = silent,
    **vote: Unpack[AttackerKeywords],
) -> WhatifResult:
    """Find what some accounts could do to the vote if they acted together.

    Parameters
    ----------
    network
        The graph, with each node's innate opinion and resistance.
    stooges
        The accounts. One given by its id takes the role that moves opinion most. One given as a
        record, such as `{"id": "ann", "resistance": 1, "opinion": 0.9}`, takes those values. Or
        give the result of a flip, whose stooges are then replayed.
    progress
        True shows a bar. A function is called with the stage, the amount done, and any total.

    Returns
    -------
    WhatifResult
        Whether the vote is `flipped`, the `votes_after`, and who is `swayed`.

    Examples
    --------
    >>> chain = Network([[0, 1, 0], [0, 0, 1], [0, 0, 0]], [0.45, 0.0, 0.9])
    >>> result = whatif(chain, [1])
    >>> result.flipped, result.swayed
    (True, [0])
    """
    if isinstance(stooges, InterventionResult):
        vote = {"intervention": stooges.intervention, "direction": stooges.direction, **vote}
        stooges = stooges.stooges
    given = [stooges] if isinstance(stooges, str | int) else list(stooges)
    records = [each if isinstance(each, Mapping) else {"id": each} for each in given]
    if records and all(_is_only_nudged(each) for each in records):
        vote = {"intervention": "resistance", **vote}
    return whatif_of(Study(network, Ask.of("whatif", vote), progress), records)


def _is_only_nudged(record: Mapping[str, Any]) -> bool:
    return record.get("resistance") is not None and record.get("opinion") is None


def whatif_of(study: Study, records: Sequence[Mapping[str, Any]]) -> WhatifResult:
    scenarios = study.scenarios(stooges=NamedStooges(records), direction=study.direction)
    attacks = study.best_attacks(scenarios)
    attack, span = typical_of(study, attacks, [each.votes_after for each in attacks])
    fields = attack_fields(study, attack, OF_THE_VOTE)

    # Stated values may make them another attacker's than the one that was named.
    basis, intervention = fields["basis"], study.ask.intervention
    resists = (attack.roles.resistances != basis.resistances[attack.stooges]).any()
    thinks = (attack.roles.opinions != basis.network.opinions[attack.stooges]).any()
    if (resists and intervention == "opinion") or (thinks and intervention == "resistance"):
        intervention = "both" if resists and thinks else "opinion" if thinks else "resistance"
    if idle := len(records) - attack.stooges.size:
        fields["notes"].append(
            Note(
                "idle_stooges",
                "{idle:,} of the accounts change nothing, and are not listed.",
                idle=idle,
            )
        )
    fields["settings"] |= {"intervention": intervention, "stooges": fields["stooges"]}
    return WhatifResult(
        norm="l0", intervention=intervention, flipped=attack.wins, range=span, **fields
    )
