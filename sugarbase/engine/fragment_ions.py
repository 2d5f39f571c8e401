"""A batch of spectra as neutral fragment masses, each with the chance that it matches by accident."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sugarbase.arrays import Floats, Integers, offsets_of, ranks_within
from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.engine.fragment_model import FragmentModel
from sugarbase.spectra.deisotoping import deisotope
from sugarbase.spectra.peak_lists import PeakLists, SortedLists, sort_key, values_at

_WINDOW_MZ, _PEAKS_PER_WINDOW = 100, 16
# Fragments crowd into a narrow band of each mass unit, so they meet more often than evenly spread peaks
# would.
_CROWDING_HIGH_RESOLUTION, _CROWDING_LOW_RESOLUTION = 8.0, 2.0
_SIGMAS_PER_TOLERANCE = 2.5
# Few formulas exist below this mass, so that a closer match there is no rarer.
_SMALL_MASS = 700.0


@dataclass(frozen=True)
class Ions:
    """`ratio` is how much likelier an exact match is from a true fragment than from chance."""

    count: int
    owner: Integers
    mass: Floats
    width: Floats
    ratio: Floats

    @cached_property
    def offsets(self) -> Integers:
        return offsets_of(np.bincount(self.owner, minlength=self.count))

    @cached_property
    def _lookup(self) -> SortedLists:
        return SortedLists(self.owner, self.mass)

    def match(self, owner: Integers, mass: Floats) -> Floats:
        """The likelihood ratio of the ion at each mass, or 0."""
        index, distance = self._lookup.nearest(owner, mass)
        ratios = np.zeros(len(mass))
        found = np.flatnonzero(distance <= values_at(self.width, index, np.isfinite(distance), -1))
        index = index[found]
        ratios[found] = self.ratio[index] * np.exp(
            -0.5 * (_SIGMAS_PER_TOLERANCE * distance[found] / self.width[index]) ** 2
        )
        return ratios


def fragment_ions(
    peaks: PeakLists, max_charge: Integers, ppm: float, da: Floats, known_mz: Floats, model: FragmentModel
) -> Ions:
    """`da` is each spectrum's absolute tolerance. Peaks at `known_mz` (oxonium, reporters) are left out."""
    peaks = deisotope(peaks, max_charge, peaks.mz * ppm * 1e-6 + da[peaks.owner])
    known = SortedLists(np.zeros(len(known_mz), dtype=int), np.sort(known_mz))
    is_known = (
        known.nearest(np.zeros_like(peaks.owner), peaks.mz)[1] <= peaks.mz * ppm * 1e-6 + da[peaks.owner]
    )
    peaks = peaks.select(~is_known | (peaks.charge > 1))
    rank = ranks_within(
        peaks.owner * 1000 + np.minimum(peaks.mz // _WINDOW_MZ, 999).astype(int), peaks.intensity
    )
    is_lone = (peaks.charge == 0) & (rank < _PEAKS_PER_WINDOW)
    choices = [(np.flatnonzero((peaks.charge > 0) & (rank < _PEAKS_PER_WINDOW)), 0, 1.0)]
    choices += [
        (np.flatnonzero(is_lone & (max_charge[peaks.owner] >= z)), z, chance)
        for z, chance in enumerate(model.lone_charges, 1)
    ]
    index = np.concatenate([rows for rows, _, _ in choices])
    charge = peaks.charge[index] + np.concatenate([np.full(len(rows), z) for rows, z, _ in choices])
    chance = np.concatenate([np.full(len(rows), chance) for rows, _, chance in choices])
    owner, mass = peaks.owner[index], (peaks.mz[index] - PROTON_MASS) * charge
    width = (peaks.mz[index] * ppm * 1e-6 + da[owner]) * charge
    sigma = np.maximum(width, _SMALL_MASS * ppm * 1e-6) / _SIGMAS_PER_TOLERANCE
    crowding = np.where(width > 0.2, _CROWDING_LOW_RESOLUTION, _CROWDING_HIGH_RESOLUTION)
    per_dalton = crowding * (rank[index] + 2) / _WINDOW_MZ
    ratio = chance / (np.sqrt(2 * np.pi) * sigma * per_dalton)
    order = np.argsort(sort_key(owner, mass), kind="stable")
    return _once_each(Ions(peaks.count, owner[order], mass[order], width[order], ratio[order]))


def _once_each(ions: Ions) -> Ions:
    """One fragment at several charges counts once, by its best peak."""
    is_new = np.ones(len(ions.mass), dtype=bool)
    is_new[1:] = (np.diff(ions.owner) != 0) | (
        np.diff(ions.mass) > np.minimum(ions.width[1:], ions.width[:-1]) / 2
    )
    groups = np.cumsum(is_new) - 1
    best = np.maximum.reduceat(ions.ratio, np.flatnonzero(is_new))[groups] if len(groups) else ions.ratio
    kept = np.flatnonzero(ions.ratio == best)
    kept = kept[np.diff(groups[kept], prepend=-1) > 0]
    return Ions(ions.count, ions.owner[kept], ions.mass[kept], ions.width[kept], ions.ratio[kept])
