"""The glycoforms of one peptide elute in a regular order: each kind of residue shifts the time by so much."""

from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers, numbered, partners

_MIN_CONTRASTS = 15
_MIN_SIGMA_MIN = 0.05
# Isomers and in-source fragments break the order, so that no time rules a glycan out.
_FLOOR = 0.08
_MOST_LANDMARKS = 48


class Points(NamedTuple):
    """Glycopeptide ions. `counts` has a column for each residue, and `mass` is the precursor's."""

    peptide: Integers
    counts: Integers
    mass: Floats
    rt_min: Floats

    def select(self, kept: np.ndarray) -> "Points":
        return Points(*(column[kept] for column in self))


class ElutionOrder(NamedTuple):
    """`landmarks` has one point for each sure glycopeptide."""

    minutes_per_residue: Floats
    sigma_min: float
    landmarks: Points

    def log_odds(self, points: Points) -> Floats:
        """From the peptide's glycoforms of other masses: those of the same mass may share a mistake."""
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
    """None where too few peptides have several glycoforms, or where those show no order."""
    sure = sure.select(np.isfinite(sure.rt_min))
    glycopeptide = numbered(sure.peptide, *sure.counts.T)
    order = np.lexsort((sure.rt_min, glycopeptide))
    sizes = np.bincount(glycopeptide)
    marks = sure.select(order[np.cumsum(sizes) - (sizes + 1) // 2])
    # In order of peptide, so that a peptide's glycoforms are neighbours
    place = np.arange(len(sizes)) - marks.peptide.searchsorted(marks.peptide)
    marks = marks.select(place < _MOST_LANDMARKS)
    if len(marks.peptide) - len(np.unique(marks.peptide)) < _MIN_CONTRASTS:
        return None
    first, second = partners(marks.peptide, marks.peptide)
    first, second = first[first < second], second[first < second]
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
    spread = (
        float(np.median(np.abs(np.diff(sure.rt_min[order]))[np.diff(glycopeptide[order]) == 0]))
        if sizes.max() > 1
        else 0.0
    )
    return ElutionOrder(slopes, float(np.hypot(sigma, spread)), marks)
