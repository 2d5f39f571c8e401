"""Improves a score with further features, learning from the decoys as Percolator does."""

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers

_FOLDS = 3
_MIN_DECOYS = 30
# The prior's precision for each weight, which keeps a feature out until the decoys speak for it
_RIDGE = 4.0
_SURE = 60.0


def cross_validated_gain(scores: Floats, features: Floats, is_decoy: Booleans, groups: Integers) -> Floats:
    """What to add to each log odds in `scores`. No row's gain is learned from a row of its own group.

    A false match is a decoy as often as a target, so a row with log odds s is a decoy with the chance
    1 / (2 + exp(s)). The weights make the labels likeliest under that rule.
    """
    gain = np.zeros(len(scores))
    is_open = np.abs(scores) < _SURE
    if (is_decoy & is_open).sum() < _MIN_DECOYS:
        return gain
    scaled = (features - features[is_open].mean(axis=0)) / np.maximum(features[is_open].std(axis=0), 1e-9)
    design = np.column_stack((np.ones(len(scores)), scores, scaled.clip(-3, 3)))
    fold = np.random.default_rng(0).integers(_FOLDS, size=groups.max() + 1)[groups]
    for held_out in range(_FOLDS):
        training = is_open & (fold != held_out)
        weights = _fit(design[training], is_decoy[training])
        # On the scale of the scores, so that the folds can be pooled
        gain[fold == held_out] = design[fold == held_out, 2:] @ weights[2:] / max(weights[1], 0.15)
    return gain


def _fit(design: Floats, is_decoy: Booleans) -> Floats:
    """The likeliest weights, by Fisher scoring from the weights that leave the scores as they are."""
    start = np.eye(design.shape[1])[1]
    weights = start.copy()
    ridge = np.diag([0.1, *[_RIDGE] * (design.shape[1] - 1)])
    for _ in range(25):
        odds = np.exp((design @ weights).clip(-30, 30))
        slope = odds / (1 + odds) * ~is_decoy - odds / (2 + odds)
        information = odds**2 / ((2 + odds) ** 2 * (1 + odds))
        step = np.linalg.solve(
            design.T * information @ design + ridge, design.T @ slope - ridge @ (weights - start)
        )
        weights += step / max(1.0, float(np.abs(step).max()) * 2)
    return weights
