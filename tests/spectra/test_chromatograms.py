import numpy as np
import pytest

from sugarbase.spectra.chromatograms import PeakIndex, find_elution_peaks, scatter_ppm
from sugarbase.spectra.run import Scan
from sugarbase.spectra.tolerance import Tolerance
from tests.support.spectra import build_run


def index_of(heights, error_ppm=1.0):
    random = np.random.default_rng(0)
    spectra = [
        (
            Scan(ms_level=1, rt_min=row / 20),
            [(500 * (1 + random.normal(0, error_ppm) * 1e-6), height)] * bool(height > 1),
        )
        for row, height in enumerate(heights)
    ]
    return PeakIndex(build_run(spectra), np.arange(len(spectra)))


def gaussians(*tops):
    return sum(height * np.exp(-0.5 * ((np.arange(120) - at) / 4) ** 2) for at, height in tops)


def apexes(heights):
    index = index_of(heights)
    return [peak.apex for peak in find_elution_peaks(index, index.intensity > 0, Tolerance(ppm=10))]


def test_resolved_isomers_are_two_peaks_strongest_first():
    assert apexes(gaussians((40, 3e5), (58, 1e6))) == [58, 40]


def test_a_shoulder_is_part_of_its_peak():
    assert apexes(gaussians((50, 1e6), (58, 3e5))) == [50]


@pytest.mark.parametrize("seed", range(10))
def test_noise_does_not_split_a_peak(seed):
    noise = np.random.default_rng(seed).lognormal(0, 0.15, 120)
    (apex,) = apexes(gaussians((60, 1e6)) * noise)
    assert abs(apex - 60) <= 4


def test_scatter_is_measured_from_recurring_ions():
    assert scatter_ppm([index_of(np.full(600, 1e4), error_ppm=2.0)], 20) == pytest.approx(2.0, rel=0.15)
