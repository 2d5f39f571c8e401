"""The glycoforms of one peptide elute in a regular order: each kind of residue shifts the time by so much."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers, numbered, partners
from sugarbase.engine.records import Rows

_MIN_CONTRASTS = 15
_MIN_SIGMA_MIN = 0.05
# Isomers and in-source fragments break the order, so that no time rules a glycan out.
_FLOOR = 0.08
_MOST_LANDMARKS = 48


@dataclass(frozen=True)
class Points(Rows):
    """Glycopeptide ions. `counts` has a column for each residue, and `mass` is the precursor's."""

    peptide: Integers
    counts: Integers
    mass: Floats
    rt_min: Floats


class ElutionOrder(NamedTuple):
    """How far each residue shifts the time. `landmarks` has one point for each sure glycopeptide."""

    minutes_per_residue: Floats
    sigma_min: float
    landmarks: Points

    def log_odds(self, points: Points) -> Floats:
        """How well each time fits the peptide's glycoforms of other masses. The rest may share a mistake."""
        known = self.landmarks
        own, other = partners(points.peptide, known.peptide)
        is_apart = np.abs(points.mass[own] - known.mass[other]) > 2.5
        own = own[is_apart]
        other = other[is_apart]
        bare, known_bare = (p.rt_min - p.counts @ self.minutes_per_residue for p in (points, known))
        fits = (1 + ((bare[own] - known_bare[other]) / self.sigma_min) ** 2 / 4) ** -2.5
        count = np.bincount(own, minlength=len(points.peptide))
        fit = np.bincount(own, np.nan_to_num(fits), len(count)) / np.maximum(count, 1)
        return np.where(count > 0, np.log((fit + _FLOOR) / 0.5), 0)


def elution_order(sure: Points) -> ElutionOrder | None:
    """The order that these points show, or None if they are too few or show none."""
    sure = sure[np.isfinite(sure.rt_min)]
    glycopeptide = numbered(sure.peptide, *sure.counts.T)
    order = np.lexsort((sure.rt_min, glycopeptide))
    sizes = np.bincount(glycopeptide)
    marks = sure[order[np.cumsum(sizes) - (sizes + 1) // 2]]
    # In order of peptide, so that a peptide's glycoforms are neighbours
    place = np.arange(len(sizes)) - marks.peptide.searchsorted(marks.peptide)
    marks = marks[place < _MOST_LANDMARKS]
    if len(marks.peptide) - len(np.unique(marks.peptide)) < _MIN_CONTRASTS:
        return None
    first, second = partners(marks.peptide, marks.peptide)
    is_ordered = first < second
    first = first[is_ordered]
    second = second[is_ordered]
    steps = (marks.counts[second] - marks.counts[first]).astype(float)
    shifts = marks.rt_min[second] - marks.rt_min[first]
    even = 1 / np.bincount(marks.peptide)[marks.peptide[first]]
    weights = even
    for _ in range(8):
        slopes = np.linalg.solve(
            steps.T * weights @ steps + 0.1 * np.eye(steps.shape[1]), steps.T * weights @ shifts
        )
        misses = shifts - steps @ slopes
        sigma = max(1.4826 * float(np.median(np.abs(misses))), _MIN_SIGMA_MIN)
        weights = even / (1 + (misses / sigma) ** 2 / 4)
    if sigma > 0.15 * np.ptp(marks.rt_min):
        return None
    # A single scan may lie anywhere on its chromatographic peak.
    gaps = np.diff(sure.rt_min[order])[np.diff(glycopeptide[order]) == 0]
    spread = float(np.median(gaps)) if len(gaps) else 0.0
    return ElutionOrder(slopes, float(np.hypot(sigma, spread)), marks)
