from urllib.parse import unquote

from playwright.sync_api import expect

from sugarbase.simulation.in_source_cid import Glycopeptide
from tests.support.browser import column, exported, run, start_setup, tick
from tests.support.iscid import MAMMAL, TREES, write_case

TITLE = "In-source CID"


def test_from_a_run_to_a_glycoforms_ladder_and_the_standalone_pages(page, server, browser, tmp_path):
    planted = [
        Glycopeptide("LYNGTVK", TREES[MAMMAL][4], 20, 3e7),
        Glycopeptide("LYNGTVK", TREES[MAMMAL][0], 20.5, 4e6),
    ]
    spectra, settings = write_case(tmp_path, planted, bystanders=20)
    start_setup(page, TITLE, spectra)
    run(page)
    expect(page.locator(".field", has=page.get_by_label("Identified peptides"))).to_contain_text("is missing")
    page.get_by_label("Identified peptides").fill(str(settings["idents"]))
    page.get_by_label("Max tree length").fill("12")
    page.get_by_label("Charges", exact=True).fill("1,2,3,4")
    run(page)

    expect(column(page, "Glycan")).to_have_text(["Hex(5)HexNAc(4)dHex(1)", "Hex(5)HexNAc(2)"])
    tick(page, 1)
    expect(page.locator("#glycoform-card")).to_contain_text("Hex(5)HexNAc(2)")
    expect(page.locator("#glycoform-card")).to_contain_text("mScore up to 0.")
    top_rung = page.locator("#glycoform-ladder > div").first
    symbols = top_rung.get_by_alt_text("Hex(5)HexNAc(2)")
    assert unquote(symbols.get_attribute("src")).count("<circle") == 5
    assert symbols.evaluate("image => image.decode().then(() => image.width / image.height)") > 7
    expect(page.locator("#glycoform-spectrum")).to_contain_text("P+N1 z=")
    page.locator("#glycoform-ion").select_option(label="P+Hex(5)HexNAc(2) z=2")
    expect(page.locator("#glycoform-spectrum .textpoint")).to_have_text(["P+H5N2 z=2"])
    page.locator("#glycoform-subtrees").select_option("individual_subtrees")
    expect(page.locator("#glycoform-profiles .scatterlayer .trace")).to_have_count(8)
    assert exported(page, "Rows shown")["GLYCOFORMS"]["D3"].value == "Hex(5)HexNAc(2)"
    page.get_by_role("tab", name="Per scan").click()
    page.locator("#glycoform-score").select_option("sum")
    expect(page.locator("#glycoform-glycans")).to_contain_text("Summed SugarPy score")

    pages = sorted(server.workspace.glob("analyses/*/plots/*.html"))
    offline = browser.new_context(offline=True)
    tab = offline.new_page()
    for path, plots in zip(pages, (2, 4, 2), strict=True):
        tab.goto(path.as_uri())
        expect(tab.locator(".js-plotly-plot")).to_have_count(plots)
    offline.close()


def test_the_demo(page):
    page.locator(".cards section", has_text=TITLE).get_by_text("Try the demo").click()
    expect(page.get_by_text("11 confident glycoforms")).to_be_visible()
    expect(page.locator("#glycoform-card")).to_contain_text("End: diNAcBac")
