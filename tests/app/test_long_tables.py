import pandas as pd
import pytest
from playwright.sync_api import expect

from sugarbase.analyses.querying import matching_rows
from sugarbase.analyses.workspace import Workspace
from tests.support.browser import column, exported, tick
from tests.support.long_results import write_long_search
from tests.support.server import serving


@pytest.fixture
def server(tmp_path):
    Workspace(tmp_path / "workspace").remember_analysis(write_long_search(tmp_path, 3000)[0])
    with serving(tmp_path / "workspace") as running:
        yield running


def test_a_long_table_is_filtered_sorted_ticked_and_exported_whole(page):
    page.get_by_role("link", name="long").click()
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
    sheet = exported(page, "Rows shown")["PSMS"]
    assert [cell.value for cell in sheet["A"][1:]] == list(range(2500, 0, -1))
    page.locator("#grid .ag-body-viewport").evaluate("view => view.scrollTop = view.scrollHeight")
    expect(column(page, "Scan").get_by_text("1", exact=True)).to_be_visible()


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
