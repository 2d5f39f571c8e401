"""The moderated t-test of Smyth (2004), as in limma. SciPy would add 100 MB to the executable."""

import math
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats
from sugarbase.statistics.p_values import benjamini_hochberg

_MAX_PRIOR_FREEDOM = 1000.0
_CELLS_AT_ONCE = 4_000_000
_lgamma = np.vectorize(math.lgamma, otypes=[float])


class Tests(NamedTuple):
    """The results, with a row for each feature and a column for each group. NaN means too few values."""

    log2_ratio: Floats
    t: Floats
    p_value: Floats
    adjusted: Floats


def moderated_t_test(values: Floats, matrix: Floats, groups: int) -> Tests:
    """Test each feature. `values` are features by samples. A zero is a missing value, never a small one.

    The first `groups` columns of the model `matrix` mark the samples that are compared with the rest.
    """
    is_seen = values > 0
    logs = np.log2(np.where(is_seen, values, 1.0))
    parts = np.array_split(np.arange(len(values)), 1 + len(values) * matrix.size // _CELLS_AT_ONCE)
    fits = (_fit(logs[part], is_seen[part], matrix, groups) for part in parts)
    ratio, unscaled, squares, freedom = map(np.concatenate, zip(*fits, strict=True))
    t, p_value, adjusted = np.full((3, *ratio.shape), np.nan)
    usable = freedom > 0
    if (squares[usable] > 1e-20).any():
        prior_freedom, prior_variance = _prior(squares[usable] / freedom[usable], freedom[usable])
        in_reference = is_seen[:, ~matrix[:, :groups].any(axis=1)].sum(axis=1)
        for group in range(groups):
            has_replicates = np.minimum(in_reference, is_seen @ matrix[:, group]) >= 2
            rows = np.flatnonzero(usable & has_replicates & np.isfinite(ratio[:, group]))
            variance = (prior_freedom * prior_variance + squares[rows]) / (prior_freedom + freedom[rows])
            t[rows, group] = ratio[rows, group] / np.sqrt(variance * unscaled[rows, group]).clip(min=1e-12)
            total_freedom = np.minimum(freedom[rows] + prior_freedom, freedom.sum())
            p_value[rows, group] = two_sided_t(t[rows, group], total_freedom)
            adjusted[rows, group] = benjamini_hochberg(p_value[rows, group])
    return Tests(ratio, t, p_value, adjusted)


def _fit(logs: Floats, is_seen: Booleans, matrix: Floats, groups: int) -> tuple[Floats, ...]:
    """Least squares on the values that each row has: the effects, their unscaled variances, and the
    residuals' sum of squares and degrees of freedom.
    """
    patterns, pattern = np.unique(is_seen, axis=0, return_inverse=True)
    gram = (matrix.T * patterns[:, None, :]) @ matrix
    inverse = np.linalg.pinv(gram, rcond=1e-10, hermitian=True)
    # An effect can be told from the others where the projection leaves it whole.
    kept = np.einsum("pij,pji->pi", inverse, gram)[pattern]
    effects = np.einsum("rij,rj->ri", inverse[pattern], logs @ matrix)
    squares = (((logs - effects @ matrix.T) * is_seen) ** 2).sum(axis=1)
    return (
        np.where(kept > 1 - 1e-6, effects, np.nan)[:, :groups],
        np.einsum("pii->pi", inverse)[pattern, :groups],
        np.where(squares > 1e-20, squares, 0.0),
        is_seen.sum(axis=1) - kept.sum(axis=1).round(),
    )


def _prior(variances: Floats, freedom: Floats) -> tuple[float, float]:
    """The degrees of freedom and the scale of the variances' distribution, from the moments of their logs."""
    if len(variances) < 3:
        return 0.0, 0.0
    floor = 1e-5 * np.median(variances[variances > 0])
    logs = np.log(np.maximum(variances, floor)) - _digamma(freedom / 2) + np.log(freedom / 2)
    excess = logs.var(ddof=1) - _trigamma(freedom / 2).mean()
    # The trigamma function falls steadily, so a grid inverts it.
    halves = np.geomspace(_MAX_PRIOR_FREEDOM / 2, 0.01, 4000)
    half = np.interp([excess], _trigamma(halves), halves)
    return 2 * float(half[0]), float(np.exp(logs.mean() + _digamma(half) - np.log(half))[0])


def _digamma(x: Floats) -> Floats:
    y = x + 8
    return np.log(y) - 1 / (2 * y) - 1 / (12 * y**2) + 1 / (120 * y**4) - sum(1 / (x + k) for k in range(8))


def _trigamma(x: Floats) -> Floats:
    y = x + 8
    return 1 / y + 1 / (2 * y**2) + 1 / (6 * y**3) - 1 / (30 * y**5) + sum(1 / (x + k) ** 2 for k in range(8))


def two_sided_t(t: Floats, freedom: Floats) -> Floats:
    """The p-value, from the incomplete beta function's continued fraction on the side that converges."""
    x = freedom / (freedom + t**2)
    half = freedom / 2
    is_flipped = x > (half + 1) / (half + 0.5 + 2)
    x = np.where(is_flipped, t**2 / (freedom + t**2), x)
    a = np.where(is_flipped, 0.5, half)
    b = np.where(is_flipped, half, 0.5)
    fraction = np.ones(len(t))
    for m in range(120, -1, -1):
        fraction = 1 + (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2)) / fraction
        fraction = 1 - (a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)) / fraction
    with np.errstate(divide="ignore"):
        log_front = _lgamma(a + b) - _lgamma(a) - _lgamma(b) + a * np.log(x) + b * np.log1p(-x)
    tail = np.exp(log_front) / (a * fraction)
    return np.where(is_flipped, 1 - tail, tail)
