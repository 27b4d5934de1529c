"""The three attackers, in the words that go beside every figure of a cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fjneo.options import Intervention


@dataclass(frozen=True)
class Attacker:
    name: str
    """As in "an attacker who takes accounts over"."""
    doing: str
    """As in "by taking over 11 accounts"."""
    effect: str
    """What the accounts then do."""


ATTACKERS: dict[Intervention, Attacker] = {
    "both": Attacker(
        "takes accounts over", "taking over", "push the attacker's view and listen to nobody"
    ),
    "opinion": Attacker(
        "persuades accounts", "persuading", "adopt the attacker's view, but still listen"
    ),
    "resistance": Attacker(
        "nudges accounts", "nudging", "keep their own view, but hold firm or only echo others"
    ),
}


def attacker_in(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Pick the attacker's settings. They are empty for an analysis that has none, like `impact`."""
    if not {"intervention", "effort"} & settings.keys():
        return {}
    defaults = {"intervention": "resistance", "norm": "l0"}
    return {name: settings.get(name, default) for name, default in defaults.items()}


def which_attacker(intervention: Intervention) -> str:
    attacker = ATTACKERS[intervention]
    return f"This is for an attacker who {attacker.name}, so that they {attacker.effect}."
