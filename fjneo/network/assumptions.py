"""What is taken to be true of a network's opinions, beyond their numbers.

Unlike a network's `Origin`, these change what an analysis answers.
"""

from dataclasses import dataclass, replace

import numpy as np

from fjneo.arrays import Floats, Mask
from fjneo.network.keys import Keys
from fjneo.network.labelling import Labelling
from fjneo.network.node_arrays import ByNode, node_array
from fjneo.network.relabelling import Relabelled
from fjneo.options import Push, Strength


@dataclass(frozen=True)
class Pushing:
    """Flagged accounts that are taken to hold an extreme opinion, and to listen to nobody."""

    flagged: Mask
    side: Push
    own_opinions: Floats
    """Everyone's opinions as the input gave them."""
    own_resistances: Floats
    was_partial: bool = False


@dataclass(frozen=True)
class Assumptions:
    known: Mask | None = None
    """Which nodes had an opinion of their own. None if all did."""
    partial: bool = False
    """Whether the others have none, so that what `opinions` holds for them means nothing."""
    labelling: Labelling | None = None
    """Which opinions are estimates, and which nodes were sampled. None if neither."""
    strength: Strength | None = None
    """Whether the opinions tell how strongly they are held, if the user has said so."""
    pushing: Pushing | None = None
    relabelled: Relabelled | None = None
    flagged_voters: Mask | None = None
    """Those who would vote if they were not flagged."""

    def after_new_opinions(self, keys: Keys, old: Floats, new: ByNode) -> "Assumptions":
        """Count the opinions that the user has named or changed as known."""
        if self.known is None and self.labelling is None:
            return self
        low, high = (
            node_array("opinion", keys, new, np.full(keys.size, end)) for end in (0.0, 1.0)
        )
        named = low == high  # those that were named are the same either way
        changed = self
        if self.known is not None:
            known = self.known | named
            changed = replace(changed, known=known, partial=self.partial and not known.all())
        if labelling := self.labelling:
            # An estimate that is merely handed back among all the opinions stays an estimate.
            given = named & ((low != old) | ~named.all())
            labelling = replace(labelling, estimated=labelling.estimated & ~given)
            changed = replace(changed, labelling=labelling)
        return changed
