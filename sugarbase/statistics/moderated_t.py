"""The moderated t-test of Smyth (2004), as in limma. SciPy would add 100 MB to the executable."""

import math
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.statistics.error_rates import benjamini_hochberg

_MAX_PRIOR_FREEDOM = 1000.0
_lgamma = np.vectorize(math.lgamma, otypes=[float])


class Comparison(NamedTuple):
    """Each is NaN for a row with too few values."""

    log2_ratio: Floats
    t: Floats
    p_value: Floats
    adjusted: Floats


def moderated_t_test(reference: Floats, compared: Floats) -> Comparison:
    """Rows are features and columns samples, as intensities. A zero is a missing value, never a small one."""
    counts, means, squares = [], [], np.zeros(len(reference))
    with np.errstate(divide="ignore", invalid="ignore"):
        for group in (reference, compared):
            logs = np.where(group > 0, np.log2(group), np.nan)
            counts.append((group > 0).sum(axis=1))
            means.append(np.nansum(logs, axis=1) / counts[-1])
            squares += np.nansum((logs - means[-1][:, None]) ** 2, axis=1)
    ratio, (t, p_value, adjusted) = means[1] - means[0], np.full((3, len(reference)), np.nan)
    tested = np.flatnonzero((counts[0] >= 2) & (counts[1] >= 2))
    if (squares[tested] > 0).any():
        freedom = (counts[0] + counts[1] - 2.0)[tested]
        prior_freedom, prior_variance = _prior(squares[tested] / freedom, freedom)
        variance = (prior_freedom * prior_variance + squares[tested]) / (prior_freedom + freedom)
        scale = np.sqrt(variance * (1 / counts[0][tested] + 1 / counts[1][tested]))
        t[tested] = ratio[tested] / np.maximum(scale, 1e-12)
        p_value[tested] = two_sided_t(t[tested], np.minimum(freedom + prior_freedom, freedom.sum()))
        adjusted[tested] = benjamini_hochberg(p_value[tested])
    return Comparison(ratio, t, p_value, adjusted)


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
    """The incomplete beta function, by its continued fraction on whichever side converges."""
    x, a, b = freedom / (freedom + t**2), freedom / 2, np.full(len(t), 0.5)
    is_flipped = x > (a + 1) / (a + b + 2)
    x, a, b = (
        np.where(is_flipped, t**2 / (freedom + t**2), x),
        np.where(is_flipped, b, a),
        np.where(is_flipped, a, b),
    )
    fraction = np.ones(len(t))
    for m in range(120, -1, -1):
        fraction = 1 + (m + 1) * (b - m - 1) * x / ((a + 2 * m + 1) * (a + 2 * m + 2)) / fraction
        fraction = 1 - (a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1)) / fraction
    with np.errstate(divide="ignore"):
        tail = np.exp(_lgamma(a + b) - _lgamma(a) - _lgamma(b) + a * np.log(x) + b * np.log1p(-x)) / (
            a * fraction
        )
    return np.where(is_flipped, 1 - tail, tail)
