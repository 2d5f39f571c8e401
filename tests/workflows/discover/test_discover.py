from collections import Counter

import pandas as pd
import pytest

from sugarbase import InputError, analyse
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.io.lists.glycan_lists import read_glycan_list
from tests.support.discovering import beside_search, campylobacter
from tests.support.oxonium import write_shotgun
from tests.support.real_runs import AGP, null_runs
from tests.support.unknown_glycans import discover_drawn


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


def test_agp_beside_the_search(shared, tmp_path):
    agreement, analysis = beside_search(tmp_path, AGP, "agp.fa")
    assert agreement.same >= 0.7 * agreement.searched > 100
    assert agreement.differing <= 0.03 * agreement.discovered
    assert agreement.yeast <= 0.01 * agreement.discovered
    glycans = analysis.table("glycans")
    assert glycans.loc[0, ["Glycan", "Site"]].tolist() == ["Hex(6)HexNAc(5)NeuAc(3)", "sequon"]
    assert glycans["Flags"][~glycans["Confident"]].str.contains("with a loss of water").any()


def test_campylobacter(shared, tmp_path):
    analysis, right, false = campylobacter(tmp_path)
    assert right >= 48
    assert false <= 1
    glycans = analysis.table("glycans").query("Confident")
    chain = " > ".join(["diNAcBac", *["HexNAc"] * 5, "Hex"])
    assert glycans[["Chain", "Site"]].to_numpy().tolist() == [[chain, "bacterial-N"]]
    listed = read_glycan_list(analysis.folder / "Searched_glycans.tsv", {})[0]
    assert {"Hex": 1, "HexNAc": 5, "diNAcBac": 1} in [one.counts for one in listed]


# In draw 224, an unknown sugar's ions lie 70 ppm from a known one's, and are no calibrants.
@pytest.mark.parametrize("seed", [1, 5, 15, 224])
def test_a_glycan_of_residues_that_no_catalogue_holds(tmp_path, seed):
    outcome = discover_drawn(tmp_path, seed)
    assert outcome.right >= 0.8
    assert outcome.false <= 1
    assert outcome.has_formulas


def test_a_real_run_without_glycopeptides_gives_no_glycan(shared, tmp_path):
    run = shared / "data/shotgun/BCS_hela_narrow_3_2.mzML"
    analysis, found = discover(run, null_runs()[run], tmp_path / "out")
    assert analysis.counts["MS2 spectra screened"] > 0
    assert (found, analysis.counts["Glycans read"]) == ({}, 0)


def test_a_run_with_no_sugar_says_so_and_has_both_tables(tmp_path):
    analysis, found = discover(*write_shotgun(tmp_path, []), tmp_path / "out")
    assert found == {}
    assert not analysis.table("ions")["Confident"].any()
    assert any("No glycan could be read" in warning for warning in analysis.warnings)


def test_the_fasta_is_required(small_shotgun, tmp_path):
    with pytest.raises(InputError, match="--fasta"):
        analyse("discover", small_shotgun.run, tmp_path / "out")
