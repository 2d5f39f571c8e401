"""Factors that bring samples to the same level."""

import numpy as np

from sugarbase.arrays import Floats

_MIN_COMPLETE_ROWS = 5


def normalisation_factors(values: Floats, method: str) -> Floats | None:
    """A factor for each column, by "sum", "median" or "steady". None if too few rows are complete.

    An empty column keeps the factor 1.
    """
    values = np.nan_to_num(values)
    levels = values.sum(axis=0)
    is_used = levels > 0
    complete = np.log(values[(values[:, is_used] > 0).all(axis=1)][:, is_used])
    if not is_used.any() or (method == "median" and len(complete) < _MIN_COMPLETE_ROWS):
        return None
    if method == "steady":
        if (steady := _steady_levels(values[:, is_used])) is None:
            return None
        levels[is_used] = steady
    if method == "median":
        levels[is_used] = np.exp(np.median(complete - complete.mean(axis=1, keepdims=True), axis=0))
    factors = np.ones(len(levels))
    factors[is_used] = np.exp(np.log(levels[is_used]).mean()) / levels[is_used]
    return factors


def _steady_levels(values: Floats) -> Floats | None:
    """The median ratio among the half of the rows that vary least, so that real changes do not move it."""
    values = values[(values > 0).sum(axis=1) >= max(2, values.shape[1] / 2)]
    if (values > 0).sum(axis=0).min() < _MIN_COMPLETE_ROWS:
        return None
    logs = np.log(np.where(values > 0, values, np.nan))
    levels = np.zeros(values.shape[1])
    for step in range(8):
        relative = logs - np.nanmean(logs - levels, axis=1, keepdims=True)
        spread = np.nanstd(relative - levels, axis=1, ddof=1)
        steady = relative[spread <= np.median(spread)]
        has_enough = step > 1 and np.isfinite(steady).sum(axis=0).min() >= _MIN_COMPLETE_ROWS
        levels = np.nanmedian(steady if has_enough else relative, axis=0)
    return np.exp(levels)
