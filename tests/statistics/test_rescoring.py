import numpy as np

from sugarbase.confidence.q_values import q_values
from sugarbase.statistics.rescoring import cross_validated_gain


def matches(seed, shift):
    """1,500 true matches, and as many false targets as decoys. Only the first of 20 features can tell."""
    random = np.random.default_rng(seed)
    is_true, is_decoy = np.arange(4500) < 1500, np.arange(4500) >= 3000
    scores, features = 2 * random.normal(2.0 * is_true) - 2, random.normal(size=(4500, 20))
    features[:, 0] += shift * is_true
    return scores, cross_validated_gain(scores, features, is_decoy, np.arange(4500)), is_true, is_decoy


def accepted(scores, is_true, is_decoy):
    return is_true[~is_decoy][q_values(scores[~is_decoy], scores[is_decoy]) <= 0.05]


def test_a_telling_feature_finds_more_at_the_same_error_rate():
    scores, gain, is_true, is_decoy = matches(1, shift=2)
    before, after = accepted(scores, is_true, is_decoy), accepted(scores + gain, is_true, is_decoy)
    assert after.sum() > 1.3 * before.sum()
    assert 1 - after.mean() < 0.07


def test_noise_gives_false_targets_no_advantage_over_decoys():
    advantages = []
    for seed in range(20):
        _, gain, is_true, is_decoy = matches(seed, shift=0)
        advantages.append(gain[~is_true & ~is_decoy].mean() - gain[is_decoy].mean())
    assert abs(np.mean(advantages)) < 0.006
