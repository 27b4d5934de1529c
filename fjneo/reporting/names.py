"""How the first page names accounts: by their handles alone, wherever those tell them apart."""

from collections import Counter

from fjneo.analyses.shared.result import Result
from fjneo.analyses.shared.wording import labels
from fjneo.network.keys import Key
from fjneo.network.lookups import names_of

_MOST_NAMED = 10
_LONGEST_NAME = 36


def listed(result: Result, ids: list[Key]) -> str:
    network = result.network
    shown = ids[:_MOST_NAMED]
    names = labels(network, shown)
    if not network.origin.anonymous:
        handles = names_of(network, shown)
        uses = Counter(handles)
        names = [
            handle if handle and uses[handle] == 1 else name
            for handle, name in zip(handles, names, strict=True)
        ]
    text = ", ".join(map(_shortened, names))
    if len(ids) > len(shown):
        text += f", and {len(ids) - len(shown):,} more"
    if network.origin.name is None:  # a bare number needs a noun
        return f"accounts {text}" if len(ids) > 1 else f"account {text}"
    return text


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
