"""What Run again with changes does with edits."""

import json
import shutil
from datetime import timedelta

import pytest

from sugarbase import analyse
from sugarbase.analyses.designs import change_design, design_of, design_of_run
from sugarbase.analyses.repeating import carried_over, groups_again, settings_again
from sugarbase.analyses.review.verdicts import parse_review
from sugarbase.analyses.reviewing import set_limit
from sugarbase.analyses.viewing import View
from sugarbase.statistics.design_changes import DesignCell, DesignChange
from tests.support.comparisons import write_design
from tests.support.stored import SECOND_RELEASE


def copied(workflow, tmp_path):
    return shutil.copytree(SECOND_RELEASE / workflow, tmp_path / workflow)


def design_after(folder, design, **settings):
    """The current design of a repeated analysis that ran with `design`."""
    old = View(folder).manifest
    created = old.created + timedelta(days=1)
    update = {"details": {"design": design.model_dump()}, "settings": old.settings | settings}
    files, warnings = carried_over(folder, old.model_copy(update={"created": created, **update}))
    assert not warnings
    return parse_review(folder, files["review.json"]).design(design, created)


@pytest.mark.parametrize(
    ("workflow", "table", "setting"),
    [
        ("search", "glycopeptides", "max_q_value"),
        ("nucleotide", "hits", "max_q_value"),
        ("quant", "psms", "pglyco_fdr_threshold"),
        ("discover", "psms", "max_match_q_value"),
        ("discover", "ions", "max_q_value"),
    ],
)
def test_a_limit_becomes_its_setting(workflow, table, setting, tmp_path):
    folder = copied(workflow, tmp_path)
    set_limit(View(folder).at(table), 0.037)
    settings = settings_again(View(folder))
    assert [key for key, value in settings.items() if value == 0.037] == [setting]


def test_the_groups_of_files_are_filled_in_with_the_reference_first(tmp_path):
    folder = copied("search", tmp_path)
    change_design(View(folder), DesignChange(normalisation="sum"))
    rows = [(unit.name, unit.sample) for unit in groups_again(View(folder)).units]
    assert rows == [("KO_1", "S3"), ("KO_2", "S4"), ("WT_1", "S1"), ("WT_2", "S2")]
    settings = settings_again(View(folder))
    assert settings["normalisation"] == "sum" and "design" not in settings
    # What was typed over them wins, even if it is what the first run had.
    first = design_of_run(View(folder))
    assert design_after(folder, first) == first


def test_a_normalisation_that_no_setting_offers_is_carried_unless_another_is_chosen(tmp_path):
    folder = copied("search", tmp_path)
    change_design(View(folder), DesignChange(normalisation="median"))
    first = design_of_run(View(folder))
    assert design_after(folder, first).normalisation == "median"
    assert (
        design_after(folder, first.changed(normalisation="sum"), normalisation="sum").normalisation == "sum"
    )


def test_the_edits_of_channels_are_carried_but_for_a_column_that_was_typed_anew(tmp_path):
    folder = copied("quant", tmp_path)
    cells = [DesignCell(name=name, column="group", value="third") for name in ("126", "127N")]
    change_design(View(folder), DesignChange(cells=cells, compared="third", normalisation="sum"))
    first, edited = design_of_run(View(folder)), design_of(View(folder))
    assert design_after(folder, first) == edited != first

    units = [unit.model_copy(update={"group": "xy"[i % 2]}) for i, unit in enumerate(first.units)]
    after = design_after(folder, first.changed(units=units))
    assert (after.groups, after.labels, after.normalisation) == (["x", "y"], edited.labels, "sum")


def test_an_earlier_analysis_that_is_gone_is_a_warning(tmp_path):
    files, (warning,) = carried_over(tmp_path / "gone", View(SECOND_RELEASE / "search").manifest)
    assert not files and "The edits of gone were not carried over" in warning


def test_a_changed_design_file_is_read_again_and_an_overwrite_says_what_it_ends(small_extract, tmp_path):
    runs = [shutil.copy(small_extract / "extract.mzXML", tmp_path / f"{name}.mzXML") for name in "ab"]
    table = write_design(tmp_path / "design.tsv", [("a", "x"), ("b", "y")])
    folder = analyse("nucleotide", runs, tmp_path / "out", settings={"design": table}).folder
    assert "design" not in settings_again(View(folder))
    write_design(table, [("a", "x"), ("b", "z")])
    assert settings_again(View(folder))["design"] == table

    # Its time of creation tells an analysis from the one that replaces it.
    manifest = json.loads((folder / "analysis.json").read_bytes()) | {"created": "2020-01-01T00:00:00Z"}
    (folder / "analysis.json").write_text(json.dumps(manifest), encoding="utf-8")
    change_design(View(folder), DesignChange(reference="y"))
    again = analyse("nucleotide", runs, folder, settings={"design": table}, overwrite=True)
    assert any("had edits to its samples or groups" in warning for warning in again.warnings)
    assert design_of(View(folder)).reference == "x"
