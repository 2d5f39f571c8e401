import numpy as np
import pytest

from sugarbase.spectra.alignment import align, peak_groups


@pytest.mark.parametrize("seed", range(4))
def test_wavy_drifts_are_undone_despite_wrong_identities_and_the_error_is_known(seed):
    random = np.random.default_rng(seed)
    true = random.uniform(5, 90, 600)
    own = [true * random.uniform(0.95, 1.05) + np.sin(true / 8 + random.uniform(0, 7)) for _ in range(5)]
    runs, keys = np.nonzero(random.random((5, 600)) < 0.5)
    times = np.array(own)[runs, keys] + random.normal(0, 0.03, len(keys))
    is_wrong = random.random(len(keys)) < 0.03
    times[is_wrong] = random.uniform(5, 90, is_wrong.sum())
    warps = align(keys, runs, times, 5)
    common = np.array([warp.to_common(times) for warp, times in zip(warps, own, strict=True)])
    assert np.quantile(common.std(axis=0), 0.9) < 0.05
    for warp, times in zip(warps, own, strict=True):
        assert 0.025 < warp.sigma_min < 0.08
        np.testing.assert_allclose(warp.to_own(warp.to_common(times)), times, atol=1e-6)


def test_a_run_with_nothing_in_common_keeps_its_times():
    warps = align(np.array([0, 1, 2]), np.array([0, 0, 1]), np.array([1.0, 2, 3]), 3)
    assert [warp.to_common(np.array([7.0]))[0] for warp in warps] == [7, 7, 7]


@pytest.mark.parametrize("seed", range(10))
def test_no_group_has_two_peaks_of_a_run_or_two_compounds(seed):
    random = np.random.default_rng(seed)
    compounds, runs, times = (
        random.integers(5, size=60),
        random.integers(4, size=60),
        random.uniform(0, 3, 60),
    )
    groups = peak_groups(compounds, runs, times, 0.3)
    assert len(set(zip(groups, runs, strict=True))) == 60
    assert len(set(zip(groups, compounds, strict=True))) == groups.max() + 1 < 60
