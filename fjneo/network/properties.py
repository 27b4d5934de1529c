"""A node's further properties, such as its name or its district. No analysis computes with them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import numpy as np

from fjneo.errors import InputError
from fjneo.network.headings import folded
from fjneo.network.keys import Keys, positions, shown

Asked = TypeVar("Asked")
Found = TypeVar("Found")


class Fetcher(Generic[Asked, Found]):
    """Reads more from the database that a network came from, if it came from one."""

    def __init__(self, read: Callable[[Asked], Found] | None = None) -> None:
        self.read = read

    def __reduce__(self) -> tuple[Any, ...]:
        return Fetcher, ()  # a connection cannot go to another process


@dataclass(frozen=True)
class Properties:
    keys: Keys = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """In the order of the source, as the columns are."""
    columns: Mapping[str, Any] = field(default_factory=dict)
    unread: "Fetcher[str, Properties]" = field(default=Fetcher(), compare=False)

    def named(self, name: str, keyword: str, keys: Keys) -> list[Any]:
        """Return the values of the property that a user names with this keyword."""
        if self.unread.read and folded(name) not in map(folded, self.columns):
            return self.unread.read(name).values(name, keys)
        return self.values(self.find(name, keyword), keys)

    def find(self, name: str, keyword: str) -> str:
        alike = [own for own in self.columns if folded(own) == folded(name)]
        if name not in self.columns and not alike:
            has = ", ".join(map(shown, list(self.columns)[:40]))
            remedy = f"Choose `{keyword}=` from: {has}." if has else "Check its spelling."
            raise InputError(f"The nodes have no property {shown(name)}. {remedy}")
        return name if name in self.columns else alike[0]

    def values(self, name: str, keys: Keys) -> list[Any]:
        """Return a property's values for these nodes, with None where one has no value."""
        column = self.columns[name]
        rows = positions(keys, self.keys)
        found = (
            column.take(rows).to_pylist()
            if hasattr(column, "to_pylist")
            else [column[r] if r >= 0 else None for r in rows]
        )
        plain = (each.item() if isinstance(each, np.generic) else each for each in found)
        return [None if each == "" or each != each else each for each in plain]
