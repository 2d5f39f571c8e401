"""A sample with NeuAc, searched without it."""

from playwright.sync_api import expect

from sugarbase import analyse
from sugarbase.simulation.glycopeptides import Planted, n_glycan
from tests.support.browser import column, exported, open_folder
from tests.support.search import write_run


def test_from_an_undecided_mass_to_its_spectrum_and_through_a_review(page, tmp_path):
    planted = [Planted("LYGEVNGTVK", 6, n_glycan(5, 4, 0, 2))] * 4
    planted += [Planted("AEDLNQSLGYPK", 5, n_glycan(5, 4, 0, 1))] * 2
    proteins = {"P1": "AAKLYGEVNGTVKAEDLNQSLGYPKGG"}
    run, fasta, _ = write_run(tmp_path, planted, proteins, seed=2, slips=0)
    settings = {"fasta": fasta, "monosaccharides": "Hex:10,HexNAc:8,dHex:5"}
    analyse("search", run, tmp_path / "out", settings=settings)
    open_folder(page, tmp_path / "out")

    expect(page.locator(".headline")).to_contain_text("0 confident scans; 6 scans with an undecided glycan")
    expect(column(page, "Scans", "mass-grid")).to_have_text(["4", "2"])
    expect(page.locator("#mass-sequence")).to_have_text("LYGEVNGTVK")
    expect(page.locator("#mass-spectrum")).to_contain_text("NeuAc-H2O")
    expect(column(page, "Glycan", "mass-grid")).to_have_text(["undecided"] * 2)
    expect(page.locator("#mass-card")).to_contain_text("Glycan of 2204.7")

    def click_beside_lighter_bar():
        mark = page.locator("#mass-histogram .trace").first.locator(".point").last.bounding_box()
        page.mouse.move(mark["x"] + 20, mark["y"] + 20)
        expect(page.locator("#mass-histogram .hovertext")).to_contain_text("2 scans, 0 decided")
        page.mouse.click(mark["x"] + 20, mark["y"] + 20)
        expect(column(page, "Peptide", "mass-scan-grid")).to_have_text(["AEDLNQSLGYPK"] * 2)
        expect(page.locator("#mass-sequence")).to_have_text("AEDLNQSLGYPK")

    click_beside_lighter_bar()
    column(page, "Scans", "mass-grid").first.click()
    expect(page.locator("#mass-sequence")).to_have_text("LYGEVNGTVK")
    click_beside_lighter_bar()

    page.get_by_role("tab", name="Scans").click()
    column(page, "Peptide").get_by_text("LYGEVNGTVK").first.click()
    page.get_by_role("button", name="Reject").click()
    expect(page.locator("#review-note")).to_contain_text("1 rejected")
    page.get_by_role("tab", name="Glycan masses").click()
    expect(column(page, "Scans", "mass-grid")).to_have_text(["3", "2"])
    book = exported(page, "All rows")
    assert [cell.value for cell in book["GLYCAN MASSES"]["C"]] == ["Scans", 3, 2]
    assert [row[-1] for row in book["UNDECIDED SCANS"].values].count(True) == 5
