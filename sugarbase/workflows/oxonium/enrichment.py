"""Tests whether an ion is commoner in the unidentified spectra than in those of plain peptides."""

import math
from dataclasses import dataclass

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.spectra.run import Run
from sugarbase.statistics.error_rates import benjamini_hochberg
from sugarbase.workflows.oxonium.pairs import Pairs

# A sugar that shares a peptide ion's formula stands out only among the intense detections.
TIERS_PERCENT = (0.0, 1.0, 2.0, 4.0, 8.0)
# The two kinds of spectra always differ a little, and in a large run any difference is significant.
NULL_FOLD = 2.0
MIN_CONTROL_PRECURSORS = 100
_REPEAT_PPM = 10.0
_REPEAT_MIN = 1.0


def precursor_groups(run: Run, rows: Integers) -> Integers:
    """Repeated scans of one precursor are one piece of evidence: they get one number."""
    mz = run.scans["precursor_mz"][rows]
    rt_min = np.nan_to_num(run.scans["rt_min"][rows])
    by_mz = np.argsort(mz)
    same_mz = np.empty(len(rows), dtype=int)
    same_mz[by_mz] = np.cumsum(~(np.diff(mz[by_mz], prepend=0) <= mz[by_mz] * _REPEAT_PPM * 1e-6))
    groups = np.empty(len(rows), dtype=int)
    number = -1
    current = -1
    began = 0.0
    for position in np.lexsort((rt_min, same_mz)).tolist():
        if same_mz[position] != current or rt_min[position] - began > _REPEAT_MIN:
            number = number + 1
            current = same_mz[position]
            began = rt_min[position]
        groups[position] = number
    return groups


def binomial_tail(successes: int, trials: int, chance: float) -> float:
    """The probability of at least this many successes."""
    if successes <= 0:
        return 1.0
    first = math.lgamma(trials + 1) - math.lgamma(successes + 1) - math.lgamma(trials - successes + 1)
    first += successes * math.log(chance) + (trials - successes) * math.log1p(-chance)
    counts = np.arange(successes, trials)
    steps = np.log((trials - counts) / (counts + 1) * chance / (1 - chance))
    return min(float(np.exp(first + np.concatenate(([0.0], np.cumsum(steps)))).sum()), 1.0)


def precursors_by_tier(pairs: Pairs, groups: Integers, ion_count: int) -> Integers:
    """For each tier and ion, how many precursors show the pair at least that strongly."""
    keys = pairs["ion"].astype(np.int64) * (len(groups) + 1) + groups[pairs["spectrum"]]
    return np.array(
        [
            np.bincount(np.unique(keys[pairs["share"] >= tier]) // (len(groups) + 1), minlength=ion_count)
            for tier in TIERS_PERCENT
        ]
    )


@dataclass(frozen=True)
class Contrast:
    """`chances` is, by tier, the null chance that a detection is in an unidentified spectrum."""

    control: Integers
    chances: Floats

    @classmethod
    def fit(
        cls, unidentified: Integers, control: Integers, size_ratio: float, is_peptide_ion: Booleans
    ) -> "Contrast":
        """The usual ratio is that of the groups' sizes, or of the common peptide ions if higher."""
        odds = []
        for theirs, ours in zip(control, unidentified, strict=True):
            common = is_peptide_ion & (ours + theirs >= 20)
            usual = (
                float(np.median((ours[common] + 0.5) / (theirs[common] + 0.5))) if common.sum() >= 5 else 0.0
            )
            odds.append(NULL_FOLD * max(usual, size_ratio))
        return cls(control, np.array(odds) / (1 + np.array(odds)))

    def p_value(self, ion: int, unidentified: Integers) -> float:
        """The best tier's p-value, corrected for having tried them all."""
        tails = [
            binomial_tail(ours, ours + theirs, chance)
            for ours, theirs, chance in zip(
                unidentified.tolist(), self.control[:, ion].tolist(), self.chances.tolist(), strict=True
            )
        ]
        return min(min(tails) * len(tails), 1.0)

    def q_values(self, unidentified: Integers) -> Floats:
        """An ion too rare to reach p = 0.05 in any case is no test (Tarone's rule)."""
        total = unidentified[0] + self.control[0]
        testable = np.flatnonzero(len(TIERS_PERCENT) * self.chances.min() ** total <= 0.05)
        p_values = np.array([self.p_value(ion, unidentified[:, ion]) for ion in testable.tolist()])
        q_values = np.ones(len(total))
        q_values[testable] = benjamini_hochberg(p_values)
        return q_values
