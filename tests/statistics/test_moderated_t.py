import math

import numpy as np
import pytest

from sugarbase.statistics.design import Design, Unit
from sugarbase.statistics.moderated_t import _prior, moderated_t_test, two_sided_t


def design_of(groups, batches=""):
    return Design.of(
        Unit(name=str(i), group=group, batch=batches[i : i + 1]) for i, group in enumerate(groups)
    )


def two_groups(reference, compared):
    design = design_of("A" * reference.shape[1] + "B" * compared.shape[1])
    found = moderated_t_test(np.hstack((reference, compared)), design.model_matrix(), 1)
    return found._make(column[:, 0] for column in found)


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
    result = two_groups(2 ** logs[:, :3], 2 ** logs[:, 3:])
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
    result = two_groups(np.array([[2.0, 8, 0], [4, 0, 0], [0, 0, 0]]), np.array([[8.0, 32], [8, 8], [1, 1]]))
    np.testing.assert_allclose(result.log2_ratio, [2, 1, np.nan])
    assert np.isnan(result.p_value).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("missing", "expected"),
    [
        (
            0.0,
            [[0.00284563, 0.803733], [0.00102717, 0.0553281], [0.0760576, 0.000340379], [0.45201, 0.249899]],
        ),
        (
            0.1,
            [[0.000596255, 0.463288], [0.00287201, 0.0315046], [0.117339, 0.00301807], [0.544045, 0.344207]],
        ),
    ],
)
def test_three_groups_with_a_batch_agree_with_limma(missing, expected):
    """The figures are from limma 3.54.1: eBayes(lmFit(logs, model.matrix(~group + batch)))$p.value."""
    random, batches = np.random.RandomState(1), "xxxyxyyyxxyy"
    logs = 20 + random.normal(size=(300, 12)) * np.sqrt(0.08 * 5 / random.chisquare(5, (300, 1)))
    logs += random.normal(size=(300, 1)) * np.array([batch == "y" for batch in batches])
    logs[:40, 4:8] += 1
    logs[20:60, 8:] -= 0.7
    logs[random.random_sample(logs.shape) < missing] = np.nan
    found = moderated_t_test(2**logs, design_of("AAAABBBBCCCC", batches).model_matrix(), 2)
    np.testing.assert_allclose(found.p_value[[0, 25, 26, 299]], expected, rtol=2e-5)


def test_pairs_give_the_mean_of_their_ratios_and_nothing_where_none_is_whole():
    values = np.array([[1.0, 10, 100, 2, 40, 0], [1, 0, 0, 0, 5, 5]])
    found = moderated_t_test(values, design_of("AAABBB", "xyzxyz").model_matrix(), 1)
    np.testing.assert_allclose(found.log2_ratio[:, 0], [1.5, np.nan])
