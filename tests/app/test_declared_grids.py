"""Grids follow from the declarations of their columns, and a workflow needs no page. No browser is used."""

from dataclasses import replace

import pandas as pd
import pytest

from pages.grids import HIDE, grid_columns
from pages.result_kinds import page_of
from sugarbase.analyses.viewing import View
from sugarbase.columns import HIDDEN, Column, Table
from sugarbase.workflows.registry import WORKFLOWS
from tests.support.stored import RELEASES

DECLARED = Table(
    "peaks",
    "peak",
    Column("ID", int, "Its number.", place=HIDDEN),
    Column("Mass", float, "As measured.", unit="Da", place=2, shown_as=".2f"),
    Column("RT (min)", float, "The apex.", unit="min"),
    Column("Sum Formula", str, "The free sugar.", place=1, heading="Formula"),
    Column("Area: {sample}", float, "In one sample.", place=3),
    Column("Absent", str, "An earlier release lacks it.", place=1),
)
PEAKS = pd.DataFrame(
    {
        "ID": [1],
        "Old": ["x"],
        "Mass": [1234567.891],
        "RT (min)": [1.0],
        "Sum Formula": ["CH2O"],
        "Area: a": [2.0],
    }
)


def test_headings_tooltips_formats_and_order_are_the_declared_ones():
    columns = {column["field"]: column for column in grid_columns(PEAKS, DECLARED)}
    headings = [column["headerName"] for column in columns.values() if not column["hide"]]
    assert headings == ["Formula", "Mass (Da)", "Area: a", "Old", "RT (min)"]
    assert columns["Sum Formula"]["headerTooltip"] == "Sum Formula: The free sugar."
    assert columns["Area: a"]["headerTooltip"] == "Area: a: In one sample."
    assert "d3.format('.2f')" in columns["Mass"]["valueFormatter"]["function"]
    assert columns["Mass"]["width"] > 7 * len("1234567.89")


def test_a_page_may_move_hide_or_rename_a_column():
    looks = {"Old": {"place": 0, "headerName": "New"}, "Mass": HIDE}
    shown = [column["headerName"] for column in grid_columns(PEAKS, DECLARED, looks) if not column["hide"]]
    assert shown == ["New", "Formula", "Area: a", "RT (min)"]


def test_empty_columns_are_hidden_but_a_samples_and_a_column_comes_first_if_its_rows_differ():
    declared = Table("peaks", "peak", *DECLARED.columns, Column("File", str, "Its run.", place_if_varied=0))
    table = pd.DataFrame({"Mass": [1.0, None], "RT (min)": float("nan"), "Sum Formula": "", "Area: a": None})

    def shown(files):
        return [one["field"] for one in grid_columns(table.assign(File=files), declared) if not one["hide"]]

    assert shown(["a", "a"]) == ["Mass", "Area: a", "File"]
    assert shown(["a", "b"]) == ["File", "Mass", "Area: a"]


def test_an_undeclared_table_is_shown_as_it_is():
    assert [column["headerName"] for column in grid_columns(PEAKS, None)] == list(PEAKS)


@pytest.mark.parametrize(("table", "grid_id"), [("hits", "grid"), ("other_peaks", "other_peaks-grid")])
def test_a_workflow_without_a_page_shows_its_main_table(table, grid_id):
    page = page_of(replace(WORKFLOWS["nucleotide"], name="without_a_page", main_table=table))
    view = View(RELEASES[-1] / "nucleotide")
    (draw,) = page.tabs(view).values()
    assert draw(view)[grid_id].columnDefs
    assert not page.picture
