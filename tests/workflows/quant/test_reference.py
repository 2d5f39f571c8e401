"""GlycoBinder's own output, the simulated multiplex run, and real isobaric files."""

import re

import numpy as np
import pandas as pd
import pytest

from sugarbase import InputError, analyse, open_analysis
from sugarbase.chemistry.glycan_notation import read_composition
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.cli.main import main
from sugarbase.io.identifications.rawtools import read_matrix
from sugarbase.workflows.quant.adjustments import adjust, impurity_matrix
from tests.support.quant import SIX_TABLES, read_mgf_plainly, read_table, working_copy


def test_glycobinders_tables_and_merged_spectra_are_reproduced(shared, tmp_path):
    case = shared / "reference/glycobinder"
    folder = working_copy(tmp_path / "work dir", case / "input")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    assert (
        main(["quant", "--wd", str(folder), "--reporter_ion", "TMT6", "--nr_threads", "1", "--verbose"]) == 0
    )
    for name in SIX_TABLES:
        expected, ours = read_table(case / "expected", name), read_table(folder, name)
        pd.testing.assert_frame_equal(
            ours.iloc[:, : expected.shape[1]], expected, check_dtype=False, rtol=1e-12, obj=name
        )
    for path in (case / "expected/pparse_output").iterdir():
        for ours, expected in zip(
            read_mgf_plainly(folder / "pparse_output" / path.name), read_mgf_plainly(path), strict=True
        ):
            assert ours[0] == expected[0]
            np.testing.assert_allclose(ours[1], expected[1], rtol=1e-12)
    assert all(path.read_bytes() == content for path, content in before.items())

    analysis = open_analysis(folder / "sugarbase_output")
    psms = analysis.table("psms")
    lost = psms[psms["Confident"] & psms["126Intensity"].isna()]
    assert len(lost) == analysis.counts["Of those: without reporter ions"] > 0
    assert lost["Flags"].str.contains("no reporter ions").all()
    once = psms[psms["Confident"]].drop_duplicates(["File", "Scan"])["126Intensity"].sum()
    for level in ("glycosites", "glycoforms", "modified_peptides", "glycans"):
        assert analysis.table(level)["126Unshared"].sum() == pytest.approx(once)


def test_the_multiplex_run_from_its_mzml_and_fasta_alone(shared, tmp_path):
    case = shared / "reference/multiplex"
    folder = working_copy(tmp_path / "wd", case / "input")
    psms = analyse("quant", folder, tmp_path / "out", settings={"reporter_ion": "TMT6"}).table("psms")
    truth = pd.read_csv(case / "truth.tsv", sep="\t")
    found = psms[psms["Confident"]].merge(truth, left_on="Scan", right_on="scan")
    is_right = found["Peptide"].str.replace("I", "L") == found["peptide"].str.replace("I", "L")
    right = found[is_right & (found["Glycan"].map(read_composition) == found["glycan"].map(read_composition))]
    ratio = right[["129NIntensity", "130CIntensity", "131NIntensity"]].sum(axis=1) / right[
        ["126Intensity", "127NIntensity", "128CIntensity"]
    ].sum(axis=1)
    error = np.log2(ratio / right["ratio_129to131_over_126to128"]).abs().median()
    print(
        f"{len(right)} of {(truth['protein'] != 'absent').sum()} found, {len(found) - len(right)} "
        f"false, error {error:.3f}"
    )
    assert len(right) >= 0.9 * (truth["protein"] != "absent").sum()
    assert len(found) - len(right) <= 0.025 * len(found)
    assert error < 0.15
    assert read_table(folder, "pGlyco_glycosites")["126Intensity"].sum() == pytest.approx(
        found["126Intensity"].sum()
    )


def extract(shared, tmp_path, name, reagent):
    data = shared / "data/isobaric"
    folder = working_copy(tmp_path / "wd", data / name, data / "MUS_snip.fasta")
    analysis = analyse("quant", folder, tmp_path / "out", settings={"reporter_ion": reagent})
    return read_matrix(next((folder / "rawtools_output").iterdir())), analysis


def test_real_tmt11_reporters_equal_metamorpheus(shared, tmp_path):
    matrix, analysis = extract(shared, tmp_path, "MS3_TMT11_Mouse_snip.mzML", "TMT11")
    (row,) = np.flatnonzero(matrix.ms3_scans == 28228)
    expected = [
        27274.3,
        25929.9,
        2745.8,
        38435.7,
        4142.3,
        3555.4,
        38433.3,
        31899.3,
        34451.5,
        27501.3,
        25194.2,
    ]
    assert (matrix.ms2_scans[row], matrix.intensities[row].round(1).tolist()) == (28226, expected)
    assert analysis.counts["Confident matches"] == 0


# OpenMS's default impurities, with which its output was corrected
CERTIFICATE = """Tag,-2,-1,+1,+2
126,0,0,5.09,0
127N,0,0.25,5.27,0
127C,0,0.37,5.36,0.15
128N,0,0.65,4.17,0.1
128C,0.08,0.49,3.06,0
129N,0.01,0.71,3.07,0
129C,0,1.32,2.62,0
130N,0.02,1.28,2.75,2.53
130C,0.03,2.08,2.23,0
131,0.08,1.99,1.65,0
"""


def test_real_tmt10_agrees_with_openms_where_ms3_does_not_follow_its_ms2(shared, tmp_path):
    matrix, _ = extract(shared, tmp_path, "MS3_nonHierarchical.mzML", "TMT10")
    (tmp_path / "lot.csv").write_text(CERTIFICATE, encoding="utf-8")
    impurities, nowhere = (
        impurity_matrix(tmp_path / "lot.csv", REAGENTS["TMT10"].reporters),
        np.zeros(106, dtype=bool),
    )
    ours = adjust(matrix.intensities, nowhere, nowhere, impurities, "none").values["Corrected"]
    text, errors = (shared / "data/isobaric/MS3TMT10Plex_test.consensusXML").read_text(encoding="utf-8"), []
    for element in text.split("<consensusElement ")[1:]:
        ms3, ms2 = map(int, re.findall(r'scan=(\d+)"', element))
        theirs = np.array(re.findall(r'<element .* it="([^"]+)"', element), dtype=float)
        (row,) = np.flatnonzero(matrix.ms3_scans == ms3)
        assert matrix.ms2_scans[row] == ms2
        found = (theirs > 0) & (ours[row] > 0)
        errors += np.abs(ours[row][found] / theirs[found] - 1).tolist()
    print(f"{len(errors)} reporters: median error {np.median(errors):.1e}, largest {max(errors):.1e}")
    assert len(errors) > 500
    assert np.median(errors) < 1e-5
    # Where a channel is empty, OpenMS refits the others, and we only leave it at zero.
    assert max(errors) < 0.03


def test_all_18_channels_are_read_from_a_real_file_with_only_ms3(shared, tmp_path):
    matrix, analysis = extract(shared, tmp_path, "tmt18test2.mzML", "TMT18")
    assert matrix.intensities.shape == (527, 18)
    assert (matrix.intensities > 0).sum(axis=0).min() > 40
    assert any("527 MS3 scans have no MS2" in warning for warning in analysis.warnings)


@pytest.mark.parametrize(
    ("name", "wrong", "right"),
    [
        ("MS3_TMT11_Mouse_snip.mzML", "iTRAQ4", "TMT11"),
        ("MS3_nonHierarchical.mzML", "TMT6", "TMT10"),
        ("tmt18test2.mzML", "TMT10", "TMT16"),
        ("IsobaricAnalyzer_input_1.mzML", "TMT6", "iTRAQ4"),
    ],
)
def test_the_wrong_reagent_for_real_data_is_refused_and_the_right_one_named(
    shared, tmp_path, name, wrong, right
):
    with pytest.raises(InputError, match=f"--reporter_ion {right}"):
        extract(shared, tmp_path, name, wrong)
    assert not (tmp_path / "wd/rawtools_output").exists()
    assert extract(shared, tmp_path, name, "auto")[1].settings["reporter_ion"] == right
