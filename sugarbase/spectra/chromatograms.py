"""Ion chromatograms from a series of scans, and the elution peaks in them."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass

import numpy as np

from sugarbase.spectra.arrays import Booleans, Floats, Integers
from sugarbase.spectra.run import Peaks, Run, strongest_per_scan
from sugarbase.spectra.tolerance import Tolerance

# Two maxima are separate peaks when the signal between them falls below this share of the lower.
VALLEY_SHARE = 0.65
# A peak ends where it falls below this share of its height.
FOOT_SHARE = 0.01


class PeakIndex:
    """The peaks of a series of scans in one m/z range, sorted so that a chromatogram is one slice."""

    def __init__(self, run: Run, rows: Integers, low_mz: float, high_mz: float) -> None:
        self.rows, self.low_mz, self.high_mz = rows, low_mz, high_mz
        self.rt_min = run.scans["rt_min"][rows]
        indices, owners = run.peaks_between(rows, low_mz, high_mz)
        order = np.argsort(run.mz[indices], kind="stable")
        self.mz, self.intensity = run.mz[indices[order]], run.intensity[indices[order]]
        self.position = owners[order]

    def chromatogram(self, mz: float, tolerance: Tolerance) -> Peaks:
        width = tolerance.at(mz)
        span = slice(*np.searchsorted(self.mz, (mz - width, mz + width)))
        found = Peaks(self.mz[span], self.intensity[span])
        return strongest_per_scan(len(self.rows), self.position[span], found)

    def recurs(self, tolerance: Tolerance) -> Booleans:
        """Whether each peak is also in the scan before or after it. Most noise is not."""
        stride = 2 * float(self.mz.max(initial=0)) + 1
        key = self.position * stride + self.mz
        order = np.argsort(key)
        key, width = key[order], tolerance.at(self.mz[order])
        found = np.zeros(len(key), dtype=bool)
        for shifted in (key - stride, key + stride):
            found[order] |= np.searchsorted(key, shifted + width) > np.searchsorted(key, shifted - width)
        return found


@dataclass(frozen=True)
class ElutionPeak:
    """One ion's peak. `start`, `apex` and `stop` are positions in the series of scans."""

    mz: float
    start: int
    apex: int
    stop: int
    chromatogram: Floats

    @property
    def height(self) -> float:
        return float(self.chromatogram[self.apex])


def smooth(values: Floats) -> Floats:
    padded = np.concatenate((values[:1], values, values[-1:]))
    return (padded[:-2] + 2 * padded[1:-1] + padded[2:]) / 4


def _walk_down(values: list[float], top: int, step: int) -> tuple[int, bool]:
    """The last position of the peak on one side, and whether it is a mere shoulder of higher ground."""
    lowest = position = top
    while 0 <= (position := position + step) < len(values):
        value = values[position]
        if value < FOOT_SHARE * values[top]:
            return position - step, False
        if values[lowest] < VALLEY_SHARE * min(value, values[top]):
            return lowest, False
        if value > values[top]:
            return position, True
        if value < values[lowest]:
            lowest = position
    return position - step, False


def peak_around(smoothed: Floats, position: int) -> tuple[int, int]:
    """The start and stop of the peak that `position` lies on."""
    values = smoothed.tolist()
    top = position
    while True:
        (first, left_higher), (last, right_higher) = _walk_down(values, top, -1), _walk_down(values, top, 1)
        if not (left_higher or right_higher):
            return first, last + 1
        top = first if left_higher else last


def find_elution_peaks(index: PeakIndex, seeds: Booleans, tolerance: Tolerance) -> list[ElutionPeak]:
    """The elution peak under each seed (a mask over the index's peaks), strongest first, each once."""
    claimed = ~seeds
    all_mz = index.mz.tolist()
    found: dict[tuple[int, float], ElutionPeak] = {}
    candidates = np.flatnonzero(seeds)
    for seed in candidates[np.argsort(-index.intensity[candidates], kind="stable")].tolist():
        if claimed[seed]:
            continue
        seed_mz, seed_position = all_mz[seed], int(index.position[seed])
        trace = index.chromatogram(seed_mz, tolerance)
        start, stop = peak_around(smooth(trace.intensity), seed_position)
        heights = trace.intensity[start:stop]
        apex = start + int(heights.argmax())
        width = tolerance.at(seed_mz)
        near = slice(bisect_left(all_mz, seed_mz - width), bisect_right(all_mz, seed_mz + width))
        positions = index.position[near]
        claimed[near] |= (positions >= min(start, seed_position)) & (positions <= max(stop - 1, seed_position))
        mz = float(np.nansum(trace.mz[start:stop] * heights) / heights.sum())
        # A seed on the far tail of a peak that was found already leads up to the same apex.
        found.setdefault((apex, trace.mz[apex]), ElutionPeak(mz, start, apex, stop, trace.intensity))
    return list(found.values())
