import math

import numpy as np
import pytest

from sugarbase.statistics.moderated_t import _prior, moderated_t_test, two_sided_t


@pytest.mark.parametrize("freedom", [1, 2.5, 4, 30, 1004])
def test_the_t_distribution_equals_its_integral(freedom):
    for t in (0.0, 0.3, 1.7, 2.0, 6.0):
        x = np.linspace(0, t, 200_001)
        scale = math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)) / math.sqrt(
            freedom * math.pi
        )
        inside = 2 * np.trapezoid(scale * (1 + x**2 / freedom) ** (-(freedom + 1) / 2), x)
        assert two_sided_t(np.array([-t]), np.array([float(freedom)]))[0] == pytest.approx(
            1 - inside, abs=1e-9
        )


def test_the_moderated_test_finds_its_prior_keeps_its_level_and_beats_the_plain_test():
    random = np.random.default_rng(1)
    sigma = np.sqrt(0.04 * 6 / random.chisquare(6, 20_000))
    logs = 15 + random.normal(0, sigma[:, None], (20_000, 6))
    assert _prior(logs.var(axis=1, ddof=1), np.full(20_000, 5.0)) == pytest.approx((6, 0.04), rel=0.08)
    logs[:2000, 3:] += 1
    result = moderated_t_test(2 ** logs[:, :3], 2 ** logs[:, 3:])
    assert (result.p_value[2000:] < 0.05).mean() == pytest.approx(0.05, abs=0.005)
    accepted = result.adjusted <= 0.05
    assert accepted[2000:].sum() <= 0.06 * accepted.sum()
    plain_t = result.log2_ratio / np.sqrt(
        (logs[:, :3].var(axis=1, ddof=1) + logs[:, 3:].var(axis=1, ddof=1)) / 3
    )
    assert (result.p_value[:2000] < 0.005).sum() > 1.2 * (
        two_sided_t(plain_t, np.full(20_000, 4.0))[:2000] < 0.005
    ).sum()


def test_a_zero_is_missing_and_a_row_with_one_value_is_not_tested():
    result = moderated_t_test(
        np.array([[2.0, 8, 0], [4, 0, 0], [0, 0, 0]]), np.array([[8.0, 32], [8, 8], [1, 1]])
    )
    np.testing.assert_equal(result.log2_ratio, [2, 1, np.nan])
    assert np.isnan(result.p_value).tolist() == [False, True, True]
