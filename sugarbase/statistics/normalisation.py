"""Factors that bring samples to the same level."""

import numpy as np

from sugarbase.arrays import Floats

_MIN_COMPLETE_ROWS = 5


def normalisation_factors(values: Floats, method: str) -> Floats | None:
    """One for each column, by "sum" or "median". None where too few rows are complete.

    An empty column keeps the factor 1.
    """
    values = np.nan_to_num(values)
    levels = values.sum(axis=0)
    is_used = levels > 0
    complete = np.log(values[(values[:, is_used] > 0).all(axis=1)][:, is_used])
    if not is_used.any() or (method == "median" and len(complete) < _MIN_COMPLETE_ROWS):
        return None
    if method == "median":
        levels[is_used] = np.exp(np.median(complete - complete.mean(axis=1, keepdims=True), axis=0))
    factors = np.ones(len(levels))
    factors[is_used] = np.exp(np.log(levels[is_used]).mean()) / levels[is_used]
    return factors
