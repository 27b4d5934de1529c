"""A node's further properties, such as its name or its district. No analysis computes with them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fjneo.errors import InputError
from fjneo.network.headings import folded
from fjneo.network.keys import Keys, positions, shown


@dataclass(frozen=True)
class Properties:
    keys: Keys = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """In the order of the source, as the columns are."""
    columns: Mapping[str, Any] = field(default_factory=dict)

    def find(self, name: str, keyword: str) -> str:
        alike = [own for own in self.columns if folded(own) == folded(name)]
        if name not in self.columns and not alike:
            has = ", ".join(map(shown, list(self.columns)[:40]))
            remedy = f"Choose `{keyword}=` from: {has}." if has else "Check its spelling."
            raise InputError(
                f"The nodes have no property {shown(name)}. {remedy} "
                "In Python, `Database.load` reads only those that its keyword properties lists."
            )
        return name if name in self.columns else alike[0]

    def values(self, name: str, keys: Keys) -> list[Any]:
        """Return a property's values for these nodes, with None where one has no value."""
        column = self.columns[name]
        rows = positions(keys, self.keys)
        found = (
            column.take(rows).to_pylist()
            if hasattr(column, "to_pylist")
            else [column[r] for r in rows]
        )
        plain = (each.item() if isinstance(each, np.generic) else each for each in found)
        return [None if each == "" or each != each else each for each in plain]
