"""What leaves the program about the glycans that discover read."""

import shutil

import pandas as pd
import pytest

from sugarbase.analyses.handovers import hand_over
from sugarbase.analyses.methods import analysis_methods
from sugarbase.analyses.study.evidence import GLYCOPEPTIDE, evidence_in
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.publishing.formats import export_for
from sugarbase.workflows.discover.presenter import sugars_of

STAND_IN, RIVAL = "C14H24N2O8", "C13H24N4O7"


@pytest.fixture(scope="module")
def undecided(demo_study, tmp_path_factory):
    """The demo, as if its rare sugar's formula were not decided. The user has a name for that formula."""
    folder = shutil.copytree(demo_study / "analyses/discover", tmp_path_factory.mktemp("x") / "discover")
    for path in (folder / "analysis.json", *folder.glob("tables/glyc*.tsv"), folder / "tables/psms.tsv"):
        path.write_bytes(path.read_bytes().replace(STAND_IN.encode(), b"X330"))
    path = folder / "tables/glycan_residues.tsv"
    residues = pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False)
    is_rare = residues["Residue"] == "X330"
    residues.loc[is_rare, ["Sum Formula", "Candidates"]] = ["", f"{STAND_IN} 60%; {RIVAL} 40%"]
    residues.to_csv(path, sep="\t", index=False)
    return View(folder, {Formula.parse(STAND_IN): "Rarose"})


def test_a_stand_in_formula_is_no_finding(undecided):
    assert undecided.confident_table["Glycan"].str.contains("X330").any()
    found = {row["Sum Formula"] for row in evidence_in(undecided) if row["Level"] == GLYCOPEPTIDE}
    assert found and STAND_IN not in found
    assert b"330.14" not in export_for(undecided, "fragpipe")
    strings = [line for line in export_for(undecided, "proforma").decode().splitlines() if "X330" in line]
    assert strings and all("[+" in line and "Formula:" not in line for line in strings)


def test_an_undecided_residue_is_handed_over_by_its_mass_or_its_candidates(undecided, tmp_path):
    assert "X330=C14H22N2O7" in hand_over(undecided, "iscid", None, tmp_path)["monosaccharides"]
    residue = undecided.table("glycan_residues").query("Residue == 'X330'").iloc[0]
    assert list(map(str, sugars_of(undecided, residue))) == [STAND_IN, RIVAL]


def test_the_report_has_the_ladders_and_the_method(undecided):
    methods = analysis_methods(undecided)
    assert "Y ions were pooled" in methods and "not decided (X330)" in methods and ".tsv" not in methods
    report = export_for(undecided, "report").decode()
    assert ">X330</text>" in report and "Mass added to the peptide" in report
