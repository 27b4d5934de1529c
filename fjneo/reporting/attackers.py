"""The three attackers, in the words that go beside every figure of a cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fjneo.options import NEED_RESISTANCE, Intervention


@dataclass(frozen=True)
class AttackerWords:
    name: str
    """As in "an attacker who takes accounts over"."""
    doing: str
    """As in "by taking over 11 accounts"."""
    effect: str
    """What the accounts then do."""


ATTACKERS: dict[Intervention, AttackerWords] = {
    "both": AttackerWords(
        "takes accounts over", "taking over", "push the attacker's view and listen to nobody"
    ),
    "opinion": AttackerWords(
        "persuades accounts", "persuading", "adopt the attacker's view, but still listen"
    ),
    "resistance": AttackerWords(
        "nudges accounts", "nudging", "keep their own view, but hold firm or only echo others"
    ),
}


def which_attacker(intervention: Intervention) -> str:
    attacker = ATTACKERS[intervention]
    return f"This is for an attacker who {attacker.name}, so that they {attacker.effect}."


def try_a_stronger_attacker(settings: Mapping[str, Any]) -> list[str]:
    """Say that finding no flip for a weak attacker is no all-clear."""
    intervention = settings.get("intervention", "resistance")
    if intervention == "both":
        return []
    options = "--intervention both" + " --norm l0" * (settings.get("norm") == "l1")
    if settings.get("method") in NEED_RESISTANCE:
        options += " --method auto"
    return [
        f"Where there is no flip for an attacker who {ATTACKERS[intervention].name}, one who "
        f"{ATTACKERS['both'].name} may still have one: ask with `{options}`."
    ]
