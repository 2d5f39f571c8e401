from dataclasses import replace

import numpy as np
import pytest

from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.step1_space.glycan_space import glycans_for
from sugarbase.engine.step2_scans.instrument import searchable_rows
from sugarbase.engine.survey.known_ions import fragment_offset
from sugarbase.io.runs.reading import read_run
from tests.support.search import small_case

RESIDUES = glycans_for(EngineSettings()).residues


def offset_of(run):
    return fragment_offset(run, searchable_rows(run)[0], RESIDUES)


def shifted(run, ppm):
    return replace(run, mz=run.mz * (1 + ppm * 1e-6))


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    return read_run(small_case(tmp_path_factory.mktemp("run"))[0])


@pytest.mark.parametrize("ppm", [-150, -90, 0, 45, 90, 150])
def test_oxonium_ions_show_the_offset(simulated, ppm):
    assert offset_of(shifted(simulated, ppm)) == pytest.approx(ppm, abs=1.5)


@pytest.mark.parametrize("ppm", [-400, 170, 250])
def test_an_offset_beyond_reach_is_not_mistaken_for_another(simulated, ppm):
    assert offset_of(shifted(simulated, ppm)) is None


def test_scattered_peaks_and_a_single_known_ion_show_no_offset(simulated):
    run = shifted(simulated, 60)
    is_hexnac = np.abs(simulated.mz - 204.0867) < 0.01
    for seed in range(10):
        mz = run.mz * np.random.default_rng(seed).uniform(1 - 3e-4, 1 + 3e-4, len(run.mz))
        assert offset_of(replace(run, mz=mz)) is None
        assert offset_of(replace(run, mz=np.where(is_hexnac, run.mz, mz))) is None
    assert fragment_offset(run, np.empty(0, dtype=int), RESIDUES) is None


@pytest.mark.parametrize(
    "name", ["glycopeptide/GlycoPepMix_snip.mzML", "shotgun/SmallCalibratible_Yeast.mzML"]
)
def test_real_runs_show_it_by_their_oxonium_or_y1_ions(shared, name):
    run = read_run(shared / "data" / name)
    for ppm in (-140, 0, 90):
        assert offset_of(shifted(run, ppm)) == pytest.approx(ppm, abs=4)
