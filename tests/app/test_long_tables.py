import pandas as pd
import pytest
from playwright.sync_api import expect

from callbacks.paging import rows_of
from pages.grids import grid_columns
from sugarbase import analyse, open_analysis
from sugarbase.analyses.querying import matching_rows
from sugarbase.cli.main import main
from sugarbase.columns import Column, Table
from tests.support.browser import column, exported, open_folder, tick
from tests.support.long_results import lengthen
from tests.support.looks import marked_row
from tests.support.search import small_case


def test_the_map_goes_to_a_hit_that_a_long_table_has_not_loaded(page, tmp_path):
    folder = tmp_path / "long"
    assert main(["demo", "nucleotide", "--out", str(folder)]) == 0
    hits = lengthen(folder, 3000)
    open_folder(page, folder)
    expect(page.locator("#hit-map .scatterlayer .point")).to_have_count(1000)
    row = int(hits.index[hits["Confident"]][700])
    page.evaluate("dash_clientside.set_props('hit-map', {clickData: {points: [{customdata: 700}]}})")
    expect(page.locator(f'#grid .ag-row[row-id="{row}"] [col-id="HIT_ID"]')).to_be_visible()
    expect(page.locator("#hit-focus")).to_contain_text(f"{row + 1}: ")
    expect(page.locator("#hit-map .shapelayer path")).to_have_count(1)
    page.get_by_role("tab", name="Other peaks").click()
    expect(page.get_by_text("look-alike metabolite: NAD", exact=True).first).to_be_visible()

    peaks = open_analysis(folder).table("other_peaks")
    shown = float(column(page, "RT (min)", "other_peaks-grid").first.inner_text())
    model = {"RT (min)": rule("number", "equals", shown)}
    page.evaluate("model => dash_ag_grid.getApi('other_peaks-grid').setFilterModel(model)", model)
    count = int(((peaks["RT (min)"] - shown).abs() < 0.005).sum())
    assert len(peaks) > 1000 > count > 0 and shown not in set(peaks["RT (min)"])
    page.wait_for_function(f"dash_ag_grid.getApi('other_peaks-grid').getDisplayedRowCount() === {count}")
    assert exported(page, "Rows shown")["OTHER PEAKS"].max_row == 1 + count


def test_a_long_table_is_filtered_sorted_ticked_and_exported_whole(page, tmp_path):
    run, fasta, _ = small_case(tmp_path)
    lengthen(folder := analyse("search", run, tmp_path / "long", settings={"fasta": fasta}).folder, 3000)
    open_folder(page, folder)
    page.get_by_role("tab", name="Scans").click()
    expect(page.locator("#psm-card")).to_contain_text("Scan: 1 of")
    heading = page.locator('#grid .ag-header-cell[col-id="Scan"]')
    heading.locator(".ag-header-cell-text").click()
    expect(heading).to_have_attribute("aria-sort", "ascending")
    heading.locator(".ag-header-cell-text").click()
    expect(page.locator("#psm-card")).to_contain_text("Scan: 2999 of")
    page.get_by_text("All (3,000)").click()
    expect(page.locator("#psm-card")).to_contain_text("Scan: 3000 of")
    tick(page, 2)
    expect(page.locator("#psm-card")).to_contain_text("Scan: 2998 of")

    heading.hover()
    heading.locator(".ag-header-cell-filter-button").click()
    page.locator(".ag-filter-select").first.click()
    page.get_by_role("option", name="Less than", exact=True).click()
    page.locator(".ag-filter input:visible").first.fill("2501")
    page.keyboard.press("Escape")
    expect(page.locator("#psm-card")).to_contain_text("Scan: 2500 of")
    expect(page.locator(".action-untick:visible")).to_have_attribute("data-count", "1")
    sheet = exported(page, "Rows shown")["PSMS"]
    assert [cell.value for cell in sheet["A"][1:]] == list(range(2500, 0, -1))
    page.locator("#grid .ag-body-viewport").evaluate("view => view.scrollTop = view.scrollHeight")
    expect(column(page, "Scan").get_by_text("1", exact=True)).to_be_visible()

    # A rejected row leaves the confident ones, and no other is skipped for it.
    page.get_by_text("Confident (2,700)").click()
    page.locator("#grid .ag-body-viewport").evaluate("view => view.scrollTop = 0")
    column(page, "Scan").get_by_text("2498", exact=True).click()
    page.keyboard.press("r")
    expect(page.get_by_text("Confident (2,699)")).to_be_visible()
    expect(column(page, "Scan").get_by_text("2498", exact=True)).to_have_count(0)
    expect(page.locator("#psm-card")).to_contain_text("Scan: 2497 of")
    page.keyboard.press("ArrowDown")
    expect(page.locator("#psm-card")).to_contain_text("Scan: 2496 of")

    # Undo goes back to that row, from however far.
    page.evaluate("sugarbase.cursor('grid').goTo(400)")
    expect(page.locator("#psm-card")).not_to_contain_text("Scan: 2496 of")
    page.keyboard.press("u")
    expect(page.locator("#psm-card")).to_contain_text("Scan: 2498 of")
    assert marked_row(page, "grid") == 2497
    expect(column(page, "Scan").get_by_text("2498", exact=True)).to_be_in_viewport()


TABLE = pd.DataFrame({"n": [1, 2, None, 4], "t": ["Hex(1)", "dHex(2)", "", "NeuAc"], "b": [True, False] * 2})


def rule(kind, test, value=None, **more):
    return {"filterType": kind, "type": test, "filter": value, **more}


@pytest.mark.parametrize(
    ("filters", "rows"),
    [
        ({"t": rule("text", "contains", "hex(")}, [0, 1]),
        ({"t": rule("text", "startsWith", "HEX")}, [0]),
        ({"t": rule("text", "notContains", "hex")}, [2, 3]),
        ({"t": rule("text", "blank"), "n": rule("number", "blank")}, [2]),
        ({"n": rule("number", "notEqual", 2)}, [0, 3]),
        ({"n": rule("number", "inRange", 1, filterTo=4)}, [1]),
        ({"b": rule("text", "false")}, [1, 3]),
        ({"n": {"operator": "OR", "conditions": [rule("number", "equals", n) for n in (1, 4)]}}, [0, 3]),
    ],
)
def test_filters(filters, rows):
    assert matching_rows(TABLE, filters, []).tolist() == rows


@pytest.mark.parametrize(
    ("shown_as", "value", "shown"),
    [
        (".4f", 606.07431, 606.0743),
        ("+.2f", -0.125, -0.13),
        (".2f", 1.005, 1.0),
        (".2e", 12_249_000, 1.22e7),
        (".1e", 0.000174, 0.00017),
        (".3~s", 1_264_000, 1.26e6),
    ],
)
def test_a_long_tables_filter_takes_a_number_as_the_browser_shows_it(shown_as, value, shown):
    table = pd.DataFrame({"x": [2 * value, value, None]})
    (definition,) = grid_columns(table, Table("t", "row", Column("x", float, "", shown_as=shown_as)))
    query = {"chosen": [], "order": [], "roundings": {"x": definition["context"]["rounding"]}}
    assert rows_of(table, query | {"filters": {"x": rule("number", "equals", shown)}}).tolist() == [1]
