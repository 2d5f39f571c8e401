"""No library is lost unasked, and the mass ranges of one extract are recognised."""

import pytest

from sugarbase import InputError, analyse
from sugarbase.io.lists.standards import (
    Library,
    read_libraries,
    read_standard_names,
    remove_library,
    rename_library,
    save_library,
    stored_libraries,
)
from sugarbase.simulation.metabolite_extract import nucleotide_sugar
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.spectra.mass_ranges import are_parts, mass_range
from sugarbase.spectra.run import Scan
from sugarbase.workflows.nucleotide.standards import chosen_libraries
from tests.support.nucleotide import analyse_spectra, spectra_of
from tests.support.spectra import build_run

SUGARS = [nucleotide_sugar("UDP", "C6H12O6", 6.0, 2e6), nucleotide_sugar("UDP", "C8H15NO6", 7.0, 1e6)]


def library(name, last_min=9):
    return Library(name=name, last_min=last_min, standards=[])


def names_in(workspace):
    return {one.name: one.last_min for one in read_libraries(workspace)}


def test_a_second_run_of_standards_replaces_the_first_only_when_asked(tmp_path, monkeypatch):
    monkeypatch.setenv("SUGARBASE_WORKSPACE", str(workspace := tmp_path / "workspace"))
    (tmp_path / "PGC.csv").write_text("Name,RT (min)\nUDP-Glc,6\nUDP-GlcNAc,7\n", encoding="utf-8")

    def warnings(last_min, **settings):
        write_mzxml(tmp_path / "mix.mzXML", spectra_of(SUGARS, windows=9, rt_min=(5.0, last_min)))
        settings["standards"] = tmp_path / "PGC.csv"
        done = analyse(
            "nucleotide", tmp_path / "mix.mzXML", tmp_path / "out", settings=settings, overwrite=True
        )
        return " ".join(done.warnings)

    assert "has 2 standards, but a run is aligned by at least 4" in warnings(8)
    assert "is taken" not in warnings(8, library="None")
    assert "saved as the library 'pgc (2)'" in warnings(9, library="pgc")
    assert names_in(workspace) == pytest.approx({"PGC": 8, "pgc (2)": 9}, abs=0.1)
    warnings(10, replace_library=True)
    assert names_in(workspace) == pytest.approx({"PGC": 10, "pgc (2)": 9}, abs=0.1)
    later = analyse("nucleotide", tmp_path / "mix.mzXML", tmp_path / "later")
    assert "no library has the 4 standards" in " ".join(later.warnings)


def test_saving_keeps_names_that_differ_only_in_punctuation(tmp_path):
    for minutes, name in enumerate(["A/B", "A:B", "A_B", "A/B", "none"]):
        save_library(tmp_path, library(name, minutes))
    assert names_in(tmp_path) == {"A/B": 0, "A:B": 1, "A_B": 2, "A/B (2)": 3, "none (2)": 4}
    assert chosen_libraries("None", [library("none")]) == []


def test_renaming_and_removing(tmp_path):
    save_library(tmp_path, library("A", 1))
    save_library(tmp_path, library("B", 2))
    for name, complaint in (("b", "Another library"), (" ", "a name"), ("Auto", "meaning of its own")):
        with pytest.raises(InputError, match=complaint):
            rename_library(tmp_path, "A.json", name)
    rename_library(tmp_path, "A.json", "C")
    save_library(tmp_path, library("A", 3))
    (tmp_path / "standards/damaged.json").write_text("{", encoding="utf-8")
    assert "is damaged" in str(stored_libraries(tmp_path)[tmp_path / "standards/damaged.json"])
    remove_library(tmp_path, "damaged.json")
    remove_library(tmp_path, "B.json")
    assert names_in(tmp_path) == {"C": 1, "A": 3}
    with pytest.raises(InputError, match="no longer"):
        remove_library(tmp_path, "B.json")


def test_the_donors_of_teichoic_acids_can_be_standards(tmp_path):
    (tmp_path / "names.csv").write_text("Name\nCDP-glycerol\nCDP-ribitol\n", encoding="utf-8")
    assert [str(one.sugar) for one in read_standard_names(tmp_path / "names.csv")] == ["C3H8O3", "C5H12O5"]


def test_two_mass_ranges_are_offered_as_one_sample(tmp_path):
    low = spectra_of(SUGARS, low_mz=544.5, windows=5)
    high = spectra_of(SUGARS, low_mz=576.5, windows=5)
    apart = analyse_spectra(tmp_path, low, high)
    assert "(m/z 544 to 584, 576 to 616), so they look like parts of one extract" in apart.warnings[-1]
    assert "Sample name" in apart.warnings[-1] and "measurements" not in apart.tables
    for result in (
        analyse_spectra(tmp_path, low, high, sample_name="A"),
        analyse_spectra(tmp_path, low, low),
    ):
        assert "mass ranges" not in " ".join(result.warnings)
    assert "the same Sample in the design" in " ".join(analyse_spectra(tmp_path, low, high, low).warnings)


def test_the_range_of_dda_is_that_of_its_ms1_scans():
    def dda(low_mz, high_mz, chosen):
        survey = Scan(ms_level=1, scan_low_mz=low_mz, scan_high_mz=high_mz)
        scans = [survey, *(Scan(ms_level=2, precursor_mz=mz, isolation_mz=mz) for mz in chosen)]
        return mass_range(build_run([(scan, [(100, 1)]) for scan in scans]))

    assert not are_parts([dda(400, 800, [500, 510]), dda(400, 800, [700, 710])])
    assert are_parts([dda(400, 600, [500, 510]), dda(590, 800, [700, 710])])
    assert not are_parts([dda(400, 600, [500]), None])
