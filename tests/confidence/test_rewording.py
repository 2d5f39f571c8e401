"""No result and no review depends on the wording of a doubt. The data is simulated."""

import shutil

import pandas as pd
import pytest

from sugarbase import analyse
from sugarbase.analyses.reviewing import set_limit
from sugarbase.analyses.viewing import View
from sugarbase.confidence.doubts import Doubt
from sugarbase.workflows.registry import WORKFLOWS
from tests.support.search import small_case
from tests.support.stored import RELEASES, STORED_WORKFLOWS, folder_name

STRICT = 1e-30
LOOSE = 0.9


def reword(monkeypatch):
    for doubt in Doubt:
        monkeypatch.setattr(doubt, "_value_", doubt.value.upper())


def inputs_of(workflow, folder):
    """A run, and settings under which rows fail by their q-value alone."""
    if workflow in ("search", "quant"):
        reagent = {"reagent": "TMT6"} if workflow == "quant" else {}
        run, fasta, _ = small_case(folder, 200, **reagent)
        own = {"reporter_ion": "TMT6", "no_second_search": True} if reagent else {"second_pass": False}
        return run, {"fasta": fasta, WORKFLOWS[workflow].q_limit_setting: 0.001, **own}
    paths, settings = WORKFLOWS[workflow].module("demo").write_demo(folder)
    return paths[0], {**settings, "design": None, "max_q_value": STRICT}


@pytest.mark.parametrize("workflow", ["nucleotide", "oxonium", "iscid", "search", "quant"])
def test_rewording_changes_only_the_flags(workflow, tmp_path, monkeypatch):
    (tmp_path / "input").mkdir()
    run, settings = inputs_of(workflow, tmp_path / "input")
    first = analyse(workflow, run, tmp_path / "first", settings=settings)
    set_limit(View(first.folder), LOOSE)
    view = View(first.folder)
    before = {name: view.table(name) for name in view.manifest.tables}
    assert (view.main_table["Kept"] & ~view.main_table["Confident"]).any()

    reword(monkeypatch)
    second = analyse(workflow, run, tmp_path / "second", settings=settings)
    set_limit(View(second.folder), LOOSE)
    reworded = View(second.folder)
    assert not reworded.main_table["Flags"].equals(view.main_table["Flags"])
    for name, table in before.items():
        pd.testing.assert_frame_equal(in_capitals(reworded.table(name)), in_capitals(table), obj=name)


def in_capitals(table):
    return table.assign(**{name: table[name].str.upper() for name in table.select_dtypes("str")})


@pytest.mark.parametrize("release", RELEASES, ids=folder_name)
@pytest.mark.parametrize("workflow", STORED_WORKFLOWS)
def test_a_stored_analysis_is_reviewed_by_its_released_words(release, workflow, tmp_path, monkeypatch):
    folder = shutil.copytree(
        release / workflow, tmp_path / workflow, ignore=shutil.ignore_patterns("review.*")
    )
    reword(monkeypatch)
    set_limit(View(folder), LOOSE)
    table = View(folder).main_table
    lacks_only_q = table["Flags"].str.startswith("the q-value is")
    lacks_only_q |= table["Flags"].eq("not enriched over the identified peptides' spectra")
    expected = table["Confident"] | (lacks_only_q & (table["q-value"] <= LOOSE))
    assert "Doubts" not in table and table["Kept"].tolist() == expected.tolist()
