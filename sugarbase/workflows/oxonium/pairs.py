"""Finds every ion pair in every spectrum."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Booleans, Floats, Integers, best_of, expand_ranges
from sugarbase.chemistry.peptides import y_ion_mz
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.run import Peaks, Run
from sugarbase.workflows.oxonium.calibration import TwoPassCalibration
from sugarbase.workflows.oxonium.ion_list import IonPair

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


def new_pairs(ion: Integers | int, spectrum: Integers, share: Floats, first: Peaks, second: Peaks) -> Pairs:
    pairs = np.empty(len(spectrum), PAIR_DTYPE)
    pairs["ion"] = ion
    pairs["spectrum"] = spectrum
    pairs["share"] = share
    pairs["mz1"], pairs["intensity1"] = first
    pairs["mz2"], pairs["intensity2"] = second
    return pairs


def _strongest_near(
    peaks: PeakLists, owners: Integers, mz: Floats, tolerance: float
) -> tuple[Integers, Integers]:
    """Which of these m/z have a peak in their spectrum, and the strongest peak for each of those."""
    near, wanted = peaks.lookup.between(owners, mz - tolerance, mz + tolerance)
    chosen = best_of(wanted, peaks.intensity[near])
    return wanted[chosen], near[chosen]


def find_pairs(
    run: Run,
    rows: Integers,
    ions: Sequence[IonPair],
    calibration: TwoPassCalibration,
    tolerance: float,
    min_share: float,
) -> tuple[Pairs, Booleans]:
    """The pairs of at least `min_share` percent, by ion and spectrum; and which spectra show a marker."""
    first_mz = np.array([ion.mass1 for ion in ions])
    second_mz = np.array([ion.mass2 for ion in ions])
    by_mass = np.argsort(first_mz)
    ascending = first_mz[by_mass]
    wanted = np.concatenate((first_mz, second_mz, MARKERS))
    # Most peaks are near no ion at all, and a table says so far quicker than a search.
    is_near = np.zeros(int((wanted.max() + 2) * _BINS_PER_MZ), dtype=bool)
    bins = [((wanted + side * tolerance) * _BINS_PER_MZ).astype(int) for side in (-1, 1)]
    is_near[expand_ranges(bins[0], bins[1] + 1)[0]] = True

    found = [np.empty(0, PAIR_DTYPE)]
    has_marker = np.zeros(len(rows), dtype=bool)
    for positions in run.batches(rows):
        peaks = calibration.peaks(run, rows, positions, wanted.min() - 1, wanted.max() + 1)
        peaks = peaks.select(is_near[(peaks.mz * _BINS_PER_MZ).astype(int)] & (peaks.intensity > 0))
        for marker in MARKERS:
            has_marker[positions[peaks.owner[np.abs(peaks.mz - marker) <= tolerance]]] = True

        starts = ascending.searchsorted(peaks.mz - tolerance)
        ranks, firsts = expand_ranges(starts, ascending.searchsorted(peaks.mz + tolerance, "right"))
        paired, seconds = _strongest_near(peaks, peaks.owner[firsts], second_mz[by_mass[ranks]], tolerance)
        ion = by_mass[ranks[paired]]
        firsts = firsts[paired]
        best = best_of(peaks.owner[firsts] * len(ions) + ion, peaks.intensity[firsts])
        owners = peaks.owner[firsts[best]]
        first = Peaks(peaks.mz[firsts[best]], peaks.intensity[firsts[best]])
        second = Peaks(peaks.mz[seconds[best]], peaks.intensity[seconds[best]])
        share = 50 * (first.intensity + second.intensity) / run.total_intensity(rows[positions])[owners]
        pairs = new_pairs(ion[best], positions[owners], share, first, second)
        found.append(pairs[pairs["share"] >= min_share])
    pairs = np.concatenate(found)
    found.clear()
    return pairs[np.argsort(pairs["ion"], kind="stable")], has_marker
