"""A sample by permanent random numbers, which stays checkable as the graph changes.

Each account gets a fixed random number from a hash of its id and the seed. The sample is everyone
up to a cut-off, which is the highest number that was sampled. So on any later graph we can tell
exactly who belongs to the sample, and is still owed a label.

References
----------
Ohlsson, "Coordination of samples using permanent random numbers", in Business Survey Methods, 1995.
"""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fjneo.arrays import Ints, Mask
from fjneo.network.keys import KeyList, as_text

# The letters keep a spreadsheet from taking a ticket for a number or a date, and rounding it.
_TICKET = re.compile(r"seed([0-9]{1,40})-no([0-9]{1,15})")
_NUMBER_BYTES = 6  # two of a million accounts share a number once in 500 graphs


class Ticket(NamedTuple):
    """What a form records of how an account was sampled."""

    seed: int
    number: int

    def __str__(self) -> str:
        return f"seed{self.seed}-no{self.number}"


def read_tickets(cells: Sequence[str]) -> list[Ticket | None]:
    found = (_TICKET.fullmatch(cell.strip().lower()) if cell else None for cell in cells)
    return [Ticket(int(each[1]), int(each[2])) if each else None for each in found]


def usual_seed(tickets: Sequence[Ticket | None]) -> int | None:
    seeds = Counter(each.seed for each in tickets if each)
    return seeds.most_common(1)[0][0] if seeds else None


def random_numbers(keys: KeyList, seed: int) -> Ints:
    """Give each id its permanent random number. Stored forms depend on this recipe."""
    texts = (f"{seed} {key}".encode() for key in as_text(keys).to_pylist())
    digests = (hashlib.blake2b(text, digest_size=_NUMBER_BYTES).digest() for text in texts)
    return np.fromiter((int.from_bytes(each, "big") for each in digests), np.int64, len(keys))


@dataclass(frozen=True)
class RandomSample:
    seed: int
    numbers: Ints
    """Each node's permanent random number."""
    ticketed: Mask
    """Whether each node was sampled by its number, and so has a ticket."""

    @property
    def within_cutoff(self) -> Mask:
        return np.asarray(self.numbers <= self.numbers[self.ticketed].max(initial=-1))

    def take(self, rows: Ints | Mask) -> "RandomSample":
        return replace(self, numbers=self.numbers[rows], ticketed=self.ticketed[rows])

    def tickets(self) -> NDArray[Any]:
        """Return the column that records the sample, with None for the nodes outside it."""
        column = np.full(self.ticketed.size, None, dtype=object)
        column[self.ticketed] = [
            str(Ticket(self.seed, n)) for n in self.numbers[self.ticketed].tolist()
        ]
        return column
