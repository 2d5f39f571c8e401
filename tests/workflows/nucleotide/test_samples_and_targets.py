import io

import numpy as np
import openpyxl
import pytest

from sugarbase.errors import InputError
from sugarbase.simulation.metabolite_extract import nucleotide_sugar
from tests.support.nucleotide import analyse_spectra, confident, explanations, spectra_of

UDP_HEX = nucleotide_sugar("UDP", "C6H12O6", 6.0, 2e6)
GDP_HEP = nucleotide_sugar("GDP", "C7H14O7", 7.0, 5e5)
MANUAL_COLUMNS = [
    *("HIT_ID", "Total score", "Scan", "Precursor m/z", "NT-Sugar", "Nucleotide Fragment", "Sugar Mass"),
    *(
        "Sum Formula",
        "Mass Error (ppm)",
        "Relative abundance",
        "MS1 Intensity",
        "RT (min)",
        "Isolation centre",
    ),
    *("Consecutive Score", "Pearson Score", "Frag Score", "Parent Score", "CO2 Score", "MS1/MS2 Correlation"),
    "% Fragmentation",
]


def test_each_file_is_a_sample_unless_they_are_named_as_one(tmp_path):
    runs = spectra_of([UDP_HEX]), spectra_of([GDP_HEP])
    apart, together = analyse_spectra(tmp_path, *runs), analyse_spectra(tmp_path, *runs, sample_name="CJ/1")
    assert apart.tables["hits"]["Relative abundance"].tolist() == [100, 100]
    assert together.tables["hits"]["Relative abundance"].tolist() == pytest.approx([100, 25], rel=0.3)
    assert {"run1/run1.xlsx", "run2/mzxml_data.npz"} < set(apart.files)
    assert set(together.files) == {"Combined_NT_sugar_matches.xlsx", "CJ_1/CJ_1.xlsx", "CJ_1/mzxml_data.npz"}


def test_a_hit_in_two_files_says_so(tmp_path):
    hits = analyse_spectra(tmp_path, spectra_of([UDP_HEX, GDP_HEP]), spectra_of([UDP_HEX])).tables["hits"]
    assert sorted(zip(hits["Name"], hits["File"], hits["Also in"], strict=True)) == [
        ("Hep", "run1.mzXML", ""),
        ("Hex", "run1.mzXML", "run2.mzXML"),
        ("Hex", "run2.mzXML", "run1.mzXML"),
    ]


def test_the_sample_workbook_and_archive(tmp_path):
    result = analyse_spectra(tmp_path, spectra_of([UDP_HEX, nucleotide_sugar("CMP", "C11H19NO9", 7.0, 1e6)]))
    book = openpyxl.load_workbook(io.BytesIO(result.files["run1/run1.xlsx"]))
    assert book.sheetnames == ["PARAMETERS", "CMP-HITs", "HITLIST", "DETAILED"]
    assert list(next(book["HITLIST"].values)[:20]) == MANUAL_COLUMNS
    assert [row[4] for row in book["CMP-HITs"].values] == ["NT-Sugar", "CMP-309.106"]
    assert ("Consecutive Scans", 3, "--consecutive-scans") in book["PARAMETERS"].values
    assert book["DETAILED"].max_row > 10 * book["HITLIST"].max_row / 2
    with np.load(io.BytesIO(result.files["run1/mzxml_data.npz"]), allow_pickle=False) as archive:
        assert len(archive["scans"]) == result.counts[0].number
        assert {"1/ms1", "1/ms2", "1/trace/precursor", "1/trace/UMP"} < set(archive["names"])


def test_targeted_mode_reads_target_xlsx_in_the_input_folder(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Name", "Formula"], ["my heptose", "C7H14O7"], ["absent", "C5H10O5"]):
        book.active.append(row)
    book.save(tmp_path / "target.XLSX")
    spectra = spectra_of([UDP_HEX, GDP_HEP])
    result = analyse_spectra(tmp_path, spectra, mode="Targeted")
    assert result.tables["hits"]["Name"].tolist() == ["my heptose"]
    assert "not on the target list" in explanations(result)
    assert "target.XLSX was not used" in analyse_spectra(tmp_path, spectra).warnings[0]


def test_a_target_outside_the_composition_rules_is_found(tmp_path):
    (tmp_path / "list.csv").write_text("C6H11FO5\n", encoding="utf-8")
    spectra = spectra_of([nucleotide_sugar("UDP", "C6H11FO5", 6.0, 1e6)])
    assert confident(analyse_spectra(tmp_path, spectra, targets=tmp_path / "list.csv")) == ["UDP-C6H11FO5"]


def test_a_target_does_not_claim_another_sugars_peak(tmp_path):
    (tmp_path / "list.csv").write_text("C5H12N2O5\n", encoding="utf-8")
    result = analyse_spectra(
        tmp_path, spectra_of([UDP_HEX]), targets=tmp_path / "list.csv", max_sugar_mass_error_ppm=25
    )
    assert confident(result) == []
    assert "C6H12O6, which is not on the target list, fits better" in result.tables["hits"]["Flags"][0]


def test_a_whole_nucleotide_sugar_as_a_target_is_explained(tmp_path):
    (tmp_path / "list.csv").write_text("Formula\nC15H24N2O17P2\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"row 2.*with UDP that is C6H12O6"):
        analyse_spectra(tmp_path, spectra_of([]), targets=tmp_path / "list.csv")


def test_targeted_mode_without_a_list(tmp_path):
    with pytest.raises(InputError, match=r"has no Target\.xlsx"):
        analyse_spectra(tmp_path, spectra_of([]), mode="Targeted")


def test_missing_targets_are_named_and_a_residue_is_pointed_out(tmp_path):
    (tmp_path / "list.csv").write_text("Name,Formula\nglucose,C6H10O5\nheptose,C7H14O7\n", encoding="utf-8")
    result = analyse_spectra(tmp_path, spectra_of([UDP_HEX, GDP_HEP]), targets=tmp_path / "list.csv")
    assert result.warnings[0] == "No confident hit for 1 of 2 targets: glucose."
    assert result.warnings[1].startswith("C6H12O6 is present")
