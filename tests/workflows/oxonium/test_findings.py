"""What is, and what is not, a confident sugar."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

from sugarbase.figures.oxonium import cooccurrence_heatmap
from sugarbase.simulation.shotgun import Glycan
from sugarbase.spectra.run import Peaks
from tests.support.oxonium import confident, ion, screen, shotgun_spectra, write_shotgun, write_spectra

HEXNAC, DINACBAC = "C8H15NO6", "C10H18N2O5"
HEX, PEN = "C6H12O6", "C5H10O5"


def test_a_screen_with_its_reports(small_shotgun):
    result = screen(small_shotgun.run, fasta=small_shotgun.fasta, chemspace=True)
    assert confident(result) == ["C6H12O5", HEXNAC, "C9H16O8"]
    hexnac, fragment = ion(result, HEXNAC), ion(result, "C8H13NO5")
    assert hexnac["count"] == pytest.approx(60, abs=2) and hexnac["q-value"] < 1e-6
    assert hexnac["presence %"] == pytest.approx(
        100 * hexnac["count"] / dict(result.counts)["Unidentified spectra"], abs=1e-3
    )
    assert (fragment["Flags"], fragment["group"]) == ("HexNAc minus a water", hexnac["group"])
    assert (result.tables["ions"]["count"] >= 20).sum() > 15, "plain pair counting would list peptide ions"
    assert (
        not result.tables["ions"]["Oxonium"].str.startswith("Ox_test").any()
        and len(result.tables["test_masses"]) == 500
    )

    scans = pd.read_excel(io.BytesIO(result.files["Oxonium_detailed.xlsx"])).query("Oxonium == 'HexNAc'")
    assert len(scans) == hexnac["count"] and scans["RT (min)"].between(10, 58).all()
    assert scans["intensity %"].mean() == pytest.approx(hexnac["intensity %"], abs=0.01)
    assert ((scans["intensity 1"] + scans["intensity 2"]) / 2).mean() == pytest.approx(
        hexnac["mean intensity"], rel=1e-4
    )
    assert openpyxl.load_workbook(io.BytesIO(result.files["Oxonium_summary.xlsx"])).sheetnames[0] == "IONS"
    plot = Image.open(io.BytesIO(result.files["mass_error_two_pass_calibration.png"]))
    bars = (np.asarray(plot) == (11, 110, 127)).all(axis=2).sum(axis=0)
    original, corrected, final = (np.average(np.arange(600), weights=panel) for panel in bars.reshape(3, 600))
    assert original < corrected - 40 and corrected == pytest.approx(final, abs=15)


def test_without_chemspace_an_unlisted_sugar_is_pointed_out(small_shotgun):
    result = screen(small_shotgun.run, fasta=small_shotgun.fasta)
    assert confident(result) == ["C6H12O5", HEXNAC]
    assert result.warnings[-1] == "The chemspace search would add 1 confident ion (C9H16O8)."


def test_without_a_fasta_the_screen_runs_and_says_what_is_lost(small_shotgun):
    result = screen(small_shotgun.run, chemspace=True)
    assert confident(result) == ["C6H12O5", HEXNAC, "C9H16O8"]
    assert result.tables["ions"]["q-value"].isna().all() and result.warnings[0].startswith("Without a FASTA")


@pytest.mark.parametrize(
    ("spectra", "share"), [(250, 0.6), (60, 5.0), (30, 0.6)], ids=["enriched", "intense", "drowned"]
)
def test_dinacbac_is_found_although_a_peptide_ion_shares_its_formula(spectra, share, tmp_path):
    files = write_shotgun(tmp_path, [Glycan((DINACBAC,), spectra, share=share)])
    result = screen(files.run, fasta=files.fasta, chemspace=True)
    found = ion(result, DINACBAC)
    assert confident(result) == [DINACBAC] and found["control count"] > 40
    assert "b(LD)" in found["Flags"] and "expected from peptides" in found["Flags"]


@pytest.mark.parametrize("seed", range(3))
def test_peptides_alone_give_nothing(seed, tmp_path):
    files = write_shotgun(tmp_path, [], seed=seed, unidentifiable=1500)
    result = screen(files.run, fasta=files.fasta, chemspace=True)
    assert confident(result) == [] and ion(result, DINACBAC)["count"] > 100


def test_a_slice_of_a_few_hundred_spectra(tmp_path):
    files = write_shotgun(tmp_path, [Glycan((HEXNAC, "C7H14O7"), 8)], peptide_spectra=160, unidentifiable=130)
    assert confident(screen(files.run, fasta=files.fasta, chemspace=True)) == ["C7H14O7", HEXNAC]


def test_sugars_that_differ_by_a_usual_loss_are_both_found(tmp_path):
    glycans = [Glycan((HEXNAC, "C11H19NO9"), 50), Glycan(("C6H12O6", "C7H14O7"), 50)]
    files = write_shotgun(tmp_path, glycans)
    assert confident(screen(files.run, fasta=files.fasta)) == ["C11H19NO9", "C6H12O6", "C7H14O7", HEXNAC]


def test_a_water_loss_with_spectra_of_its_own_is_a_second_finding(tmp_path):
    files = write_shotgun(tmp_path, [Glycan((HEXNAC,), 50), Glycan(("C8H13NO5",), 50)])
    assert confident(screen(files.run, fasta=files.fasta, chemspace=True)) == ["C8H13NO5", HEXNAC]


def test_fragments_isotopes_and_clusters_of_a_sugar_are_named(tmp_path):
    extra = np.array([138.05496, 120.04439, 144.06552, 126.05496, 366.13947, 348.12891, 222.09721]) * (
        1 - 7e-6
    )
    spectra = []
    for scan, (mz, heights) in shotgun_spectra([Glycan((HEXNAC,), 60, share=4.0)]):
        own = heights[np.abs(mz - 204.0852) < 0.002].sum()
        added = own * np.array([1.2, 0.2, 0.5, 0.6, 0.5, 0.1, 0.03])
        spectra.append((scan, Peaks(np.append(mz, extra), np.append(heights, added))))
    files = write_spectra(tmp_path, spectra)
    result = screen(files.run, fasta=files.fasta, chemspace=True)
    assert confident(result) == [HEX, HEXNAC]
    flags = [ion(result, formula)["Flags"] for formula in ("C7H9NO3", "C6H11NO4", "C14H25NO11", "C8H17NO7")]
    assert flags == [
        "fragment of HexNAc (minus CH6O3)",
        "fragment of HexNAc (minus C2H4O2)",
        "two sugars: HexNAc and Hex",
        "HexNAc with a water",
    ]


def test_the_marker_filter(tmp_path):
    spectra = shotgun_spectra([Glycan((HEXNAC,), 60)])
    without_arginine = [
        (scan, Peaks(*(column[np.abs(peaks.mz - 175.118) > 0.01] for column in peaks)))
        for scan, peaks in spectra
    ]
    run = write_spectra(tmp_path, without_arginine).run
    assert 15 < ion(screen(run, marker_filter=True), HEXNAC)["count"] < 45 < ion(screen(run), HEXNAC)["count"]


def test_files_side_by_side(small_shotgun, tmp_path):
    other = write_shotgun(tmp_path, [Glycan((HEXNAC,), 30)], name="mutant")
    table = screen(small_shotgun.run, other.run, fasta=other.fasta).tables["by_file"].set_index("Oxonium")
    columns = ["count: run.mzXML", "count: mutant.mzXML", "Confident in files"]
    assert table.loc["HexNAc", columns].tolist() == pytest.approx([60, 30, 2], rel=0.05)
    assert table.loc["dHex", columns].tolist() == pytest.approx([60, 0, 1], rel=0.05)


def test_the_simulated_reference_case(shared):
    case = shared / "reference/oxonium"
    truth = pd.read_csv(case / "truth.tsv", sep="\t")
    result = screen(case / "input/shotgun.mzML.gz", fasta=case / "input/proteome.fasta", chemspace=True)
    assert set(confident(result)) >= set(truth["sugar_formula"]) and len(confident(result)) <= len(truth) + 2
    found = [ion(result, formula) for formula in truth["sugar_formula"]]
    assert [row["count"] for row in found] == pytest.approx(truth["spectra"].tolist(), rel=0.1)
    errors = result.tables["calibration"].set_index("Stage")["Median absolute error (ppm)"]
    assert errors["Original"] > 8 and errors["After the per-spectrum pass"] < 1

    heatmap = cooccurrence_heatmap(found[::2] + found[1::2], result.tables["detections"])
    glycan_of = dict(zip((row["Oxonium"] for row in found), truth["glycan"], strict=True))
    glycans = np.array([glycan_of[name] for name in heatmap["layout"]["yaxis"]["ticktext"]])
    assert np.count_nonzero(np.diff(glycans)) == len(set(glycans)) - 1
    assert np.array_equal(np.array(heatmap["data"][0]["z"]) > 0.9, glycans[:, None] == glycans)


@pytest.mark.parametrize(
    ("run", "fasta", "expected"),
    [
        (
            "glycopeptide/GlycoPepMix_snip.mzML",
            "glycopeptide/GlycoProteinFASTA_7proteins.fasta",
            ["C11H19NO9", HEX, HEXNAC],
        ),
        (
            "glycopeptide/20150710_3um_AGP_001_29_30.preprocessed.mzML",
            "glycopeptide/agp.fa",
            ["C11H19NO9", HEX, HEXNAC],
        ),
        ("shotgun/SmallCalibratible_Yeast.mzML", "shotgun/smalldb.fasta", []),
        ("shotgun/TaGe_SA_HeLa_04_subset_longestSeq.mzML", "shotgun/hela_snip_for_unitTest.fasta", []),
        ("shotgun/BCS_hela_narrow_3_2.mzML", "shotgun/hela_snip_for_unitTest.fasta", []),
        ("shotgun/test_Creinhardtii_QE_pH8.mzML", "shotgun/test_Creinhardtii_target_decoy.fasta", []),
    ],
)
@pytest.mark.parametrize("is_searched", [True, False])
def test_real_slices(run, fasta, expected, is_searched, shared):
    data = shared / "data"
    assert (
        confident(screen(data / run, fasta=data / fasta if is_searched else None, chemspace=True)) == expected
    )


def test_one_chance_match_does_not_turn_hexnac_into_its_water_loss(shared):
    run, unrelated = "data/glycopeptide/GlycoPepMix_snip.mzML", "reference/oxonium/input/proteome.fasta"
    result = screen(shared / run, fasta=shared / unrelated)
    assert ion(result, HEXNAC)["control count"] == 1
    assert set(confident(result)) == {HEX, HEXNAC, "C11H19NO9"}
