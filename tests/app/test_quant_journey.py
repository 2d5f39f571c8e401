from playwright.sync_api import expect

from tests.support.browser import exported, run, start_setup, type_column
from tests.support.quant import simulated_folder

TITLE = "Quantification"


def cells(page, grid, column):
    return page.locator(f'#{grid} .ag-row [col-id="{column}"]')


def test_from_a_folder_to_a_spectrum_a_comparison_and_a_workbook(page, tmp_path):
    start_setup(page, TITLE, simulated_folder(tmp_path / "wd"))
    expect(page.locator(".input-file")).to_contain_text("Its MS3 scans suggest TMT6")
    page.get_by_label("Reagent").first.select_option("TMT6")
    run(page)

    expect(cells(page, "level-grid", "Site")).to_have_count(6)
    protein = cells(page, "level-grid", "Protein").nth(3)
    protein.click()
    expect(page.locator("#part-title")).to_contain_text(f"Glycoforms of {protein.inner_text()}")
    expect(page.locator("#amounts .legend")).to_contain_text("Hex(6)HexNAc(2)")
    cells(page, "part-grid", "Glycan").get_by_text("Hex(6)HexNAc(2)").click()
    expect(page.locator("#scan-spectrum")).not_to_contain_text("NeuAc")
    expect(page.locator("#scan-spectrum")).to_contain_text("HexNAc")
    peptide = """document.querySelector('#scan-grid .ag-row [col-id="Peptide"]').textContent"""
    page.wait_for_function(f"() => document.querySelector('#scan-sequence').textContent === {peptide}")
    page.locator("#level").select_option("glycans")
    expect(cells(page, "level-grid", "Glycan")).to_have_count(2)
    expect(page.locator("#part-title")).to_contain_text("Glycoforms of Hex")
    expect(cells(page, "part-grid", "Protein").first).to_be_visible()

    page.get_by_role("tab", name="Glycan masses").click()
    expect(page.locator("#mass-spectrum")).to_contain_text("P+N1")

    page.get_by_role("tab", name="Compare samples").click()
    expect(page.locator("#volcano")).to_contain_text("Give the samples two groups")
    type_column(page, "design-grid", "Sample", ["=first"])
    type_column(page, "design-grid", "Group", ["control"] * 3 + ["treated"] * 3)
    expect(page.locator("#compare-method")).to_contain_text("treated was compared with control")
    page.get_by_role("tab", name="Changes").click()
    expect(page.locator("#distributions .boxlayer .trace")).to_have_count(6)
    expect(page.locator("#volcano")).to_contain_text("Higher (6)")
    expect(page.locator("#heatmap")).to_contain_text("=first (126)")
    page.locator("#reference").select_option("treated")
    expect(page.locator("#volcano")).to_contain_text("Lower (6)")
    page.reload()
    book = exported(page, "Every level")
    assert [cell.value for cell in book["SAMPLES"][2]][:3] == ["126", "=first", "control"]
    ratios = [
        column[1:]
        for column in book["GLYCANS"].iter_cols(values_only=True)
        if column[0] == "log2 Ratio (control / treated)"
    ]
    assert sorted(round(ratio) for ratio in ratios[0]) == [-1, 0]


def test_the_demo(page):
    page.locator(".cards section", has_text="How does each glycoform change").get_by_text(
        "Try the demo"
    ).click()
    expect(page.locator("#amounts")).to_contain_text("Mutant 1")
    expect(page.get_by_text("confident glycoforms at 30 sites")).to_be_visible()
    page.get_by_role("tab", name="Scans").click()
    expect(page.locator("#psm-card")).to_contain_text("diNAcBac(1)")
