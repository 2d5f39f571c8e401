"""The binomial test, and the correction of p-values for many tests."""

import math

import numpy as np

from sugarbase.arrays import Floats


def binomial_tail(successes: int, trials: int, chance: float) -> float:
    """The probability of at least this many successes."""
    if successes <= 0:
        return 1.0
    first = math.lgamma(trials + 1) - math.lgamma(successes + 1) - math.lgamma(trials - successes + 1)
    first += successes * math.log(chance) + (trials - successes) * math.log1p(-chance)
    counts = np.arange(successes, trials)
    steps = np.log((trials - counts) / (counts + 1) * chance / (1 - chance))
    return min(float(np.exp(first + np.concatenate(([0.0], np.cumsum(steps)))).sum()), 1.0)


def benjamini_hochberg(p_values: Floats) -> Floats:
    descending = np.argsort(-p_values)
    ranks = np.arange(len(p_values), 0, -1)
    adjusted = np.empty(len(p_values))
    adjusted[descending] = np.minimum.accumulate(p_values[descending] * len(p_values) / ranks)
    return adjusted
