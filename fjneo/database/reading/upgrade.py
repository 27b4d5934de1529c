"""The door for imported posts whose nodes do not all say whether they posted."""

from typing import Any

import numpy as np

from fjneo.arrays import Mask
from fjneo.io.ingest.raw import RawGraph
from fjneo.io.ingest.selection import POSTED
from fjneo.io.read_options import ReadOptions
from fjneo.network.input_warnings import note


def posters_among(raw: RawGraph, stored: list[Any], reading: ReadOptions) -> Mask:
    """Tell which accounts wrote any post.

    Where `import` did not record who posted, that is inferred only if the user asks for it.
    """
    stored = stored or [None] * raw.keys.size
    is_recorded = np.array([each is not None for each in stored])
    posted = np.array([each is not False for each in stored])
    if reading.voter == POSTED and not is_recorded.all():
        note(
            "posting_inferred",
            "For {count:,} accounts it is not stored whether they posted, so those that only "
            "receive links were taken to have never posted. To be exact, import the same posts "
            "again with `merge=True`.",
            count=np.count_nonzero(~is_recorded),
        )
        for each in raw.edges:
            posted[each.targets[~is_recorded[each.targets]]] = False
    for each in raw.edges:
        posted[each.sources] = True
    if raw.scores:
        posted[raw.scores.nodes] = True
    return posted
