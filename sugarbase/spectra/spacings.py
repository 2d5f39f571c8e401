"""Distances between a spectrum's strongest peaks, which need no identification and no calibration."""

import numpy as np

from sugarbase.arrays import Floats, Integers, ranks_within
from sugarbase.spectra.peak_lists import PeakLists


def strongest_mz(peaks: PeakLists, most: int) -> Floats:
    """A row for each spectrum, with the m/z of its strongest peaks in ascending order, and then NaN."""
    rank = ranks_within(peaks.owner, peaks.intensity)
    kept = rank < most
    table = np.full((peaks.count, most), np.nan)
    table[peaks.owner[kept], rank[kept]] = peaks.mz[kept]
    return np.sort(table, axis=1)


def distance_to_nearest(values: Floats, known: Floats) -> Floats:
    known = np.sort(known)
    return np.abs(values - known[np.searchsorted((known[1:] + known[:-1]) / 2, values)])


def longest_ladder(mz: Floats, steps: Floats, width: Floats) -> Integers:
    """The most steps in a row between the peaks of each row of `strongest_mz`. `width` is for each peak."""
    length = np.zeros(mz.shape, dtype=int)
    for upper in range(1, mz.shape[1]):
        is_step = distance_to_nearest(mz[:, upper, None] - mz[:, :upper], steps) <= width[:, upper, None]
        length[:, upper] = np.where(is_step, length[:, :upper] + 1, 0).max(axis=1)
    return length.max(axis=1)
