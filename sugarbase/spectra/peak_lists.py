"""The peaks of many spectra, laid end to end so that one search serves them all."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sugarbase.arrays import Floats, Integers, expand_ranges, offsets_of
from sugarbase.spectra.run import Peaks, Run

# Wider than any spectrum, and a power of two, so that adding it rounds as little as possible.
_STRIDE = 2.0**17


def sort_key(owner: Integers, mz: Floats) -> Floats:
    return owner * _STRIDE + np.clip(mz, 0, _STRIDE / 2)


class SortedLists:
    """Values that ascend within each owner."""

    def __init__(self, owner: Integers, values: Floats) -> None:
        self._key = sort_key(owner, values)
        # A sentinel at each end spares every search a bounds check.
        self._owner = np.concatenate(([-1], owner, [-1]))
        self._values = np.concatenate(([np.inf], values, [np.inf]))

    def nearest(self, owner: Integers, wanted: Floats) -> tuple[Integers, Floats]:
        """The index of each owner's nearest value (the lower in a tie), and its distance, or infinity."""
        below = self._key.searchsorted(sort_key(owner, wanted))
        low, high = (
            np.where(self._owner[side] == owner, np.abs(self._values[side] - wanted), np.inf)
            for side in (below, below + 1)
        )
        return np.clip(below - (low <= high), 0, max(len(self._key) - 1, 0)), np.minimum(low, high)

    def between(self, owner: Integers, low: Floats, high: Floats) -> tuple[Integers, Integers]:
        """The indices in each range, and beside each the number of its range."""
        starts = self._key.searchsorted(sort_key(owner, low))
        return expand_ranges(
            starts, np.maximum(starts, self._key.searchsorted(sort_key(owner, high), "right"))
        )


def values_at(values: Floats, indices: Integers, found: np.ndarray, missing: float = 0.0) -> Floats:
    return np.where(found, values[indices], missing) if len(values) else np.full(indices.shape, missing)


@dataclass(frozen=True)
class PeakLists:
    """`owner` numbers the spectra from 0. No peak has zero intensity, and a `charge` of 0 is unknown."""

    count: int
    owner: Integers
    mz: Floats
    intensity: Floats
    charge: Integers

    @classmethod
    def of(cls, run: Run, rows: Integers) -> "PeakLists":
        indices, owner = expand_ranges(run.offsets[rows], run.offsets[rows + 1])
        charge = np.zeros(len(owner), dtype=np.int8)
        if run.peak_charges:
            for row, start in zip(rows.tolist(), owner.searchsorted(np.arange(len(rows))), strict=True):
                if (given := run.peak_charges.get(row)) is not None:
                    charge[start : start + len(given)] = given
        lists = cls(len(rows), owner, run.mz[indices], run.intensity[indices].astype(float), charge)
        return lists.select(lists.intensity > 0)

    @classmethod
    def joined(cls, parts: Sequence["PeakLists"]) -> "PeakLists":
        firsts = offsets_of([part.count for part in parts])
        owner = np.concatenate([part.owner + first for part, first in zip(parts, firsts, strict=False)])
        columns = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("mz", "intensity", "charge")
        )
        return cls(int(firsts[-1]), owner, *columns)

    def select(self, kept: np.ndarray) -> "PeakLists":
        return PeakLists(self.count, self.owner[kept], self.mz[kept], self.intensity[kept], self.charge[kept])

    def subset(self, owners: Integers) -> "PeakLists":
        indices, owner = expand_ranges(self.offsets[owners], self.offsets[owners + 1])
        return PeakLists(len(owners), owner, self.mz[indices], self.intensity[indices], self.charge[indices])

    @cached_property
    def offsets(self) -> Integers:
        return offsets_of(np.bincount(self.owner, minlength=self.count))

    @cached_property
    def lookup(self) -> SortedLists:
        return SortedLists(self.owner, self.mz)

    def peaks(self, owner: int) -> Peaks:
        span = slice(self.offsets[owner], self.offsets[owner + 1])
        return Peaks(self.mz[span], self.intensity[span])

    def near(self, owner: Integers, mz: Floats, width: Floats | float) -> Peaks:
        """The nearest peak within `width` of each m/z. Where there is none, m/z and intensity are 0."""
        index, distance = self.lookup.nearest(owner, mz)
        found = distance <= width
        return Peaks(values_at(self.mz, index, found), values_at(self.intensity, index, found))
