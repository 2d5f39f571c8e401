"""What earlier releases wrote (from simulated data) must keep opening whole."""

import shutil
from pathlib import Path

import pytest

from pages.result_kinds import layout_of
from pages.results import results_page, tabs_of
from sugarbase.analyses.own_sugars import read_catalogue
from sugarbase.analyses.study.members import members_of
from sugarbase.analyses.viewing import view_of
from sugarbase.chemistry.formula import Formula
from sugarbase.jobs.workspace import Workspace
from tests.support.environment import ROOT

STORED = ROOT / "tests/stored/format-1"


@pytest.mark.parametrize(
    ("workflow", "column", "finding"),
    [
        ("nucleotide", "Sum Formula", "C6H12O6"),
        ("oxonium", "Sum Formula", "C8H15NO6"),
        ("iscid", "Glycan", "Hex(1)HexNAc(2)"),
        ("search", "Glycan", "Hex(5)HexNAc(2)"),
        ("quant", "Glycan", "Hex(5)HexNAc(2)"),
        ("discover", "Glycan", "HexNAc(1)"),
        ("study", "Sum Formula", "C6H12O6"),
    ],
)
def test_an_analysis_of_format_1(workflow, column, finding):
    view = view_of(STORED / workflow)
    assert view.main_table[column][view.main_table["Confident"]].unique().tolist() == [finding]
    assert all(len(view.table(name)) == info.rows for name, info in view.manifest.tables.items())
    assert all(len(view.curves(name)) for name in view.manifest.files if name.endswith(".npz"))
    # A stored path is relative here, and would come back absolute.
    settings = {
        key: value
        for key, value in view.manifest.settings.items()
        if key not in ("idents", "fasta") or not value
    }
    assert view.workflow.settings.from_values(settings).to_values().items() >= settings.items()
    assert view.manifest.headline in str(results_page(view, layout_of(view)))
    assert all(make() is not None for make in tabs_of(view, layout_of(view)).values())


def test_a_workspace_of_format_1(tmp_path):
    workspace = Workspace(shutil.copytree(STORED / "workspace", tmp_path / "workspace"))
    assert workspace.recent == [Path("analyses/first")]
    assert workspace.last_settings("nucleotide") == {"min_rt_min": 2.0}
    assert read_catalogue(workspace.folder) == {Formula.parse("C14H24N2O8"): "Rarose"}


def test_a_study_of_format_1_finds_its_analysis():
    assert [(m.folder, m.problem) for m in members_of(view_of(STORED / "study"))] == [
        (STORED / "nucleotide", "")
    ]
