"""Ion chromatograms from a series of scans, and the elution peaks in them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, Shelves, expand_ranges, offsets_of, stable_order
from sugarbase.spectra.elution import peak_around, smooth
from sugarbase.spectra.run import Peaks, Run, strongest_per_scan
from sugarbase.spectra.tolerance import Tolerance


class PeakIndex:
    """The peaks of a series of scans in one m/z range, sorted so that a chromatogram is one slice."""

    def __init__(self, run: Run, rows: Integers, low_mz: float = 0.0, high_mz: float = np.inf) -> None:
        self.rows = rows
        self.low_mz = low_mz
        self.high_mz = high_mz
        self.rt_min = run.scans["rt_min"][rows]
        parts = []
        for own in run.stretches(rows):
            indices, owners = run.peaks_between(rows[own], low_mz, high_mz)
            parts.append((run.mz[indices], run.intensity[indices], own[owners], indices))
        mz, intensity, position, run_index = map(np.concatenate, zip(*parts, strict=True))
        del parts
        order = stable_order(mz)
        self.mz = mz[order]
        self.intensity = intensity[order]
        self.position = position[order]
        self.run_index = run_index[order]

    def chromatogram(self, mz: float, tolerance: Tolerance) -> Peaks:
        width = tolerance.at(mz)
        span = self.between(mz - width, mz + width)
        found = Peaks(self.mz[span], self.intensity[span])
        return strongest_per_scan(len(self.rows), self.position[span], found)

    def between(self, low_mz: float, high_mz: float) -> slice:
        return slice(self.mz.searchsorted(low_mz), self.mz.searchsorted(high_mz))

    def within(self, positions: Integers, low_mz: Floats, high_mz: Floats) -> Booleans:
        """Whether each peak lies in any of these m/z ranges, each of which belongs to one scan."""
        order, key, stride = self._by_scan
        edges = np.zeros(len(key) + 1, dtype=np.int64)
        np.add.at(edges, np.searchsorted(key, positions * stride + np.clip(low_mz, 0, stride - 1)), 1)
        np.add.at(edges, np.searchsorted(key, positions * stride + np.clip(high_mz, 0, stride - 1)), -1)
        found = np.empty(len(key), dtype=bool)
        found[order] = np.cumsum(edges[:-1]) > 0
        return found

    def around(self, positions: Integers, mz: Floats, width: Floats) -> tuple[Integers, Integers]:
        """Every peak within `width` of each m/z in that one's scan, and beside it the number of that m/z."""
        order, key, stride = self._by_scan
        wanted = positions * stride + np.minimum(mz, stride - 1)
        low = wanted - width
        high = wanted + width
        if len(wanted) < len(key) / 20:
            starts = key.searchsorted(low)
            stops = key.searchsorted(high, "right")
        else:
            # Matching a large space of glycans spends most of its time here.
            shelves, scale, padded = self._shelves
            starts = shelves.search(low, (low * scale).astype(int))
            stops = starts + (padded.take(starts) <= high)
            more = np.flatnonzero(padded.take(stops) <= high)
            stops[more] = key.searchsorted(high[more], "right")
        found, owners = expand_ranges(starts, stops)
        return order[found], owners

    @cached_property
    def _shelves(self) -> tuple[Shelves, float, Floats]:
        _, key, stride = self._by_scan
        scale = 4 * len(key) / (stride * max(len(self.rows), 1))
        return Shelves(key, (key * scale).astype(int), 4 * len(key)), scale, np.append(key, np.inf)

    @cached_property
    def _by_scan(self) -> tuple[Integers, Floats, float]:
        """One sortable number per peak, with the scans laid end to end along the m/z axis."""
        stride = 2 * float(self.mz.max(initial=0)) + 2
        key = self.position * stride + self.mz
        # Within a scan the peaks are in order already, and short numbers sort quickest.
        order = np.argsort(self.position.astype(np.min_scalar_type(len(self.rows))), kind="stable")
        return order, key[order], stride

    @cached_property
    def drift_ppm(self) -> Floats:
        """For each peak, the distance to the nearest peak of the scan before, and of the scan after."""
        order, key, stride = self._by_scan
        padded = np.concatenate(([-np.inf], key, [np.inf]))
        drift = np.empty((2, len(key)))
        for side, shifted in zip(drift, (key - stride, key + stride), strict=True):
            above = np.searchsorted(padded, shifted)
            side[order] = np.minimum(padded[above] - shifted, shifted - padded[above - 1])
        return drift / self.mz * 1e6

    def recurs(self, tolerance_ppm: float) -> Booleans:
        """Whether each peak is also in the scan before or after it. Most noise is not."""
        return self.drift_ppm.min(axis=0) <= tolerance_ppm


class ScanSeries:
    """A few scans, for a few chromatograms. Sorting all their peaks would take longer than those do."""

    def __init__(self, run: Run, rows: Integers) -> None:
        starts = run.offsets[rows]
        stops = run.offsets[rows + 1]
        indices, owners = expand_ranges(starts, stops)
        self._mz = run.mz[indices]
        self._intensity = run.intensity[indices]
        self._offsets = offsets_of(stops - starts)
        self._highest = float(self._mz.max(initial=0)) + 1
        self._bases = 2 * self._highest * np.arange(len(rows))
        self._key = self._mz + self._bases[owners]

    def base_peak(self, position: int) -> float:
        return float(self._intensity[self._offsets[position] : self._offsets[position + 1]].max())

    def height_of_rank(self, position: int, rank: int) -> float:
        """The height of a scan's `rank`th strongest peak, or 0 if it has fewer."""
        heights = self._intensity[self._offsets[position] : self._offsets[position + 1]]
        return float(np.partition(heights, -rank)[-rank]) if len(heights) >= rank else 0.0

    def chromatograms(self, wanted: Sequence[float], tolerance: Tolerance) -> list[Peaks]:
        mz = np.array(wanted)
        edges = np.array((mz - tolerance.at(mz), mz + tolerance.at(mz))).clip(0, self._highest)
        starts, stops = self._key.searchsorted(edges[:, :, None] + self._bases).reshape(2, -1)
        found, cells = expand_ranges(starts, stops)
        traces = strongest_per_scan(len(starts), cells, Peaks(self._mz[found], self._intensity[found]))
        return list(map(Peaks, traces.mz.reshape(len(mz), -1), traces.intensity.reshape(len(mz), -1)))


def scatter_ppm(indexes: Iterable[PeakIndex], reach_ppm: float) -> float:
    """The standard deviation of an ion's m/z from scan to scan, or NaN if too few ions recur to tell."""
    drifts = [index.drift_ppm[1, index.drift_ppm.max(axis=0) <= reach_ppm] for index in indexes]
    pooled = np.concatenate([np.empty(0), *drifts])
    # The upper tail is what breaks a trace. 90% of a difference of two normal errors lie within 2.33 sd.
    return float(np.quantile(pooled, 0.9) / 2.33) if len(pooled) >= 50 else float("nan")


@dataclass(frozen=True)
class ElutionPeak:
    """One ion's peak. `start`, `apex` and `stop` are positions in the series of scans."""

    mz: float
    start: int
    apex: int
    stop: int
    chromatogram: Peaks

    @property
    def height(self) -> float:
        return float(self.chromatogram.intensity[self.apex])


def mean_mz(trace: Peaks, span: slice) -> float:
    """The ion's intensity-weighted m/z over these scans."""
    heights = trace.intensity[span]
    return float((np.where(heights > 0, trace.mz[span], 0) * heights).sum() / heights.sum())


def _trace_with_outliers(index: PeakIndex, mz: float, tolerance: Tolerance) -> Peaks:
    """A chromatogram whose one-scan gaps are filled from twice as far: there the ion merely strayed."""
    trace = index.chromatogram(mz, tolerance)
    seen = trace.intensity > 0
    gaps = 1 + np.flatnonzero(~seen[1:-1] & seen[:-2] & seen[2:])
    if len(gaps):
        wider = index.chromatogram(mz, Tolerance(da=2 * tolerance.at(mz)))
        trace.mz[gaps] = wider.mz[gaps]
        trace.intensity[gaps] = wider.intensity[gaps]
    return trace


def find_elution_peaks(index: PeakIndex, seeds: Booleans, tolerance: Tolerance) -> list[ElutionPeak]:
    """The elution peak under each seed (a mask over the index's peaks), strongest first, each once."""
    claimed = ~seeds
    found: dict[tuple[int, float], ElutionPeak] = {}
    candidates = np.flatnonzero(seeds)
    for seed in candidates[np.argsort(-index.intensity[candidates], kind="stable")].tolist():
        if claimed[seed]:
            continue
        position = int(index.position[seed])
        # One scan's m/z is off centre, and a window around it would lose points of the same ion.
        nearby = slice(max(position - 2, 0), position + 3)
        mz = mean_mz(index.chromatogram(float(index.mz[seed]), tolerance), nearby)
        trace = _trace_with_outliers(index, mz, tolerance)
        start, stop = peak_around(smooth(trace.intensity), position)
        apex = start + int(trace.intensity[start:stop].argmax())
        mz = mean_mz(trace, slice(start, stop))

        width = tolerance.at(mz)
        near = index.between(mz - 2 * width, mz + 2 * width)
        positions = index.position[near]
        is_same_ion = (np.abs(index.mz[near] - mz) <= width) | (index.mz[near] == trace.mz[positions])
        is_on_peak = (positions >= min(start, position)) & (positions <= max(stop - 1, position))
        claimed[near] |= is_same_ion & is_on_peak
        # A seed on the far tail of a peak that was found already leads up to the same apex.
        found.setdefault((apex, trace.mz[apex]), ElutionPeak(mz, start, apex, stop, trace))
    return list(found.values())
