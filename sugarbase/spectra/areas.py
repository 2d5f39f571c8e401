"""Integrates isotope envelopes over their elution peaks, and counts no peak of a spectrum twice."""

from collections.abc import Sequence

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, expand_ranges, highest_within
from sugarbase.spectra.ion_traces import Elutions, Ions, Series, amounts_from, nearest_peaks
from sugarbase.spectra.run import Run

# An isotope peak counts up to this multiple of what the others imply. The rest is another ion's.
_MOST_EXCESS = 1.6
_SHARING_ROUNDS = 30


class MeasuredEnvelopes:
    """A record for each ion in each scan of its target's peak that shows it."""

    def __init__(
        self, run: Run, series: Sequence[Series], ions: Ions, elutions: Elutions, tolerance_ppm: float
    ) -> None:
        self.count = len(elutions.apex)
        parts = []
        for one in series:
            times = run.scans["rt_min"][one.rows]
            own = np.flatnonzero(ions.within(one) & np.isfinite(elutions.apex[ions.target]))
            bounds = (times.searchsorted(side[ions.target[own]]) for side in (elutions.start, elutions.end))
            position, owner = expand_ranges(*bounds)
            minutes = np.gradient(times) if len(times) > 1 else np.ones(1)
            parts.append((own[owner], one.rows[position], minutes[position]))
        ion, rows, minutes = (np.concatenate(column) for column in zip(*parts, strict=True))
        # The first column is the place before the monoisotopic peak, where there should be nothing.
        wanted = ions.isotope_mz(np.arange(-1, ions.envelope.shape[1]))[ion]
        peaks = np.empty(wanted.shape, dtype=np.int64)
        heights = np.empty(wanted.shape)
        errors = np.empty(wanted.shape)
        in_order = np.argsort(rows, kind="stable")
        for batch in (in_order[positions] for positions in run.batches(rows[in_order])):
            peaks[batch], heights[batch] = nearest_peaks(run, rows[batch], wanted[batch], tolerance_ppm)
            errors[batch] = 1e6 * (run.mz.take(peaks[batch]) / wanted[batch] - 1) if len(run.mz) else 0
        steps, shares = ions.main_isotopes()
        kept = amounts_from(np.take_along_axis(heights[:, 1:], steps[ion], axis=1), shares[ion]) > 0
        self._ion = ion[kept]
        self._steps = steps[self._ion]
        self._shares = shares[self._ion]
        self._target = ions.target[self._ion]
        self._charge = ions.charge[self._ion]
        self._expected = ions.envelope[self._ion]
        self._minutes = minutes[kept]
        self._before = heights[kept, 0]
        self._heights = heights[kept, 1:]
        self._peaks = peaks[kept, 1:]
        self._amount = self._amounts(self._heights)
        top_errors = np.take_along_axis(errors[kept, 1:], self._steps[:, :1], axis=1)[:, 0]
        self.error_ppm = self._sum(top_errors * self._amount) / (self._sum(self._amount) + 1e-30)
        scans_by_ion = np.bincount(self._ion, minlength=len(ions.mz))
        self.scans = highest_within(ions.target, scans_by_ion, self.count, 0)

    def _amounts(self, heights: Floats) -> Floats:
        return amounts_from(np.take_along_axis(heights, self._steps, axis=1), self._shares)

    def _sum(self, values: Floats) -> Floats:
        return np.bincount(self._target, values, self.count).astype(float)

    def fit(self) -> tuple[Floats, Booleans]:
        """Each target's cosine to its envelope, and whether it seems to be an ion one isotope away."""
        expected = self._amount[:, None] * self._expected
        # A peak that would be below the faintest one seen may be missing.
        faintest = np.where(self._heights > 0, self._heights, np.inf).min(axis=1)
        floor = -highest_within(self._target, -faintest, self.count)[self._target, None]
        seen = np.where(self._heights > 0, self._heights, np.minimum(expected, floor))
        before = self._sum(self._before * self._amount)
        found = np.column_stack([self._sum(column * self._amount) for column in seen.T])
        model = np.column_stack([self._sum(column * self._amount) for column in expected.T])
        lengths = np.sqrt((found**2).sum(axis=1) + before**2) * np.linalg.norm(model, axis=1)
        is_shifted = (before > 0.3 * found[:, 0]) | (found[:, 0] < 0.35 * model[:, 0])
        return (found * model).sum(axis=1) / (lengths + 1e-30), is_shifted

    def owners(self, standing: Floats) -> Integers:
        """For each target, itself, or the one of higher standing that reads most of its signal alike.

        A target of standing -inf takes no part.
        """
        top = np.take_along_axis(self._peaks, self._steps[:, :1], axis=1)[:, 0]
        readings = np.unique((top * 16 + self._steps[:, 0]) * 16 + self._charge, return_inverse=True)[1]
        by_standing = np.argsort(standing, kind="stable")
        rank = np.argsort(by_standing)[self._target]
        best = highest_within(readings, rank, len(readings), 0)[readings]
        is_lost = self._sum(self._amount * (best > rank)) > 0.5 * self._sum(self._amount)
        rival = by_standing[highest_within(self._target, best, self.count, 0)]
        return np.where(is_lost, rival, np.arange(self.count))

    def areas(self, is_present: Booleans) -> Floats:
        """Whole envelopes' areas, in intensity times minutes. Present targets divide the peaks they share."""
        heights = self._heights * is_present[self._target, None]
        read = np.where(heights > 0, self._peaks, -1)
        _, peak, users = np.unique(read, return_inverse=True, return_counts=True)
        peak = peak.reshape(heights.shape)
        sharing = np.flatnonzero(((users[peak] > 1) & (heights > 0)).any(axis=1))
        peak = np.unique(peak[sharing], return_inverse=True)[1].reshape(-1, heights.shape[1])
        whole = heights[sharing]
        expected = self._expected[sharing]
        own = whole
        for _ in range(_SHARING_ROUNDS):
            claims = expected * (own.sum(axis=1) / expected.sum(axis=1))[:, None]
            own = whole * claims / (np.bincount(peak.ravel(), claims.ravel())[peak] + 1e-30)
        heights[sharing] = own
        return self._areas(heights)

    def areas_alone(self) -> Floats:
        return self._areas(self._heights)

    def _areas(self, heights: Floats) -> Floats:
        counted = np.minimum(heights, _MOST_EXCESS * self._amounts(heights)[:, None] * self._expected)
        return self._sum(counted.sum(axis=1) / self._expected.sum(axis=1) * self._minutes)
