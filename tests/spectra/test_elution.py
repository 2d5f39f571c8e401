import numpy as np
import pytest

from sugarbase.spectra.elution import (
    apex_and_points,
    nearest_scans,
    on_peaks,
    peak_around,
    smooth,
    with_tails,
)

TIMES = np.arange(100) / 10


def gaussian(apex_min, sigma_min=0.3):
    return np.exp(-0.5 * ((TIMES - apex_min) / sigma_min) ** 2)


def test_a_valley_parts_two_peaks_unless_valleys_are_ignored():
    trace = gaussian(4) + 0.5 * gaussian(5.3)
    assert [peak_around(trace, position) for position in (33, 45, 50)] == [(31, 48), (31, 48), (47, 63)]
    assert peak_around(trace, 50, foot_share=0.1, valley_share=0.0) == (34, 59)


def test_a_shoulder_belongs_to_the_peak_above_it():
    trace = gaussian(4) + 0.5 * gaussian(4.7)
    assert peak_around(trace, 49) == peak_around(trace, 40)


def test_a_table_of_noisy_peaks_gives_what_each_gives_alone():
    apexes = np.array([0.5, 3.04, 7.77])
    traces = np.array([gaussian(apex) for apex in apexes]) * np.random.default_rng(0).lognormal(
        0, 0.05, (3, 100)
    )
    smoothed = smooth(traces)
    assert smoothed.tolist() == [smooth(trace).tolist() for trace in traces]
    peaks = smoothed * on_peaks(smoothed, nearest_scans(TIMES, apexes + 0.3))
    found, points = apex_and_points(TIMES, peaks)
    assert found == pytest.approx(apexes, abs=0.02) and points == pytest.approx([7.3] * 3, abs=1)
    assert apex_and_points(TIMES, peaks[1]) == pytest.approx((found[1], points[1]))


def test_tails_end_where_the_signal_stops_or_rises():
    assert with_tails(np.array([0, 1, 2, 900, 999, 3, 1, 5.0]), 3, 5) == (1, 7)
