"""Which channels of an isobaric label hold a sample."""

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.chemistry.isotopes import ISOTOPE_SPACING
from sugarbase.chemistry.labels import ALL_REPORTERS, DEUTERIUM_SHIFT

REPORTER_MZ = np.array(list(ALL_REPORTERS.values()))
_MIN_PRESENCE = 0.2
# Impurities put up to about a tenth of a channel into its neighbours.
_IMPURITY_SHARE = 0.16


def _without_false_deuterium(heights: Floats) -> Floats:
    """Give a deuterated channel's peaks to the plain one 3 mDa away, unless the two show side by side."""
    heights = heights.copy()
    is_deuterated = np.array([name.endswith("D") for name in ALL_REPORTERS])
    for column in np.flatnonzero(is_deuterated):
        distance = np.where(is_deuterated, np.inf, np.abs(REPORTER_MZ - REPORTER_MZ[column]))
        own = heights[:, column]
        plain = heights[:, distance.argmin()]
        side_by_side = np.count_nonzero((own > 0) & (plain > 0) & (own != plain))
        if distance.min() < 0.004 and side_by_side < _MIN_PRESENCE * len(heights):
            plain[:] = np.maximum(plain, own)
            own[:] = 0
    return heights


def used_channels(heights: Floats) -> set[str]:
    """The channels that are common in the scans with reporters, and more than a neighbour's impurity.

    `heights` has a row for each scan and a column for each of REPORTER_MZ.
    """
    # Peptide fragments and noise fall on a channel now and then, in any run.
    labelled = _without_false_deuterium(heights[heights.any(axis=1)])
    if len(labelled) < 0.02 * len(heights) or not len(labelled):
        return set()
    totals = labelled.sum(axis=0)
    gaps = np.abs(REPORTER_MZ[:, None] - REPORTER_MZ)
    # At high resolution, natural deuterium shows in the deuterated channels of any TMTpro run.
    is_neighbour = (np.abs(gaps - ISOTOPE_SPACING) < 0.001) | (np.abs(gaps - DEUTERIUM_SHIFT) < 0.001)
    is_seen = ((labelled > 0).mean(axis=0) >= _MIN_PRESENCE) & (totals > 0.01 * totals.max())
    is_seen &= totals > _IMPURITY_SHARE * (is_neighbour * totals).max(axis=1)
    return {name for name, seen in zip(ALL_REPORTERS, is_seen, strict=True) if seen}
