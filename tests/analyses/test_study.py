import json
import shutil

import openpyxl
import pytest

from sugarbase import open_analysis
from sugarbase.analyses.study.members import members_of
from sugarbase.analyses.viewing import View
from sugarbase.cli.main import main

RARE = "C14H24N2O8"


def test_the_rare_sugar_is_at_every_level_with_its_analyses_own_figures(demo_study):
    sugars = open_analysis(demo_study).table("sugars").set_index("Sum Formula")
    ions = open_analysis(demo_study / "analyses/discover").table("ions").set_index("Sum Formula")
    rare = sugars.loc[RARE]
    assert (rare["Levels"], rare["Carriers"], rare["Flags"]) == (3, "CMP", "")
    assert rare["Oxonium Count"] == ions.loc[RARE, "count"]
    assert rare["Proteins"] > 10
    assert rare["log2 Ratio"] > 1 and rare["Adjusted p-value"] < 0.01
    assert sugars.loc["C8H14O8", "Flags"] == "seen only as an activated precursor"


def test_the_exports_say_that_they_are_simulated(demo_study):
    report = (demo_study / "report.html").read_text(encoding="utf-8")
    assert all(text in report for text in (RARE, "simulated data", "at a q-value of 0.01", "TMT6"))
    workbook = openpyxl.load_workbook(demo_study / "Study.xlsx")
    assert workbook.sheetnames == ["SUGARS", "EVIDENCE", "ABUNDANCES", "ANALYSES", "METHODS"]


def make_newer(folder):
    manifest = json.loads((folder / "analysis.json").read_text(encoding="utf-8"))
    (folder / "analysis.json").write_text(json.dumps(manifest | {"format_version": 99}), encoding="utf-8")


@pytest.mark.parametrize(
    "harm",
    [
        shutil.rmtree,
        make_newer,
        lambda folder: (folder / "analysis.json").write_bytes(b'{"work'),
        lambda folder: (folder / "tables/hits.tsv").unlink(),
    ],
)
def test_a_harmed_analysis_is_named_and_the_rest_opens(demo_study, tmp_path, harm):
    folders = [
        shutil.copytree(demo_study / "analyses" / name, tmp_path / name) for name in ("nucleotide", "iscid")
    ]
    assert main(["study", *map(str, folders), "--out", str(tmp_path / "before")]) == 0
    harm(folders[0])
    harmed, whole = members_of(View(tmp_path / "before"))
    assert "nucleotide" in harmed.problem and not whole.problem

    assert main(["study", *map(str, folders), "--out", str(tmp_path / "after")]) == 0
    after = open_analysis(tmp_path / "after")
    assert after.warnings[0].startswith("nucleotide was left out")
    assert RARE in after.table("sugars")["Sum Formula"].tolist()


def test_a_study_moves_with_its_analyses(demo_study, tmp_path):
    moved = shutil.copytree(demo_study, tmp_path / "moved")
    assert {(m.folder.parent, m.problem) for m in members_of(View(moved))} == {(moved / "analyses", "")}
