"""Finds every ion pair in every spectrum."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Booleans, Floats, Integers, expand_ranges
from sugarbase.chemistry.peptides import y_ion_mz
from sugarbase.spectra.run import Run
from sugarbase.workflows.oxonium.calibration import Calibration
from sugarbase.workflows.oxonium.ion_list import OxoniumIon

MARKERS = (y_ion_mz("K"), y_ion_mz("R"))

# `spectrum` is a position in the screened rows. `share` is the pair's mean, in percent of the spectrum.
PAIR_DTYPE = np.dtype(
    [
        ("ion", "i4"),
        ("spectrum", "i4"),
        ("share", "f4"),
        ("intensity1", "f4"),
        ("intensity2", "f4"),
        ("mz1", "f8"),
        ("mz2", "f8"),
    ]
)
Pairs: TypeAlias = NDArray[Any]

_BINS_PER_MZ = 1000


class _Batch:
    """Recalibrated peaks of some spectra, laid end to end on one axis so that one search serves them all."""

    def __init__(self, mz: Floats, intensity: Floats, owners: Integers, stride: float) -> None:
        self.mz = mz
        self.intensity = intensity
        self.owners = owners
        self._stride = stride
        self._key = owners * stride + mz

    def strongest(self, owners: Integers, mz: Floats | float, tolerance: float) -> tuple[Integers, Integers]:
        """Which of these wishes have a peak, and the strongest peak for each of those."""
        key = owners * self._stride + mz
        peaks, wishes = expand_ranges(
            self._key.searchsorted(key - tolerance), self._key.searchsorted(key + tolerance, "right")
        )
        chosen = _strongest_of_each(wishes, self.intensity[peaks])
        return wishes[chosen], peaks[chosen]


def _strongest_of_each(groups: Integers, intensity: Floats) -> Integers:
    order = np.lexsort((-intensity, groups))
    return order[np.flatnonzero(np.diff(groups[order], prepend=-1))]


def find_pairs(
    run: Run,
    rows: Integers,
    ions: Sequence[OxoniumIon],
    calibration: Calibration,
    tolerance: float,
    min_share: float,
) -> tuple[Pairs, Booleans]:
    """The pairs of at least `min_share` percent, by ion and spectrum; and which spectra show a marker."""
    first, second = np.array([(ion.mass1, ion.mass2) for ion in ions]).T
    by_mass = np.argsort(first)
    wanted = np.concatenate((first, second, MARKERS))
    low = wanted.min() - 1
    high = wanted.max() + 1
    # Most peaks are near no ion at all, and a table says so far quicker than a search.
    is_near = np.zeros(int((high + 1) * _BINS_PER_MZ), dtype=bool)
    bins = [((wanted + side * tolerance) * _BINS_PER_MZ).astype(int) for side in (-1, 1)]
    is_near[expand_ranges(bins[0], bins[1] + 1)[0]] = True

    found = [np.empty(0, PAIR_DTYPE)]
    has_marker = np.zeros(len(rows), dtype=bool)
    for positions in run.batches(rows):
        indices, owners = run.peaks_between(rows[positions], low, high)
        mz = calibration.correct(run.mz[indices], positions[owners])
        intensity = run.intensity[indices]
        near = is_near[(mz * _BINS_PER_MZ).astype(int)] & (intensity > 0)
        batch = _Batch(mz[near], intensity[near], owners[near], high + 10)
        for marker in MARKERS:
            has_marker[positions[batch.strongest(np.arange(len(positions)), marker, tolerance)[0]]] = True

        bounds = (
            first[by_mass].searchsorted(batch.mz - tolerance),
            first[by_mass].searchsorted(batch.mz + tolerance, "right"),
        )
        ranks, firsts = expand_ranges(*bounds)
        paired, seconds = batch.strongest(batch.owners[firsts], second[by_mass[ranks]], tolerance)
        ion = by_mass[ranks[paired]]
        firsts = firsts[paired]
        best = _strongest_of_each(batch.owners[firsts] * len(ions) + ion, batch.intensity[firsts])
        ion = ion[best]
        firsts = firsts[best]
        seconds = seconds[best]

        pairs = np.empty(len(ion), PAIR_DTYPE)
        pairs["ion"] = ion
        pairs["spectrum"] = positions[batch.owners[firsts]]
        pairs["intensity1"] = batch.intensity[firsts]
        pairs["intensity2"] = batch.intensity[seconds]
        pairs["mz1"] = batch.mz[firsts]
        pairs["mz2"] = batch.mz[seconds]
        totals = run.total_intensity(rows[positions])[batch.owners[firsts]]
        pairs["share"] = 50 * (pairs["intensity1"].astype(float) + pairs["intensity2"]) / totals
        found.append(pairs[pairs["share"] >= min_share])
    pairs = np.concatenate(found)
    found.clear()
    return pairs[np.argsort(pairs["ion"], kind="stable")], has_marker
