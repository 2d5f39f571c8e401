"""Reduces each isotope cluster of a fragment spectrum to its first peak and its charge."""

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.spectra.peak_lists import PeakLists

# M+1 relative to M, per dalton of a peptide or glycan. Every later peak rises less.
_RISE_PER_DA = 0.00054
_LONGEST_CLUSTER = 7


def deisotope(peaks: PeakLists, max_charge: Integers, width: Floats) -> PeakLists:
    """The clusters' first peaks. `max_charge` is by spectrum and `width` by peak. Lone peaks stay."""
    count = len(peaks.mz)
    if not count:
        return peaks
    charges = range(1, int(max_charge.max()) + 1)
    following = np.array([_following(peaks, z, max_charge, width) for z in charges])
    # Index `count` is the peak after the end of every cluster.
    heights = np.append(peaks.intensity, 0.0)
    starts = np.flatnonzero((following[:, :count] < count).any(axis=0))
    rows = np.arange(len(charges))[:, None]
    second = following[:, starts]
    third = following[rows, second]
    best = np.zeros(count, dtype=int)
    best[starts] = (heights[second] + (heights[third] + heights[following[rows, third]])).argmax(axis=0)
    linked = starts[following[best[starts], starts] < count]
    charge = peaks.charge.copy()
    charge[linked] = best[linked] + 1

    second = following[best[linked], linked]
    rise = _RISE_PER_DA * peaks.mz[linked] * charge[linked]
    # A second peak that is too high hides another ion, such as z+1 after z, and so it stays.
    is_plain = heights[second] <= (1.7 * rise + 0.1) * heights[linked]
    is_isotope = np.zeros(count + 1, dtype=bool)
    is_isotope[second[is_plain]] = True
    starts = is_plain & ~is_isotope[linked]
    first = linked[starts]
    member = second[starts]
    intensity = peaks.intensity.copy()
    for _ in range(_LONGEST_CLUSTER):
        intensity[first] += heights[member]
        is_isotope[member] = True
        member = following[best[first], member]
    return PeakLists(peaks.count, peaks.owner, peaks.mz, intensity, charge).select(~is_isotope[:count])


def _following(peaks: PeakLists, charge: int, max_charge: Integers, width: Floats) -> Integers:
    """The index of each peak's next isotope peak at this charge, or else the number of peaks."""
    step = MEAN_ISOTOPE_SPACING / charge
    following = np.full(len(peaks.mz) + 1, len(peaks.mz))
    has_charge = (peaks.charge == 0) | (peaks.charge == charge)
    # At low resolution only singly charged clusters are resolved.
    is_resolved = (width < step / 4) | (charge == 1)
    tried = np.flatnonzero(has_charge & is_resolved & (charge <= max_charge[peaks.owner]))
    index, distance = peaks.lookup.nearest(peaks.owner[tried], peaks.mz[tried] + step)
    close = (distance <= width[tried]) & (index > tried)
    tried = tried[close]
    index = index[close]
    rise = _RISE_PER_DA * peaks.mz[tried] * charge
    ratio = peaks.intensity[index] / peaks.intensity[tried]
    fits = (ratio <= 3 * rise + 0.2) & (ratio >= rise / 16) & has_charge[index]
    following[tried[fits]] = index[fits]
    return following
