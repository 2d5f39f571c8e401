"""Tests whether an ion is commoner in the unidentified spectra than in those of plain peptides."""

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.spectra.run import Run
from sugarbase.statistics.p_values import benjamini_hochberg, binomial_tail
from sugarbase.workflows.oxonium.pairs import Pairs

# A sugar that shares a peptide ion's formula stands out only among the intense detections.
TIERS_PERCENT = (0.0, 1.0, 2.0, 4.0, 8.0)
# The two kinds of spectra always differ a little, and in a large run any difference is significant.
NULL_FOLD = 2.0
MIN_CONTROL_PRECURSORS = 100
_REPEAT_PPM = 10.0
_REPEAT_MIN = 1.0


def precursor_groups(run: Run, rows: Integers) -> Integers:
    """A number for each scan's precursor. Repeated scans of one precursor are one piece of evidence."""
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
            number += 1
            current = same_mz[position]
            began = rt_min[position]
        groups[position] = number
    return groups


def precursors_by_tier(pairs: Pairs, groups: Integers, ion_count: int) -> Integers:
    """For each tier and ion, how many precursors show the pair at least that strongly."""
    keys = pairs["ion"].astype(np.int64) * (len(groups) + 1) + groups[pairs["spectrum"]]
    tiers = (np.unique(keys[pairs["share"] >= tier]) for tier in TIERS_PERCENT)
    return np.array([np.bincount(own // (len(groups) + 1), minlength=ion_count) for own in tiers])


class Contrast:
    """The test of each ion against the control. The counts are of precursors, by tier and ion."""

    def __init__(
        self, unidentified: Integers, control: Integers, size_ratio: float, is_peptide_ion: Booleans
    ) -> None:
        self._control = control
        # The usual ratio is that of the groups' sizes, or of the common peptide ions if higher.
        odds = []
        for theirs, ours in zip(control, unidentified, strict=True):
            common = is_peptide_ion & (ours + theirs >= 20)
            ratios = (ours[common] + 0.5) / (theirs[common] + 0.5)
            usual = float(np.median(ratios)) if len(ratios) >= 5 else 0.0
            odds.append(NULL_FOLD * max(usual, size_ratio))
        # By tier, the null chance that a detection is in an unidentified spectrum
        self._chances = np.array(odds) / (1 + np.array(odds))

    def p_value(self, ion: int, unidentified: Integers) -> float:
        """The best tier's p-value, corrected for having tried them all."""
        trials = unidentified + self._control[:, ion]
        tails = list(map(binomial_tail, unidentified.tolist(), trials.tolist(), self._chances.tolist()))
        return min(min(tails) * len(tails), 1.0)

    def q_values(self, unidentified: Integers) -> Floats:
        """Each ion's q-value. One too rare to reach p = 0.05 in any case is no test (Tarone's rule)."""
        total = unidentified[0] + self._control[0]
        testable = np.flatnonzero(len(TIERS_PERCENT) * self._chances.min() ** total <= 0.05)
        p_values = np.array([self.p_value(ion, unidentified[:, ion]) for ion in testable.tolist()])
        q_values = np.ones(len(total))
        q_values[testable] = benjamini_hochberg(p_values)
        return q_values
