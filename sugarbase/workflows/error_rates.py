"""q-values, from decoys or from p-values."""

import numpy as np

from sugarbase.spectra.arrays import Floats


def q_values(
    target_scores: Floats, decoy_scores: Floats, decoy_sets: float = 1.0, doubts: Floats | None = None
) -> Floats:
    """For each target, the lowest estimated false share of any score cut-off that accepts it.

    `decoy_sets` is the number of decoys tried per target. One is added to the decoy count, so that
    seeing no decoy does not claim that there is no error. `doubts` is each target's chance of an error of a
    kind that the decoys do not show.
    """
    order = np.argsort(target_scores)
    ascending = target_scores[order]
    targets = len(ascending) - np.searchsorted(ascending, ascending)
    decoys = len(decoy_scores) - np.searchsorted(np.sort(decoy_scores), ascending)
    rates = np.empty(len(ascending))
    others = 0 if doubts is None else np.cumsum(doubts[order][::-1])[targets - 1]
    rates[order] = np.minimum.accumulate(np.minimum(((decoys + 1) / decoy_sets + others) / targets, 1.0))
    return rates


def benjamini_hochberg(p_values: Floats) -> Floats:
    descending = np.argsort(-p_values)
    ranks = np.arange(len(p_values), 0, -1)
    adjusted = np.empty(len(p_values))
    adjusted[descending] = np.minimum.accumulate(p_values[descending] * len(p_values) / ranks)
    return adjusted
