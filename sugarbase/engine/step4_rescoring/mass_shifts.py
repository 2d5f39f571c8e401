"""Groups that the search does not know: masses by which many undecided glycans exceed known ones."""

from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, expand_ranges, numbered
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.engine.model.adducts import ADDUCT_MASS

_SHIFT_RANGE_DA = (3.5, 330.0)
_FEWEST_MASSES = 3
_LEAST_SHARE = 0.04
_MOST_SHIFTS = 6
_MOST_MASSES = 400
_SAME_MASS_DA = 0.03


class MassShift(NamedTuple):
    """A mass that recurs on known glycans, with how many different glycans and scans have it."""

    mass: float
    masses: int
    scans: int


def mass_groups(masses: Floats, widths: Floats | float = _SAME_MASS_DA) -> Integers:
    """A number for each group of masses, in their order. A gap of more than a width parts two groups."""
    order = np.argsort(masses, kind="stable")
    is_new = np.diff(masses[order], prepend=-np.inf) > np.broadcast_to(widths, masses.shape)[order]
    groups = np.empty(len(masses), dtype=int)
    groups[order] = is_new.cumsum() - 1
    return groups


def is_near(masses: Floats, widths: Floats, known: Floats) -> Booleans:
    """Whether each mass is within its width of a `known` one. Those ascend."""
    return known.searchsorted(masses + widths) > known.searchsorted(masses - widths)


def recurring_shifts(masses: Floats, widths: Floats, known: Floats, all_scans: int) -> list[MassShift]:
    """The shifts from the ascending `known` masses to those of the scans with no plain composition."""
    group = mass_groups(masses)
    scans = np.bincount(group)
    commonest = np.argsort(-scans, kind="stable")[:_MOST_MASSES]
    centres = (np.bincount(group, masses) / np.maximum(scans, 1))[commonest]
    reach = (np.bincount(group, widths) / np.maximum(scans, 1))[commonest]
    scans = scans[commonest]
    shifts: list[MassShift] = []
    is_left = np.ones(len(centres), dtype=bool)
    while len(shifts) < _MOST_SHIFTS:
        mass = _commonest_shift(centres[is_left], reach[is_left], known)
        has_it = is_left & is_near(centres - mass, reach, known)
        if has_it.sum() < _FEWEST_MASSES or scans[has_it].sum() < _LEAST_SHARE * all_scans:
            break
        shifts.append(MassShift(mass, int(has_it.sum()), int(scans[has_it].sum())))
        for slip in range(3):
            is_left &= ~is_near(centres - mass - slip * MEAN_ISOTOPE_SPACING, reach, known)
    return [shift for shift in shifts if np.abs(ADDUCT_MASS - shift.mass).min() > _SAME_MASS_DA / 2]


def _commonest_shift(masses: Floats, widths: Floats, known: Floats) -> float:
    """The commonest difference, or NaN. Glycans differ by whole sugars, so it has weaker echoes."""
    differences = masses[:, None] - known
    owner = np.nonzero((differences > _SHIFT_RANGE_DA[0]) & (differences < _SHIFT_RANGE_DA[1]))
    order = np.argsort(differences[owner])
    shifts = differences[owner][order]
    width = widths[owner[0][order]]
    if not len(shifts):
        return np.nan
    voted, voter = expand_ranges(shifts.searchsorted(shifts - width), shifts.searchsorted(shifts + width))
    votes = np.bincount(voted, np.exp(-2 * ((shifts[voted] - shifts[voter]) / width[voter]) ** 2))
    return float(np.median(shifts[voter[voted == votes.argmax()]]))


def likeliest_masses(owner: Integers, masses: Floats, log_priors: Floats) -> Floats:
    """The weight of each reading of a precursor. A header may name any isotope peak, but masses recur."""
    group = mass_groups(masses)
    scan = numbered(owner)
    weights = np.exp(log_priors)
    for _ in range(8):
        shares = weights / np.bincount(scan, weights)[scan]
        elsewhere = np.bincount(group, shares)[group] - shares
        weights = np.exp(log_priors) * (elsewhere + 0.5)
    return weights
