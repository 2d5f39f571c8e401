"""What earlier releases wrote (from simulated data) must keep opening whole."""

import shutil
from pathlib import Path

import pytest

from pages.results import results_page, tabs_of
from sugarbase.analyses.designs import comparison_of, design_of
from sugarbase.analyses.own_sugars import read_catalogue
from sugarbase.analyses.quality import run_qualities
from sugarbase.analyses.reviewing import undo
from sugarbase.analyses.study.members import members_of, up_to_date
from sugarbase.analyses.viewing import View, view_of
from sugarbase.chemistry.formula import Formula
from sugarbase.compat import sugarpy
from sugarbase.io.lists.standards import read_libraries
from sugarbase.io.runs import thermo_terms
from sugarbase.jobs.workspace import Workspace
from sugarbase.publishing.formats import RowChoice, export_for, formats_for
from sugarbase.settings import read_settings_file
from sugarbase.workflows.quant.workdir import Workdir
from tests.support.stored import (
    FIRST_RELEASE,
    RELEASES,
    SECOND_RELEASE,
    STORED_KINDS,
    STORED_WORKFLOWS,
    folder_name,
)

each_release = pytest.mark.parametrize("release", RELEASES, ids=folder_name)


@each_release
@pytest.mark.parametrize("workflow", STORED_KINDS)
def test_an_analysis_opens_whole(release, workflow):
    view = view_of(release / workflow)
    assert all(len(view.analysis.table(name)) == info.rows for name, info in view.manifest.tables.items())
    assert all(view.table(name) is not None for name in view.manifest.tables)
    assert all(len(view.curves(name)) for name in view.manifest.files if name.endswith(".npz"))
    # A stored path is relative here, and would come back absolute.
    settings = {
        key: value
        for key, value in view.manifest.settings.items()
        if key not in ("idents", "fasta", "design") or not value
    }
    assert view.workflow.settings.from_values(settings).to_values().items() >= settings.items()
    # Some were stored with a review, which the headline follows.
    assert view.headline == view.manifest.headline or view.review_note
    assert view.headline in str(results_page(view))
    assert all(make(view) is not None for make in tabs_of(view).values())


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
def test_the_findings_of_the_first_release(workflow, column, finding):
    table = view_of(FIRST_RELEASE / workflow).main_table
    assert table[column][table["Confident"]].unique().tolist() == [finding]


@pytest.mark.parametrize(
    ("workflow", "column", "first", "kept"),
    [
        ("nucleotide", "Standard", "UDP-GlcNAc", 16),
        ("oxonium", "Sum Formula", "C8H15NO6", 1),
        ("iscid", "Glycan", "Hex(1)HexNAc(2)", 1),
        ("search", "Glycan", "Hex(6)HexNAc(5)dHex(1)NeuAc(1)", 38),
        ("quant", "Glycan", "Hex(6)HexNAc(2)", 6),
        ("discover", "Glycan", "HexNAc(1)", 25),
    ],
)
def test_the_findings_of_the_second_release_under_their_review(workflow, column, first, kept):
    table = view_of(SECOND_RELEASE / workflow).confident_table
    assert len(table) == kept
    assert table.iloc[0][[column, "Verdict", "Note"]].tolist() == [first, "accepted", "seen in the spectrum"]


def test_a_stored_review_can_be_undone_step_by_step(tmp_path):
    folder = shutil.copytree(SECOND_RELEASE / "search", tmp_path / "search")
    assert len(View(folder).at("glycopeptides").confident_table) == 21
    assert View(folder).reviewed.limit("psms") == 0.1
    steps = [undo(View(folder)) for _ in range(4)]
    assert [step.table for step in steps] == ["psms", "glycopeptides", "psms", "psms"]
    assert len(View(folder).confident_table) == 41


@pytest.mark.parametrize(
    ("workflow", "reference", "first_sample", "log2_ratio"),
    [
        ("nucleotide", "WT", "WT_1", 0.0414),
        ("search", "KO", "S1", 1.5548),
        ("quant", "KO", "S1 (126)", -0.0636),
    ],
)
def test_a_design_of_version_2(workflow, reference, first_sample, log2_ratio):
    """That of `nucleotide` is in its manifest. The others were changed afterwards."""
    view = view_of(SECOND_RELEASE / workflow)
    design = design_of(view)
    assert (design.reference, design.labels[0]) == (reference, first_sample)
    assert comparison_of(view).table("features")["log2 Ratio"].iloc[0] == pytest.approx(log2_ratio, abs=1e-4)


def test_run_quality():
    runs = run_qualities(view_of(SECOND_RELEASE / "search"))
    assert {run.name: (run.profile.ms1_scans, run.profile.ms2_scans) for run in runs} == {
        "WT_1": (232, 15),
        "WT_2": (237, 11),
        "KO_1": (238, 10),
        "KO_2": (232, 8),
    }
    for workflow in STORED_WORKFLOWS:
        assert all(run.profile for run in run_qualities(view_of(SECOND_RELEASE / workflow))), workflow


@pytest.mark.parametrize("workflow", STORED_KINDS)
def test_an_analysis_of_the_second_release_exports(workflow):
    view = view_of(SECOND_RELEASE / workflow)
    first = view.confident_table.index[:1].tolist()
    for key, one in formats_for(view).items():
        assert export_for(view, key, None if one.rows is RowChoice.NONE else first), key


def test_learned_settings_can_be_given_again():
    model = view_of(SECOND_RELEASE / "search").workflow.settings
    learned = read_settings_file(SECOND_RELEASE / "search/learned_settings.json", model)
    assert learned
    assert model.from_values(learned)


@each_release
def test_a_workspace(release, tmp_path):
    workspace = Workspace(shutil.copytree(release / "workspace", tmp_path / "workspace"))
    assert workspace.recent == [Path("analyses/first")]
    assert workspace.last_settings("nucleotide") == {"min_rt_min": 2.0}
    assert read_catalogue(workspace.folder) == {Formula.parse("C14H24N2O8"): "Rarose"}


def test_a_library_of_standards():
    (library,) = read_libraries(SECOND_RELEASE / "workspace")
    assert library.name == "Column A"
    assert {one.name: one.rt_min for one in library.standards} == pytest.approx(
        {"UDP-Glc": 5.9, "UDP-GlcNAc": 6.3, "GDP-Fuc": 6.7, "CMP-Neu5Ac": 7.1}, abs=0.1
    )


def test_thermos_terms_stay_accepted(monkeypatch, tmp_path):
    monkeypatch.setenv(thermo_terms.LIBRARY_VARIABLE, str(tmp_path))
    assert thermo_terms.awaits_acceptance()
    monkeypatch.setenv("SUGARBASE_CONFIG", str(SECOND_RELEASE / "config"))
    assert not thermo_terms.awaits_acceptance()


def test_a_file_in_a_working_directory_is_still_ours():
    folder, name = SECOND_RELEASE / "working_directory", "pglyco_output/pGlyco_glycans.txt"
    assert (folder / name).is_file()
    assert Workdir(folder).foreign(name) is None


def test_matches_of_the_sugarpy_interface():
    by_scan = sugarpy.run.Run().sort_results(SECOND_RELEASE / "sugarpy_matches.json")
    assert sorted(by_scan) == [30, 31, 32]


@pytest.mark.parametrize(
    ("release", "members"),
    [
        (FIRST_RELEASE, ["nucleotide"]),
        (SECOND_RELEASE, ["nucleotide", "discover", "iscid", "search", "quant"]),
    ],
)
def test_a_study_finds_its_analyses(release, members):
    found = members_of(view_of(release / "study"))
    assert [(one.folder, one.problem) for one in found] == [(release / name, "") for name in members]


def test_a_study_follows_a_later_verdict():
    study = view_of(SECOND_RELEASE / "study")
    note = "iscid. Review: 1 glycoform kept"
    assert not any(text.startswith(note) for text in study.manifest.warnings)
    assert any(text.startswith(note) for text in up_to_date(study).manifest.warnings)
