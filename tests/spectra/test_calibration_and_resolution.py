from dataclasses import replace

import numpy as np
import pytest

from sugarbase.io.runs.reading import read_run
from sugarbase.spectra.calibration import Drift
from sugarbase.spectra.resolution import low_resolution_scans
from sugarbase.spectra.spacings import longest_ladder


@pytest.mark.parametrize("strength", [0, 1])
def test_a_drift_is_followed_and_noise_is_not(strength):
    random = np.random.default_rng(strength)
    rt_min, mz = random.uniform(0, 60, 2000), random.uniform(400, 1600, 2000)
    true = 9 + strength * (3 * np.sin(rt_min / 8) + mz / 400)
    errors = np.where(random.random(2000) < 0.1, random.uniform(-30, 30, 2000), random.normal(true, 2))
    assert np.abs(Drift.fit(errors, rt_min, mz).at(rt_min, mz) - true).mean() < (0.4 if strength else 0.2)


@pytest.mark.parametrize(
    ("name", "is_low"),
    [
        ("formats/BSA_min_21.mzXML", True),
        ("formats/small.mgf", True),
        ("isobaric/MS3_TMT11_Mouse_snip.mzML", True),
        ("shotgun/Ecoli_MS2_small.mzML", True),
        ("shotgun/test_Creinhardtii_QE_pH8.mzML", False),
        ("glycopeptide/GlycoPepMix_snip.mzML", False),
        ("glycopeptide/20200204_BU_8B8egg_1ug_uL_7charges_60_min_Slot2-11_1_244.mzML.gz", False),
    ],
)
def test_real_analysers_are_told_by_their_peaks(shared, name, is_low):
    run = read_run(shared / "data" / name)
    scans = run.scans.copy()
    scans["in_ion_trap"] = False
    found = low_resolution_scans(replace(run, scans=scans), np.flatnonzero(scans["ms_level"] == 2))
    assert set(found.tolist()) == {is_low}


def test_the_longest_ladder_is_what_a_recursion_finds():
    random, steps = np.random.default_rng(1), np.array([3.0, 7.0])
    mz = np.sort([random.choice(40, 8, replace=False) for _ in range(200)], axis=1).astype(float)

    def longest(peaks, start):
        return max((1 + longest(peaks, start + step) for step in steps if start + step in peaks), default=0)

    slow = [max(longest(set(peaks), start) for start in peaks) for peaks in mz]
    assert longest_ladder(mz, steps, np.full(mz.shape, 0.1)).tolist() == slow
