"""q-values, from decoys or from p-values."""

import numpy as np

from sugarbase.spectra.arrays import Floats


def q_values(target_scores: Floats, decoy_scores: Floats, decoy_sets: float = 1.0) -> Floats:
    """For each target, the lowest estimated false share of any score cut-off that accepts it.

    `decoy_sets` is the number of decoys tried per target. One is added to the decoy count, so that
    seeing no decoy does not claim that there is no error.
    """
    order = np.argsort(target_scores)
    ascending = target_scores[order]
    targets = len(ascending) - np.searchsorted(ascending, ascending)
    decoys = len(decoy_scores) - np.searchsorted(np.sort(decoy_scores), ascending)
    rates = np.empty(len(ascending))
    rates[order] = np.minimum.accumulate(np.minimum((decoys + 1) / decoy_sets / targets, 1.0))
    return rates


def benjamini_hochberg(p_values: Floats) -> Floats:
    descending = np.argsort(-p_values)
    ranks = np.arange(len(p_values), 0, -1)
    adjusted = np.empty(len(p_values))
    adjusted[descending] = np.minimum.accumulate(p_values[descending] * len(p_values) / ranks)
    return adjusted
