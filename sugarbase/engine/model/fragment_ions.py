"""A batch of spectra as neutral fragment masses, each with the chance that it matches by accident."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, expand_ranges, offsets_of, ranks_within
from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.engine.model.fragment_model import FragmentModel
from sugarbase.spectra.deisotoping import deisotope
from sugarbase.spectra.peak_lists import PeakLists, SortedLists, sort_key

_WINDOW_MZ = 100
_PEAKS_PER_WINDOW = 16
# Fragments crowd into a narrow band of each mass unit, so they meet more often than evenly spread peaks
# would.
_CROWDING_HIGH_RESOLUTION = 8.0
_CROWDING_LOW_RESOLUTION = 2.0
_SIGMAS_PER_TOLERANCE = 2.5
# Few formulas exist below this mass, so that a closer match there is no rarer.
_SMALL_MASS = 700.0


# The share of fragments that stray further than the run's usual scatter
_STRAY_SHARE = 0.3
# A centroid of unresolved isotope peaks lies up to twice this share above the first one's mass.
_UNRESOLVED_SHIFT = 0.0003


class Matched(NamedTuple):
    """Which of the wanted masses were `found`, and for each the `ion` and its likelihood `ratio`."""

    found: Integers
    ion: Integers
    ratio: Floats


@dataclass(frozen=True)
class FragmentIons:
    """The neutral fragment masses of some spectra.

    `ratio` is how much likelier an exact match is from a true fragment than from chance. Most true fragments
    lie `sharpness` times closer than `width` suggests. `share` is of the spectrum's intensity, without its
    oxonium and reporter ions.
    """

    count: int
    owner: Integers
    mass: Floats
    width: Floats
    ratio: Floats
    sharpness: Floats
    mz: Floats
    share: Floats

    @cached_property
    def offsets(self) -> Integers:
        return offsets_of(np.bincount(self.owner, minlength=self.count))

    @cached_property
    def _lookup(self) -> SortedLists:
        return SortedLists(self.owner, self.mass)

    def between(self, owner: Integers, low: Floats, high: Floats) -> tuple[Integers, Integers]:
        return self._lookup.between(owner, low, high)

    def subset(self, owners: Integers) -> "FragmentIons":
        """The ions of some spectra, with only what `match` needs, since they are kept for long."""
        kept, owner = expand_ranges(self.offsets[owners], self.offsets[owners + 1])
        width, ratio, sharpness = (
            values[kept].astype(np.float32) for values in (self.width, self.ratio, self.sharpness)
        )
        return FragmentIons(
            len(owners),
            owner.astype(np.int16),
            self.mass[kept],
            width,
            ratio,
            sharpness,
            np.empty(0),
            np.empty(0),
        )

    def match(self, owner: Integers, mass: Floats) -> Matched:
        index, distance = self._lookup.nearest(owner, mass)
        found = np.flatnonzero(distance <= (self.width.take(index) if len(self.width) else -1))
        ion = index[found]
        sharpness = self.sharpness[index[found]]
        falls = -0.5 * (_SIGMAS_PER_TOLERANCE * distance[found] / self.width[ion]) ** 2
        fit = _STRAY_SHARE * np.exp(falls) + (1 - _STRAY_SHARE) * sharpness * np.exp(falls * sharpness**2)
        return Matched(found, ion, self.ratio[ion] * fit)


def fragment_ions(
    peaks: PeakLists,
    max_charge: Integers,
    ppm: float,
    da: Floats,
    is_coarse: Booleans,
    known_mz: Floats,
    model: FragmentModel,
) -> FragmentIons:
    """Turn peaks into neutral masses.

    `da` is each spectrum's absolute tolerance, and `is_coarse` marks those of low resolution. Peaks at
    `known_mz` (oxonium ions, reporters) are left out.
    """
    peaks = deisotope(peaks, max_charge, peaks.mz * ppm * 1e-6 + da[peaks.owner])
    known = np.concatenate(([-np.inf], np.sort(known_mz), [np.inf]))
    above = known.searchsorted(peaks.mz)
    distance = np.minimum(known.take(above) - peaks.mz, peaks.mz - known.take(above - 1))
    is_known = distance <= peaks.mz * ppm * 1e-6 + da[peaks.owner]
    peaks = peaks.select(~is_known | (peaks.charge > 1))
    share = peaks.intensity / np.bincount(peaks.owner, peaks.intensity)[peaks.owner]
    rank = ranks_within(
        peaks.owner * 1000 + np.minimum(peaks.mz / _WINDOW_MZ, 999).astype(int), peaks.intensity
    )
    charges = np.arange(1, max(int(max_charge.max(initial=0)), 4) + 1)
    coarse = is_coarse[peaks.owner]
    guesses = np.pad([model.lone_charges, model.unresolved_charges], ((0, 0), (0, len(charges) - 4)))
    # At low resolution a cluster of any charge looks singly charged.
    is_certain = (peaks.charge > 0) & ~coarse
    # A peak has its own charge, or else each that may be guessed.
    most = np.minimum(max_charge[peaks.owner], guesses.shape[1])
    lowest = np.where(is_certain, peaks.charge, 1).astype(int)
    highest = np.where(is_certain, np.minimum(lowest, len(charges)), most)
    charge, index = expand_ranges(
        lowest, np.where(rank < _PEAKS_PER_WINDOW, np.maximum(highest + 1, lowest), lowest)
    )
    chance = np.where(is_certain[index], 1.0, guesses.take(coarse[index] * len(charges) + charge - 1))
    possible = np.flatnonzero(chance)
    charge = charge[possible]
    index = index[possible]
    chance = chance[possible]
    owner = peaks.owner[index]
    mz = peaks.mz[index]
    mass = (mz - PROTON_MASS) * charge
    width = (mz * ppm * 1e-6 + da[owner]) * charge
    if is_coarse.any():
        unresolved = np.where(coarse[index] & (charge > 1), _UNRESOLVED_SHIFT * mass, 0)
        mass = mass - unresolved / 2
        width = np.hypot(width, 1.5 * unresolved)
    sigma = np.maximum(width, _SMALL_MASS * ppm * 1e-6) / _SIGMAS_PER_TOLERANCE
    sharpness = np.ones(len(mass))
    if model.fragment_sigma_ppm:
        usual = np.maximum(mass * model.fragment_sigma_ppm * 1e-6, _SMALL_MASS * 8e-6)
        sharpness = np.where(coarse[index], 1, np.clip(width / _SIGMAS_PER_TOLERANCE / usual, 1, 4))
    crowding = np.where(width > 0.2, _CROWDING_LOW_RESOLUTION, _CROWDING_HIGH_RESOLUTION)
    per_dalton = crowding * (rank[index] + 2) / _WINDOW_MZ
    ratio = chance / (np.sqrt(2 * np.pi) * sigma * per_dalton)
    order = np.argsort(sort_key(owner, mass), kind="stable")
    kept, shares = _once_each(owner[order], mass[order], width[order], ratio[order], share[index[order]])
    kept = order[kept]
    return FragmentIons(
        peaks.count, owner[kept], mass[kept], width[kept], ratio[kept], sharpness[kept], mz[kept], shares
    )


def _once_each(
    owner: Integers, mass: Floats, width: Floats, ratio: Floats, share: Floats
) -> tuple[Integers, Floats]:
    """One fragment at several charges counts once: its best peak, and the share of them all."""
    is_new = np.ones(len(mass), dtype=bool)
    is_new[1:] = (np.diff(owner) != 0) | (np.diff(mass) > np.minimum(width[1:], width[:-1]) / 2)
    groups = np.cumsum(is_new) - 1
    best = np.maximum.reduceat(ratio, np.flatnonzero(is_new))[groups] if len(groups) else ratio
    kept = np.flatnonzero(ratio == best)
    return kept[np.diff(groups[kept], prepend=-1) > 0], np.bincount(groups, share).astype(float)
