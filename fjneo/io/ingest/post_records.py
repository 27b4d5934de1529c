"""Posts without their text: who wrote each, when, and whom it addresses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from fjneo.arrays import Arrow, Floats, Ints, Mask
from fjneo.io.ingest.accounts import References
from fjneo.network.keys import concatenated
from fjneo.options import ACTS, Act


@dataclass
class Posts:
    ids: Arrow
    times: Ints
    scores: Floats
    """NaN for a post that has none."""
    authors: References
    acts: dict[Act, References] = field(default_factory=dict)
    parents: Arrow | None = None
    """The id of the post that each answers, in exports that name the post and not its author."""
    venues: dict[str, Arrow] = field(default_factory=dict)
    """Where each was posted, such as its subreddit, by the name of the column. Blank if unknown."""

    def slices(self, size: int) -> Iterator["Posts"]:
        """Cut the posts into runs of this many, which `joined` would make whole again."""
        for start in range(0, self.times.size, size):
            rows = slice(start, start + size)
            yield Posts(
                self.ids[rows],
                self.times[rows],
                self.scores[rows],
                _within(self.authors, rows),
                {act: _within(each, rows) for act, each in self.acts.items()},
                None if self.parents is None else self.parents[rows],
                {name: each[rows] for name, each in self.venues.items()},
            )

    def only(self, is_kept: Mask | np.bool) -> "Posts":
        kept = np.array(np.broadcast_to(is_kept, self.times.shape))
        numbers = np.cumsum(kept) - 1

        def of_kept(references: References) -> References:
            inside = kept[references.rows]
            ids, handles = references.ids.filter(inside), references.handles.filter(inside)
            return References(numbers[references.rows[inside]], ids, handles)

        return Posts(
            self.ids.filter(kept),
            self.times[kept],
            self.scores[kept],
            of_kept(self.authors),
            {act: of_kept(each) for act, each in self.acts.items()},
            None if self.parents is None else self.parents.filter(kept),
            {name: each.filter(kept) for name, each in self.venues.items()},
        )


def _within(references: References, rows: slice) -> References:
    inside = (references.rows >= rows.start) & (references.rows < rows.stop)
    ids, handles = references.ids.filter(inside), references.handles.filter(inside)
    return References(references.rows[inside] - rows.start, ids, handles)


def joined(parts: Sequence[Posts]) -> Posts:
    """Put the posts of several files one after another."""
    starts = np.cumsum([0, *(each.times.size for each in parts)])

    def together(own: Sequence[References | None]) -> References:
        given = [(each, start) for each, start in zip(own, starts, strict=False) if each]
        return References(
            np.concatenate([each.rows + start for each, start in given]),
            concatenated([each.ids for each, _ in given]),
            concatenated([each.handles for each, _ in given]),
        )

    def venue(posts: Posts, name: str) -> Arrow:
        blank = pa.repeat(pa.scalar("", pa.large_string()), posts.times.size)
        return posts.venues.get(name, blank)

    venues = dict.fromkeys(name for each in parts for name in each.venues)
    acts = [act for act in ACTS if any(act in each.acts for each in parts)]
    return Posts(
        concatenated([each.ids for each in parts]),
        np.concatenate([each.times for each in parts]),
        np.concatenate([each.scores for each in parts]),
        together([each.authors for each in parts]),
        {act: together([each.acts.get(act) for each in parts]) for act in acts},
        None if parts[0].parents is None else concatenated([each.parents for each in parts]),
        {name: concatenated([venue(each, name) for each in parts]) for name in venues},
    )
