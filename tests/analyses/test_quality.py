"""The rules on real runs as they are, and with a fault put into them."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from sugarbase import InputError, analyse
from sugarbase.analyses.diagnoses import findings
from sugarbase.analyses.quality import (
    QUALITY_FILE,
    Errors,
    RunQuality,
    quality_figures,
    quality_table,
    run_qualities,
)
from sugarbase.analyses.viewing import View
from sugarbase.arrays import offsets_of
from sugarbase.io.runs import reading
from sugarbase.io.runs.cached import load_run
from sugarbase.jobs.executors import InProcess
from sugarbase.jobs.profiling import Profiling
from sugarbase.progress import no_progress
from sugarbase.spectra.quality import dropouts, profile_of
from sugarbase.workflows.registry import WORKFLOWS
from tests.support.environment import ROOT, SHARED, unavailable
from tests.support.real_runs import AGP, BSA_RUNS
from tests.support.search import small_case

MIX, HELA = "glycopeptide/GlycoPepMix_snip.mzML", "shotgun/BCS_hela_narrow_3_2.mzML"
NO_ERRORS = Errors(np.empty(0), np.empty(0))


@cache
def real(name):
    if not (path := SHARED / "data" / name).exists():
        unavailable(f"{path} is missing")
    return reading.read_run(path)


def quality(run, name="run", identified=0, polarity=1, **more):
    return RunQuality(name, profile_of(run, polarity), identified, np.empty(0), NO_ERRORS, **more)


def titles(*runs, workflow="search", faults_only=False):
    return [found.title for found in findings(WORKFLOWS[workflow], runs) if found.is_fault or not faults_only]


def of_each_peak(run, values):
    return np.repeat(values, np.diff(run.offsets))


def only_peaks(run, kept):
    lengths = np.bincount(of_each_peak(run, np.arange(len(run)))[kept], minlength=len(run))
    return replace(run, mz=run.mz[kept], intensity=run.intensity[kept], offsets=offsets_of(lengths))


def test_of_the_real_runs_only_one_has_a_fault():
    real(MIX)
    folders = [SHARED / "data" / name for name in ("glycopeptide", "shotgun", "isobaric")]
    paths = [path for folder in folders for path in folder.iterdir() if reading.is_spectra_file(path)]
    assert len(paths) > 20
    for path in [*paths, *BSA_RUNS]:
        # Its identified precursors wander by 7 ppm within a minute, in step with its oxonium ions.
        known = ["The masses drift during the run"] if path.name == AGP else []
        assert titles(quality(real(path)), faults_only=True) == known, path.name
    for name in ("S30657.mzML.gz", "broken.mzXML"):
        run = quality(real(f"nucleotide_sugar/{name}"), polarity=-1)
        assert titles(run, workflow="nucleotide", faults_only=True) == []
    assert titles(*(quality(real(path), path.name) for path in BSA_RUNS), faults_only=True) == []


def test_real_methods_are_told_apart():
    assert titles(quality(real(MIX))) == []
    assert titles(quality(real(HELA))) == ["Few scans are of glycopeptides"]
    assert titles(quality(real(HELA)), workflow="oxonium") == []
    assert {"There are no MS1 scans", "MS2 scans are of low resolution"} <= set(
        titles(quality(real("shotgun/Ecoli_MS2_small.mzML")))
    )
    assert "MS2 scans start too high" in titles(quality(real("shotgun/test_Creinhardtii_QE_pH8.mzML")))


@pytest.mark.parametrize("shift_ppm", [-60, 15])
def test_a_miscalibration_is_found_with_no_identification(shift_ppm):
    run = quality(replace(real(MIX), mz=real(MIX).mz * (1 + shift_ppm * 1e-6)))
    assert titles(run) == ["The mass calibration is off"]
    assert np.median(run.fragment_errors.ppm) == pytest.approx(shift_ppm - 2.5, abs=0.5)
    assert run.oxonium_share == pytest.approx(quality(real(MIX)).oxonium_share, abs=0.02)


def test_a_drift_is_found():
    run = real(HELA)
    drifted = replace(run, mz=run.mz * (1 + 1e-6 * of_each_peak(run, np.linspace(-5, 5, len(run)))))
    assert titles(quality(drifted), workflow="oxonium") == ["The masses drift during the run"]


@pytest.mark.parametrize("seconds", [4, 90])
def test_a_dropout_is_found_at_its_time(seconds):
    run = real(BSA_RUNS[0])
    is_out = (run.scans["rt_min"] > 33) & (run.scans["rt_min"] < 33 + seconds / 60)
    broken = quality(replace(run, intensity=run.intensity * of_each_peak(run, np.where(is_out, 0.03, 1))))
    (found,) = [found for found in findings(WORKFLOWS["search"], [broken]) if found.is_fault]
    assert found.title == "The spray dropped out"
    assert "1 time (at 33.0 min)" in found.seen["run"]


def test_narrow_peaks_and_alternating_scans_are_no_dropouts():
    scans = np.arange(300.0)
    for width in (0.7, 1, 2, 4, 8):
        assert (
            dropouts(1 + sum(1e4 * np.exp(-0.5 * ((scans - at) / width) ** 2) for at in (50.5, 90, 200)))
            == []
        )
    assert dropouts(np.where(scans % 2, 1.0, 10.0)) == []


def test_polyethylene_glycol_is_found():
    run = real(BSA_RUNS[1])
    rows = np.flatnonzero(run.scans["ms_level"] == 1)[:200]
    mz, intensity = np.array(run.mz), np.array(run.intensity)
    mz[run.offsets[rows]] = np.array([371.22756, 415.25377, 459.27999, 503.30620]).repeat(50)
    intensity[run.offsets[rows]] = [2 * run.peaks(row).intensity.max() for row in rows]
    spoiled = quality(replace(run, mz=mz, intensity=intensity))
    assert titles(spoiled, faults_only=True) == ["Polyethylene glycol suppresses the sample"]


def test_poor_fragmentation_is_found():
    run = real(MIX)
    is_precursor = np.abs(run.mz - of_each_peak(run, run.scans["precursor_mz"])) < 0.4
    gentle = replace(run, intensity=np.where(is_precursor, 1e4, 1) * run.intensity)
    assert "The collision energy is too low" in titles(quality(gentle))
    assert titles(quality(only_peaks(run, run.mz < 600))) == ["Glycopeptides leave almost no Y ions"]
    sparse = only_peaks(run, np.arange(len(run.mz)) % 200 == 0)
    assert "Most MS2 scans are nearly empty" in titles(quality(sparse))
    scans = run.scans.copy()
    scans["precursor_charge"], scans["rt_min"] = 1, 3 * scans["rt_min"]
    assert titles(quality(replace(run, scans=scans))) == [
        "MS1 scans are far apart",
        "MS2 scans are spent on singly charged ions",
    ]


def test_a_weak_file_is_found_unless_it_is_a_blank():
    run = real(MIX)
    weak, sound = replace(run, intensity=run.intensity / 10), [quality(run, name, 50) for name in "ab"]
    (found,) = findings(WORKFLOWS["search"], [*sound, quality(weak, "c", 5)])
    assert found.seen == {
        "c": "Its ion current is 10% of the other files' median. It has 5 identifications; the others' "
        "median is 50."
    }
    assert findings(WORKFLOWS["search"], [*sound, quality(weak, "c", 5, is_blank=True)]) == []
    scans = weak.scans.copy()
    scans["precursor_mz"] += 2000
    assert (
        findings(WORKFLOWS["search"], [*sound, quality(replace(weak, scans=scans), "other range", 5)]) == []
    )


def test_an_analysis_stores_its_runs_from_the_one_read(tmp_path, monkeypatch):
    reads, read = [], reading._read
    monkeypatch.setattr(reading, "_read", lambda *given: reads.append(given) or read(*given))
    path, fasta, _ = small_case(tmp_path, count=30)
    folder = analyse("search", path, tmp_path / "out", settings={"fasta": fasta}).folder
    again = analyse("search", path, tmp_path / "from the cache", settings={"fasta": fasta}).folder
    assert len(reads) == 1
    assert (again / QUALITY_FILE).read_bytes() == (folder / QUALITY_FILE).read_bytes()

    view = View(folder)
    (run,) = run_qualities(view)
    assert run.identified == len(view.confident_table) > 20
    assert run.oxonium_share > 0.5
    assert len(quality_figures(view, [run])) == 4
    (folder / QUALITY_FILE).write_text(json.dumps({"format_version": 2}), encoding="utf-8")
    with pytest.raises(InputError, match="newer SugarBase"):
        run_qualities(view)
    (folder / QUALITY_FILE).write_text('{"format_version": 1, "runs": {"run": {}}}', encoding="utf-8")
    with pytest.raises(InputError, match=r"run_quality\.json is damaged"):
        run_qualities(view)
    (folder / QUALITY_FILE).unlink()
    with pytest.raises(InputError, match=r"run_quality\.json is missing"):
        run_qualities(view)


def test_a_run_that_is_not_read_again_keeps_its_profile(tmp_path):
    path = tmp_path / "run.mzML"
    path.write_bytes(real(MIX).path.read_bytes())
    first, second = Profiling(InProcess(), 1), Profiling(InProcess(), 1)
    assert first.map_files(lambda path, _: len(load_run(path)), [path], no_progress) == [201]
    assert first.files([path], True) == second.files([path], True) != {}
    path.write_bytes(b"another run")
    assert second.files([path], True) == {}


@pytest.mark.parametrize("workflow", ["nucleotide", "oxonium", "iscid", "search", "quant", "discover"])
def test_an_early_analysis_shows_what_it_has(workflow):
    view = View(ROOT / "tests/stored/format-1" / workflow)
    (run,) = runs = run_qualities(view)
    assert run.profile is None
    assert quality_table(view, runs).iloc[0, -1] == str(len(view.confident_table))
    assert "Total ion current" not in quality_figures(view, runs)
