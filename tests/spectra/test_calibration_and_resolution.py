from dataclasses import replace

import numpy as np
import pytest

from sugarbase.io.runs.reading import read_run
from sugarbase.spectra.calibration import Calibration, Term
from sugarbase.spectra.resolution import low_resolution_scans
from sugarbase.spectra.spacings import longest_ladder


@pytest.mark.parametrize("strength", [0, 1])
def test_a_drift_is_followed_and_noise_is_not(strength):
    random = np.random.default_rng(strength)
    rt_min, mz = random.uniform(0, 60, 2000), random.uniform(400, 1600, 2000)
    true = 9 + strength * (3 * np.sin(rt_min / 8) + mz / 400)
    errors = np.where(random.random(2000) < 0.1, random.uniform(-30, 30, 2000), random.normal(true, 2))
    model = Calibration.fit(errors, Term.DRIFT, mz=mz, rt_min=rt_min)
    assert np.abs(model.at(mz, rt_min=rt_min) - true).mean() < (0.4 if strength else 0.2)
    assert model.scatter_ppm == pytest.approx(2, abs=0.4)


def tof_errors():
    """3 ppm and 4 mDa, with a fifth of chance matches."""
    random = np.random.default_rng(0)
    mz = random.uniform(150, 1500, 1000)
    errors = random.normal(3 + 4e3 / mz, 1.5)
    errors[::5] = random.uniform(-60, 60, 200)
    return errors, mz


@pytest.mark.parametrize("terms", [Term.CONSTANT_DA, Term.CONSTANT_DA | Term.DRIFT])
def test_a_constant_in_daltons_is_found_among_chance_matches(terms):
    errors, mz = tof_errors()
    model = Calibration.fit(errors, terms, mz=mz)
    assert (model.offset_ppm, 1e3 * model.constant_da) == pytest.approx((3, 4), abs=0.2)
    assert model.corrected(model.as_measured(mz)) == pytest.approx(mz, rel=1e-9)


def test_a_fit_has_only_the_chosen_terms():
    errors, mz = tof_errors()
    assert Calibration.fit(errors, mz=mz, rt_min=mz) == Calibration(np.median(errors))
    model = Calibration.fit(errors, Term.OVER_MZ, mz=mz, rt_min=mz)
    assert model.at(200.0, rt_min=0) == model.at(200.0, rt_min=1500) > model.at(1000.0) + 5
    assert Calibration.fit(errors, Term.CONSTANT_DA, mz=204.0).constant_da == 0


def test_no_term_is_carried_beyond_the_ions_that_measured_it():
    errors, mz = tof_errors()
    model = Calibration.fit(errors + mz / 200, Term.CONSTANT_DA | Term.DRIFT, mz=mz, rt_min=mz / 30)
    assert model.at(20.0, rt_min=0) == model.at(150.0, rt_min=5)
    assert model.at(5000.0, rt_min=500) == model.at(1500.0, rt_min=50)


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
