import re

from playwright.sync_api import expect

from sugarbase.simulation.shotgun import Glycan
from tests.support.browser import column, exported, run, start_setup, tick
from tests.support.oxonium import write_shotgun

TITLE = "Oxonium ions"


def test_from_two_runs_to_the_scans_of_a_ticked_ion(page, small_shotgun, tmp_path):
    mutant = write_shotgun(tmp_path, [Glycan(("C7H14O7",), 40)], name="mutant")
    (tmp_path / "junk.fasta").write_text("not a FASTA", encoding="utf-8")
    start_setup(page, TITLE, small_shotgun.run, mutant.run)
    expect(page.locator(".input-file").first).to_contain_text("900 MS2 scans can be screened")
    page.get_by_label("Protein FASTA").fill(str(tmp_path / "junk.fasta"))
    run(page)
    expect(page.locator(".field", has=page.get_by_label("Protein FASTA"))).to_contain_text("not a FASTA file")
    page.get_by_label("Protein FASTA").fill(str(small_shotgun.fasta))
    page.get_by_label("Chemspace search").check()
    run(page)

    names, count = column(page, "Oxonium"), page.locator("#min-count")
    expect(names).to_have_count(3)
    expect(page.locator("#ion-heatmap .ytick")).to_have_count(3)
    expect(page.locator("#ion-tests")).to_have_text("3 shown, 3 folded · 0 of 500 test masses pass")
    expect(count).to_have_value("25")
    page.get_by_label("Curated").check()
    expect(count).to_have_value("20")
    expect(names).to_have_count(2)
    page.get_by_label("Chemspace", exact=True).check()
    expect(names).to_have_text(["C9H16O8"])
    page.get_by_label("Both").check()
    expect(names).to_have_count(3)
    count.fill("50")
    expect(names).to_have_count(2)

    tick(page, 0)
    tick(page, 1)
    expect(page.locator("#ion-profiles .legendtext")).to_have_count(2)
    expect(page.locator("#ion-spectrum")).to_contain_text("HexNAc")
    expect(page.locator("#ion-spectrum")).to_contain_text("dHex")
    expect(page.locator("#ion-spectrum")).to_be_in_viewport(ratio=1)
    scans, table = (exported(page, choice) for choice in ("Scans of the ticked ions", "Rows shown"))
    assert {row[1] for row in scans["SCANS"].values} == {"Oxonium", "HexNAc", "dHex"}
    assert scans["SCANS"].max_row - 1 == sum(row[6] for row in list(table["IONS"].values)[1:]) > 110

    count.fill("10")
    page.locator("#ion-file").select_option("mutant.mzXML")
    expect(names).to_have_text(["Hep"])
    expect(page.locator("#ion-card")).to_contain_text("C7H14O7")
    page.get_by_role("tab", name="Files side by side").click()
    expect(page.get_by_text("presence %: mutant.mzXML")).to_be_visible()
    expect(page.locator("#by_file-grid")).not_to_contain_text("minus a water")
    page.get_by_role("tab", name="Mass errors").click()
    expect(page.locator("#ion-errors-1 .legendtext")).to_have_count(3)


def test_the_demo(page):
    page.locator(".cards section", has_text=TITLE).get_by_text("Try the demo").click()
    expect(page.get_by_text("6 confident ions")).to_be_visible()
    expect(page.locator("#ion-card")).to_contain_text("b(LD)")
    page.get_by_label("All", exact=True).check()
    expect(page.locator("#ion-tests")).not_to_contain_text(re.compile("^6 shown"))
    expect(page.locator("#grid")).not_to_contain_text("HexNAc minus a water")
    page.get_by_label("Water losses").check()
    expect(page.locator("#grid")).to_contain_text("HexNAc minus a water")
    expect(page.locator('#grid [col-id="Oxonium"]', has_text="keto")).to_have_count(0)
    page.get_by_role("button", name="Export to Excel").click()
    page.get_by_text("Scans of the ticked ions").click()
    expect(page.locator("#toast")).to_contain_text("Tick the ions")
