"""Mass errors that change over m/z and time, high collision energies, and fragile CMP-sugars."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sugarbase.chemistry.carriers import CARRIERS, PHOSPHATE_IONS
from sugarbase.chemistry.formula import Formula
from sugarbase.simulation.metabolite_extract import (
    Compound,
    MassError,
    Method,
    at_high_energy,
    metabolite,
    nucleotide_sugar,
    sodium_adduct,
)
from sugarbase.spectra.run import Peaks, Scan
from sugarbase.workflows.nucleotide.accuracy import UNCORRECTED, accuracy_of
from sugarbase.workflows.nucleotide.acquisition import RunDesign, detect_acquisition
from sugarbase.workflows.nucleotide.settings import NucleotideSettings
from tests.support.distorted_libraries import LIBRARIES, distortions, sugars_found, write_distorted
from tests.support.extracts import compare, write_extract
from tests.support.nucleotide import analyse_files, analyse_spectra, confident, explanations, spectra_of
from tests.support.spectra import build_run, mgf_text

UDP_HEX = nucleotide_sugar("UDP", "C6H12O6", 6.0, 2e6)
CMP_NEUAC = nucleotide_sugar("CMP", "C11H19NO9", 7.0, 1e6)
FOUR = [
    UDP_HEX,
    CMP_NEUAC,
    nucleotide_sugar("GDP", "C6H12O6", 5.5, 1e6),
    nucleotide_sugar("UDP", "C8H15NO6", 7.5, 3e6),
]
NAMES = ["CMP-C11H19NO9", "GDP-C6H12O6", "UDP-C6H12O6", "UDP-C8H15NO6"]
# -41 ppm at m/z 79, -28 at 97, +2 at 323 and +5 at 403
TOF = {"bias_ppm": 15.5, "mass_error": MassError(constant_da=-0.0044)}


def learned(result, subject):
    (row,) = [row for row in result.details["learned"] if row["Subject"] == subject]
    return row


def analyse_mgf(folder, *spectra, **settings):
    (folder / "lone.mgf").write_text(mgf_text(*spectra), encoding="utf-8")
    return analyse_files([folder / "lone.mgf"], **settings)


def as_lone(compound):
    return compound.mz, sorted(compound.fragments)


@pytest.mark.parametrize("library", LIBRARIES)
def test_real_libraries_with_the_errors_of_a_tof(library, shared, tmp_path):
    source = shared / "data/nucleotide_sugar" / LIBRARIES[library]
    clean = sugars_found(source)
    assert len(clean) >= 10
    random = np.random.default_rng(29)
    for number, distortion in enumerate(distortions(random).values()):
        path = write_distorted(source, tmp_path / f"{number}.mgf", distortion, random, number != 1)
        found = sugars_found(path)
        assert found <= clean and len(found) >= 0.9 * len(clean)


@pytest.mark.parametrize("below_mz", [np.inf, 200])
def test_real_spectra_of_other_compounds_give_no_hit(below_mz, shared, tmp_path):
    folder = shared / "data/nucleotide_sugar"
    sugars = set(pd.read_csv(folder / "maxis_standards_expected.tsv", sep="\t")["scan"])
    random = np.random.default_rng(29)
    distortion = distortions(random)["all at once"]
    path = write_distorted(
        folder / LIBRARIES["maXis"], tmp_path / "a.mgf", distortion, random, without=sugars, below_mz=below_mz
    )
    assert not sugars_found(path)


def test_a_simulated_extract_with_every_error_at_once(tmp_path):
    error = MassError(constant_da=-0.004, ppm_per_100_mz=4, bend_ppm=10, drift_ppm=25)
    planted = write_extract(tmp_path, 29, Method(bias_ppm=10, mass_error=error, noise_peaks=100))
    hits = analyse_files(sorted(tmp_path.glob("*.mzXML"))).tables["hits"]
    missed, others = compare(hits, planted)
    assert len(missed) <= 1 and others.empty
    sure = hits[hits["Confident"]]
    true_ppm = 10 + error.ppm(sure["Precursor m/z"], (sure["RT (min)"] - 4) / 11.5)
    assert (sure["Offset (ppm)"] - true_ppm).abs().median() < 2 < 10 < true_ppm.median()


def test_each_kind_of_ion_is_reported_with_its_own_error(tmp_path):
    spectra = spectra_of(FOUR, design=RunDesign.SURVEY, noise_peaks=300, **TOF)
    result = analyse_spectra(tmp_path, spectra)
    assert confident(result) == NAMES
    carriers, small, precursors, _, treatment = learned(result, "Mass error")["Found"].split(", ")
    assert 1 < float(carriers.split()[2]) < 5 and float(small.split()[4]) < -15
    assert 6 < float(precursors.split()[1]) < 10 and treatment == "recalibrated over m/z"
    given = analyse_spectra(tmp_path, spectra, max_fragment_error_ppm=20, max_sugar_mass_error_ppm=20)
    assert confident(given) == NAMES and "Clear" not in " ".join(given.warnings)
    assert not given.tables["hits"]["Offset (ppm)"].any()


@pytest.mark.parametrize("level", [1, 2])
def test_ms1_and_ms2_scans_may_be_off_differently(level, tmp_path):
    spectra = [
        (scan, Peaks(peaks.mz * (1 + 35e-6 * (scan.ms_level == level)), peaks.intensity))
        for scan, peaks in spectra_of(FOUR, design=RunDesign.SURVEY)
    ]
    result = analyse_spectra(tmp_path, spectra)
    assert confident(result) == NAMES
    assert result.tables["hits"]["Offset (ppm)"].to_numpy() == pytest.approx(35 * (level == 1), abs=2)


def accuracy_in(spectra):
    run = build_run(spectra, "MGF")
    return accuracy_of(run, detect_acquisition(run, None), NucleotideSettings())


def lone_scans(ions, errors_ppm):
    scan = Scan(ms_level=2, polarity=-1, precursor_mz=500.0, isolation_mz=500.0)
    return [(scan, [(mz, 100) for mz in ions * (1 + 1e-6 * errors)]) for errors in errors_ppm]


def test_the_error_of_phosphate_ions_is_not_carried_to_the_carriers():
    ions = np.array([ion.mz for ion in PHOSPHATE_IONS[:2]])
    accuracy = accuracy_in(lone_scans(ions, np.random.default_rng(0).normal(-40, 2, (30, 2))))
    assert accuracy.fragments.at(97.0) == pytest.approx(-40, abs=2)
    assert accuracy.fragments.at(323.0) == accuracy.precursors.at(565.0) == 0
    assert "too few carrier ions" in accuracy.finding


@pytest.mark.parametrize("scatter_ppm", [4, 40])
def test_errors_without_a_pattern_are_not_corrected(scatter_ppm):
    ions = np.array([ion.mz for ion in CARRIERS["UDP"].fragments])
    accuracy = accuracy_in(lone_scans(ions, np.random.default_rng(0).normal(0, scatter_ppm, (60, 3))))
    assert accuracy.fragments == UNCORRECTED and "recalibrated" not in accuracy.finding


def test_another_compounds_fragment_does_not_calibrate_the_run(tmp_path):
    near_ump = CARRIERS["UDP"].fragments[0].mz * (1 + 45e-6)
    other = Compound(UDP_HEX.mz + 2.2, 6.1, 2e6, (1.0,), ((near_ump, 0.4),))
    result = analyse_spectra(tmp_path, spectra_of([at_high_energy(UDP_HEX, "UDP"), other]))
    assert (
        confident(result) == ["UDP-C6H12O6"] and "recalibrated" not in learned(result, "Mass error")["Found"]
    )


def test_one_cmp_sugar_measures_its_run(tmp_path):
    result = analyse_spectra(tmp_path, spectra_of([CMP_NEUAC], bias_ppm=30))
    assert confident(result) == ["CMP-C11H19NO9"]


def test_a_look_alike_beyond_the_measured_masses_is_no_new_sugar(tmp_path):
    # The curve goes on, and puts FAD nearer to the formula of a sugar than to its own.
    fad = nucleotide_sugar("ADP", "C17H20N4O6", 6.5, 3e6)
    error = MassError(ppm_per_100_mz=7)
    result = analyse_spectra(tmp_path, spectra_of([*FOUR, fad], width=16.0, windows=16, mass_error=error))
    assert confident(result) == NAMES and "look-alike metabolite: FAD" in explanations(result)


def test_a_lone_high_energy_spectrum_needs_another_scan(tmp_path):
    harsh = as_lone(at_high_energy(UDP_HEX, "UDP"))
    (alone,) = analyse_mgf(tmp_path, harsh, harsh).tables["hits"].head(1).to_dict("records")
    assert (alone["Name"], alone["Nucleotide Fragment"], alone["Doubts"]) == (
        "Hex",
        "uracil",
        "BASE_IONS_ONLY",
    )
    assert confident(analyse_mgf(tmp_path, harsh, as_lone(FOUR[3]))) == ["UDP-C8H15NO6"]
    hits = analyse_mgf(tmp_path, harsh, as_lone(UDP_HEX)).tables["hits"].set_index("Scan")
    assert hits["Identification Level"].to_dict() == {1: 3, 2: 2} and "scan 2 has" in hits["Flags"][1]


def test_the_base_tells_isomers_of_two_carriers_apart(tmp_path):
    gdp = nucleotide_sugar("GDP", "C6H12O5", 6.0, 1e6)
    adp = nucleotide_sugar("ADP", "C6H12O6", 6.0, 1e6)
    hits = analyse_mgf(tmp_path, as_lone(at_high_energy(gdp, "GDP")), as_lone(adp)).tables["hits"]
    assert hits[["Nucleotide", "Confident"]].to_numpy().tolist() == [["ADP", True], ["GDP", False]]


@pytest.mark.parametrize("design", [RunDesign.PAIRED, RunDesign.SURVEY])
def test_a_run_at_high_energy_gives_only_its_known_sugars(design, tmp_path):
    sugars = [at_high_energy(UDP_HEX, "UDP"), at_high_energy(CMP_NEUAC, "CMP")]
    unknown = at_high_energy(nucleotide_sugar("GDP", "C8H14O5", 5.5, 1e6), "GDP")
    nad = at_high_energy(metabolite(Formula.parse("C21H27N7O14P2"), "ADP", 7.5, 3e6), "ADP")
    # A phosphate of a sugar's mass, with no base
    phosphate = replace(at_high_energy(FOUR[3], "UDP"), fragments=sugars[0].fragments[1:])
    result = analyse_spectra(tmp_path, spectra_of([*sugars, unknown, nad, phosphate], design=design))
    assert confident(result) == ["CMP-C11H19NO9", "UDP-C6H12O6"]
    assert "only base and phosphate ions, and no known sugar" in explanations(result)


def test_of_two_energies_the_one_with_carrier_ions_is_read(tmp_path):
    gentle = spectra_of([UDP_HEX], design=RunDesign.SURVEY)
    harsh = spectra_of([at_high_energy(UDP_HEX, "UDP")], design=RunDesign.SURVEY)
    harsh = [(scan._replace(collision_energy=70.0), peaks) for scan, peaks in harsh if scan.ms_level == 2]
    hits = analyse_spectra(tmp_path, sorted(gentle + harsh, key=lambda one: one[0].rt_min)).tables["hits"]
    assert hits[["Nucleotide Fragment", "Identification Level"]].to_numpy().tolist() == [["UMP", 2]]


@pytest.mark.parametrize("design", [RunDesign.PAIRED, RunDesign.SURVEY])
def test_a_fragile_cmp_sugar_is_dropped_only_by_a_given_cutoff(design, tmp_path):
    spectra = spectra_of([replace(CMP_NEUAC, survival=0.02)], design=design)
    result = analyse_spectra(tmp_path, spectra)
    assert confident(result) == ["CMP-C11H19NO9"] and learned(result, "CMP precursors")["Used"] == "No cutoff"
    given = analyse_spectra(tmp_path, spectra, precursor_ratio_cutoff=25)
    assert confident(given) == [] and "fell below the Precursor Ratio Cutoff" in given.warnings[0]


def test_the_cutoff_applies_where_the_sure_cmp_sugars_survive(tmp_path):
    cmp_ion = (CARRIERS["CMP"].fragments[0].mz, 0.5)
    other = Compound(nucleotide_sugar("CMP", "C10H16O7", 0, 0).mz, 6.0, 1e6, (1.0,), (cmp_ion,), survival=0.0)
    result = analyse_spectra(tmp_path, spectra_of([CMP_NEUAC, other]))
    assert result.tables["hits"]["Name"].tolist() == ["NeuAc"]
    assert learned(result, "CMP precursors")["Used"] == "A cutoff of 25%"
    assert confident(analyse_mgf(tmp_path, as_lone(CMP_NEUAC))) == ["CMP-C11H19NO9"]


@pytest.mark.parametrize("ribitol_min", [6.0, 7.0])
def test_cdp_glycerol_and_cdp_ribitol_are_findings(ribitol_min, tmp_path):
    glycerol = nucleotide_sugar("CDP", "C3H8O3", 6.0, 2e6)
    ribitol = nucleotide_sugar("CDP", "C5H12O5", ribitol_min, 5e5)
    choline = metabolite(Formula.parse("C14H26N4O11P2"), "CDP", 7.5, 1e6)
    compounds = [glycerol, ribitol, sodium_adduct(glycerol, 0.1), choline]
    result = analyse_spectra(tmp_path, spectra_of(compounds, low_mz=456.5))
    sure = result.tables["hits"].query("Confident")
    assert sure[["Name", "Identification Level"]].to_numpy().tolist() == [["Glycerol", 2], ["Pentitol", 2]]
    assert {"sodium adduct of CDP-Glycerol", "look-alike metabolite: CDP-choline"} <= set(
        explanations(result)
    )


def test_a_look_alikes_isotope_peak_in_the_next_window_explains_its_fragments(tmp_path):
    nadph = metabolite(Formula.parse("C21H30N7O17P3"), "ADP", 6.0, 3e6)
    bystander = Compound(nucleotide_sugar("ADP", "C14H28O9", 0, 0).mz, 6.02, 4e5, (1.0,), ())
    assert confident(analyse_spectra(tmp_path, spectra_of([nadph, bystander], low_mz=720.5, windows=5))) == []
