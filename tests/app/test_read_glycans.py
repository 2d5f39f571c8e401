"""The glycans that discover read in the demo."""

import shutil
from pathlib import Path

from playwright.sync_api import expect

from sugarbase import open_analysis
from sugarbase.analyses.viewing import View
from tests.support.browser import GLYCOPEPTIDES, column, downloaded, open_folder

RARE = "C14H24N2O8"


def test_from_a_glycan_to_its_figure_its_spectra_a_name_and_a_donor(page, demo_study, tmp_path):
    folder = shutil.copytree(demo_study / "analyses/discover", tmp_path / "discover")
    psms = open_analysis(folder).table("psms").query("Confident")
    glycan = psms["Glycan"][psms["Glycan"].str.contains(RARE)].mode()[0]
    scans = psms[psms["Glycan"] == glycan]
    open_folder(page, folder)
    row = page.locator("#glycan-grid .ag-row", has=page.get_by_text(glycan, exact=True))
    expect(row.locator('[col-id="Scans"]')).to_have_text(str(len(scans)))
    expect(row.locator("img")).to_be_visible()
    row.click()
    expect(page.locator("#glycan-ladder")).to_contain_text(RARE)
    figure = downloaded(page, page.get_by_role("button", name="SVG")).decode()
    assert 'width="180mm"' in figure and RARE in figure and ">330.1" in figure

    page.get_by_role("button", name="Show its spectra").click()
    expect(page.locator("#mass-card")).to_contain_text(glycan)
    page.get_by_role("tab", name="Glycopeptides").click()
    only = {"Glycan": {"filterType": "text", "type": "equals", "filter": glycan}}
    expect(column(page, "Glycan", GLYCOPEPTIDES).first).to_be_visible()
    page.evaluate(f"model => dash_ag_grid.getApi('{GLYCOPEPTIDES}').setFilterModel(model)", only)
    expect(page.locator("#best-card")).to_contain_text(glycan)
    rejected = int(column(page, "Spectra", GLYCOPEPTIDES).first.inner_text())
    page.get_by_role("button", name="Reject").click()
    expect(page.locator("#review-note")).to_contain_text("1 rejected")
    page.get_by_role("tab", name="Glycans", exact=True).click()
    expect(row.locator('[col-id="Scans"]')).to_have_text(str(len(scans) - rejected))
    current = View(folder).table("glycans").set_index("Glycan")
    assert current.loc[glycan, "Confident Scans"] == len(scans) - rejected

    row.click()
    residue = page.locator("#glycan-card tr", has_text=RARE)
    residue.get_by_text("Name it").click()
    expect(page.locator("#sugar-formula")).to_have_value(RARE)
    page.locator("#sugar-name").fill("Rarose")
    page.keyboard.press("Enter")
    expect(page.locator("#sugar-list")).to_contain_text("Rarose")
    page.go_back()
    column(page, "Glycan", "glycan-grid").get_by_text(glycan.replace(RARE, "Rarose"), exact=True).click()
    expect(page.locator("#glycan-ladder")).to_contain_text("Rarose")
    residue.get_by_text("Seek donor").click()
    expect(page.get_by_role("radio", name="Targeted")).to_be_checked()
    targets = Path(page.get_by_label("Target list").first.input_value())
    assert targets.read_text(encoding="utf-8-sig").split() == ["Name", "Formula", "Rarose", RARE]
