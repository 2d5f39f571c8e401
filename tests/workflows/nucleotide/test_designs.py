"""Every acquisition design gives the same sugars."""

import math
from dataclasses import replace

import numpy as np
import pytest

from sugarbase.errors import InputError
from sugarbase.simulation.metabolite_extract import bystanders, nucleotide_sugar
from sugarbase.spectra.run import NO_PEAKS
from sugarbase.workflows.nucleotide.acquisition import RunDesign
from tests.support.nucleotide import analyse_files, analyse_spectra, confident, spectra_of
from tests.support.spectra import mgf_text

SUGARS = [nucleotide_sugar("UDP", "C6H12O6", 6.0, 2e6), nucleotide_sugar("CMP", "C11H19NO9", 7.0, 1e6)]
EXTRACT = [*SUGARS, *bystanders(np.random.default_rng(0), 400, (545, 664))]
EXPECTED = ["CMP-C11H19NO9", "UDP-C6H12O6"]
NO_WIDTH = {"isolation_low_mz": math.nan, "isolation_high_mz": math.nan}
NO_ENERGY = {"collision_energy": math.nan}


def design_of(result):
    return result.details["files"]["run1.mzXML"]


def without(spectra, **missing):
    return [(scan._replace(**missing), peaks) for scan, peaks in spectra]


@pytest.mark.parametrize("design", [RunDesign.PAIRED, RunDesign.SINGLE, RunDesign.SURVEY])
@pytest.mark.parametrize("missing", [{}, NO_WIDTH, NO_ENERGY], ids=["complete", "no width", "no energy"])
def test_the_design_is_detected(design, missing, tmp_path):
    result = analyse_spectra(tmp_path, without(spectra_of(EXTRACT, design=design), **missing))
    assert design_of(result).startswith(design)
    assert confident(result) == EXPECTED


def test_without_energies_the_gentle_scan_may_come_second(tmp_path):
    spectra = without(spectra_of(EXTRACT), **NO_ENERGY)
    swapped = [(scan, spectra[row ^ 1][1]) for row, (scan, _) in enumerate(spectra)]
    hits = analyse_spectra(tmp_path, swapped).tables["hits"]
    assert hits["MS1 Intensity"][:2].tolist() == pytest.approx([2e6, 1e6], rel=0.25)


@pytest.mark.parametrize("missing", [{}, NO_ENERGY], ids=["complete", "no energy"])
def test_dropped_scans_do_not_shift_the_windows(missing, tmp_path):
    spectra = [spectrum for row, spectrum in enumerate(spectra_of(EXTRACT)) if row % 97]
    assert confident(analyse_spectra(tmp_path, without(spectra, **missing))) == EXPECTED


@pytest.mark.parametrize(("design", "cycle"), [(RunDesign.PAIRED, 30), (RunDesign.SINGLE, 15)])
def test_without_isolation_data_the_users_cycle_is_used(design, cycle, tmp_path):
    spectra = without(spectra_of(EXTRACT, design=design), precursor_mz=math.nan, **NO_ENERGY)
    result = analyse_spectra(tmp_path, spectra, dia_scan_cycle=cycle)
    assert design_of(result).startswith(design) and confident(result) == EXPECTED
    assert f"DIA Scan Cycle of {cycle}" in result.warnings[0]


def test_a_cycle_that_contradicts_the_file_warns_and_is_not_used(tmp_path):
    result = analyse_spectra(tmp_path, spectra_of(SUGARS), dia_scan_cycle=24)
    assert "DIA Scan Cycle is 24, but the windows repeat every 30" in result.warnings[0]
    assert confident(result) == EXPECTED


def test_dda_with_one_ms2_per_peak(tmp_path):
    def is_triggered(scan):
        return any(
            scan.isolation_low_mz < sugar.mz < scan.isolation_high_mz
            and 0 <= scan.rt_min - sugar.rt_min < 0.055
            for sugar in SUGARS
        )

    spectra = [
        (s, p) for s, p in spectra_of(EXTRACT, design=RunDesign.SURVEY) if s.ms_level == 1 or is_triggered(s)
    ]
    result = analyse_spectra(tmp_path, spectra)
    assert confident(result) == EXPECTED
    assert result.tables["hits"]["Co-elution"].isna().all()


def test_overlapping_windows_give_one_row(tmp_path):
    merged = spectra_of(SUGARS) + spectra_of(SUGARS, low_mz=547.0, rt_min=(5.001, 8.0))
    assert confident(analyse_spectra(tmp_path, sorted(merged, key=lambda pair: pair[0].rt_min))) == EXPECTED


def test_lone_spectra_are_decided_by_their_fragments(tmp_path):
    isomers = [(588.0750, [(346.0558, 9), (241.0119, 3)]), (588.0750, [(442.0171, 9), (424.0065, 3)])]
    one_weak_ion = (565.0477, [(323.0286, 1), (200.0, 900)])
    (tmp_path / "a.mgf").write_text(mgf_text(*isomers, one_weak_ion), encoding="utf-8")
    result = analyse_files([tmp_path / "a.mgf"])
    assert confident(result) == ["ADP-C6H12O6", "GDP-C6H12O5"]
    assert result.tables["hits"]["Flags"].iloc[2] == "the only evidence is one weak fragment"


def test_positive_mode_is_refused_and_switching_is_not(tmp_path):
    negative = spectra_of(SUGARS)
    with pytest.raises(InputError, match=r"run1\.mzXML holds positive-mode data"):
        analyse_spectra(tmp_path, without(negative, polarity=1))
    switching = [
        spectrum for pair in zip(negative, without(negative, polarity=1), strict=True) for spectrum in pair
    ]
    assert confident(analyse_spectra(tmp_path, switching)) == EXPECTED


def test_dda_that_triggers_on_the_foot_of_a_strong_peak(tmp_path):
    strong = nucleotide_sugar("UDP", "C6H12O6", 6.0, 2e8)
    spectra = spectra_of([strong], design=RunDesign.SURVEY)
    on_foot = next(s for s, p in spectra if s.precursor_mz == 564.5 and p.intensity.max() > 1e4)
    assert on_foot.rt_min < 5.75
    assert confident(
        analyse_spectra(tmp_path, [(s, p) for s, p in spectra if s.ms_level == 1 or s == on_foot])
    ) == ["UDP-C6H12O6"]


@pytest.mark.parametrize("energy", [10, 28])
def test_one_empty_or_untimed_scan_is_left_out(energy, tmp_path):
    spectra = spectra_of(SUGARS)
    row = next(
        r
        for r, (s, _) in enumerate(spectra)
        if s.rt_min > 6 and (s.precursor_mz, s.collision_energy) == (564.5, energy)
    )
    spectra[row] = (spectra[row][0], NO_PEAKS)
    spectra[7] = (spectra[7][0]._replace(rt_min=math.nan), spectra[7][1])
    result = analyse_spectra(tmp_path, spectra)
    assert confident(result) == EXPECTED
    assert "1 empty scans" in result.warnings[0] and "1 scans without a time" in result.warnings[1]


def test_a_dia_run_saved_as_mgf_keeps_its_cycle(tmp_path):
    text = "".join(
        mgf_text((scan.precursor_mz, zip(*peaks, strict=True))).replace(
            "CHARGE", f"RTINSECONDS={scan.rt_min * 60}\nCHARGE"
        )
        for scan, peaks in spectra_of(EXTRACT)
    )
    (tmp_path / "a.mgf").write_text(text, encoding="utf-8")
    assert confident(analyse_files([tmp_path / "a.mgf"])) == EXPECTED


def test_precursors_that_fragment_completely(tmp_path):
    fragile = replace(SUGARS[0], survival=0.0)
    prm = spectra_of([fragile], design=RunDesign.SINGLE, low_mz=fragile.mz - 1, width=2.0, windows=3)
    result = analyse_spectra(tmp_path, prm)
    assert design_of(result).startswith("single") and confident(result) == ["UDP-C6H12O6"]
    assert "not traced" in result.tables["hits"]["Flags"][0]
    dia = analyse_spectra(tmp_path, spectra_of([fragile], design=RunDesign.SINGLE))
    assert dia.headline == "No hits" and "no precursor beside them" in dia.warnings[0]


def test_ion_trap_scans_are_refused(tmp_path):
    with pytest.raises(InputError, match="only low-resolution"):
        analyse_spectra(tmp_path, without(spectra_of(SUGARS), in_ion_trap=True))
