from collections import Counter

import pandas as pd
import pytest

from sugarbase import InputError, analyse
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycans import parse_glycan
from tests.support.oxonium import write_shotgun


def discover(run, fasta, out):
    """The analysis, and each confident scan's peptide and free sugars."""
    analysis = analyse("discover", run, out, settings={"fasta": fasta})
    residues, psms = analysis.manifest.details["residues"], analysis.table("psms")
    return analysis, {
        scan: (
            peptide.replace("I", "L"),
            {str(Formula.parse(residues[name]) + WATER): n for name, n in parse_glycan(glycan).items()},
        )
        for scan, peptide, glycan in psms[psms["Confident"]][["Scan", "Peptide", "Glycan"]].to_numpy()
    }


def test_the_simulated_reference(shared, tmp_path):
    case = shared / "reference/oxonium"
    _, found = discover(case / "input", next((case / "input").glob("*.fasta")), tmp_path / "out")
    truth = {
        scan: (peptide.replace("I", "L"), Counter(sugars.split("+")))
        for scan, peptide, sugars in pd.read_csv(case / "truth_glycopeptides.tsv", sep="\t").to_numpy()
    }
    right = sum(truth.get(scan) == match for scan, match in found.items())
    assert right >= 0.95 * len(truth)
    assert len(found) - right <= 0.02 * len(found)


def test_a_real_run_with_no_glycan_list(shared, tmp_path):
    data = shared / "data/glycopeptide"
    name = "GlycoPepMix_snip.mzML"
    analysis, found = discover(data / name, data / "GlycoProteinFASTA_7proteins.fasta", tmp_path / "out")
    expected = pd.read_csv(data / "expected.tsv", sep="\t").query("file == @name")
    psms = analysis.table("psms").set_index("Scan")
    same = [
        row.scan in found
        and psms.loc[row.scan, "Peptide"] == row.peptide
        and parse_glycan(psms.loc[row.scan, "Glycan"]) == parse_glycan(row.glycan_composition)
        for row in expected.itertuples()
    ]
    assert (sum(same), len(same)) == (9, 9)


def test_a_run_with_no_sugar_says_so_and_has_both_tables(tmp_path):
    analysis, found = discover(*write_shotgun(tmp_path, []), tmp_path / "out")
    assert found == {}
    assert not analysis.table("ions")["Confident"].any()
    assert any("No glycan could be read" in warning for warning in analysis.warnings)


def test_the_fasta_is_required(small_shotgun, tmp_path):
    with pytest.raises(InputError, match="--fasta"):
        analyse("discover", small_shotgun.run, tmp_path / "out")
