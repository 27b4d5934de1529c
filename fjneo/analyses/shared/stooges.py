"""A list of stooges, as results give it and as a stored run holds it."""

from typing import NotRequired, TypedDict

from fjneo.analyses.shared.result import StoredRun
from fjneo.network import Network
from fjneo.network.keys import Key, positions, storable


class Stooge(TypedDict):
    """An account whose behaviour an intervention changes, with its values afterwards."""

    id: Key
    resistance: float
    """1 if it holds firm, 0 if it only echoes others, or between if it moves part of the way."""
    opinion: NotRequired[float]
    """Its new innate opinion, where the intervention changes opinions."""


def stooge_properties(stooges: list[Stooge]) -> dict[str, object]:
    return {
        "stooge_ids": storable([stooge["id"] for stooge in stooges]),
        "stooge_resistances": [stooge["resistance"] for stooge in stooges],
        "stooge_opinions": [each["opinion"] for each in stooges if "opinion" in each] or None,
    }


def stooge_records(
    ids: list[Key], resistances: list[float], opinions: list[float] | None
) -> list[Stooge]:
    stooges = [Stooge(id=key, resistance=a) for key, a in zip(ids, resistances, strict=True)]
    for stooge, opinion in zip(stooges, opinions or (), strict=False):
        stooge["opinion"] = opinion
    return stooges


def restored_stooges(run: StoredRun, network: Network) -> list[Stooge]:
    ids = network.keys[positions(run["stooge_ids"], network.keys)].tolist()
    return stooge_records(ids, run["stooge_resistances"], run.get("stooge_opinions"))
