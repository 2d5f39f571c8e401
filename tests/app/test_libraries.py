"""The page of libraries, and the offer to join mass ranges."""

from playwright.sync_api import expect

from sugarbase.io.lists.standards import Library, Standard, read_libraries, save_library
from sugarbase.simulation.mzxml_writer import write_mzxml
from tests.support.browser import start_setup
from tests.support.nucleotide import spectra_of


def test_libraries_are_seen_renamed_and_removed(page, server):
    standard = Standard(name="UDP-Glc", carrier="UDP", sugar="C6H12O6", rt_min=8.15)
    for name in ("Amide", "Säule 2"):
        save_library(server.workspace, Library(name=name, last_min=20, standards=[standard]))
    page.locator("nav").get_by_text("Standards").click()
    first, second = (page.locator("#library-list .panel").nth(number) for number in range(2))
    expect(second).to_contain_text("8.15")
    expect(second).to_contain_text("cannot name anything")
    second.get_by_role("textbox").fill("amide")
    second.get_by_role("button", name="Rename").click()
    expect(second).to_contain_text("Another library is named")
    second.get_by_role("textbox").fill("PGC")
    second.get_by_role("textbox").press("Enter")
    expect(second.locator("h2")).to_contain_text("PGC")

    with page.expect_event("dialog") as asked:
        page.once("dialog", lambda dialog: dialog.dismiss())
        second.get_by_role("button", name="Remove").click()
    assert "Remove the library 'PGC'?" in asked.value.message
    page.once("dialog", lambda dialog: dialog.accept())
    first.get_by_role("button", name="Remove").click()
    expect(page.locator("#library-list")).not_to_contain_text("Amide")
    assert [one.name for one in read_libraries(server.workspace)] == ["PGC"]


def test_mass_ranges_are_offered_as_one_sample(page, tmp_path):
    paths = [tmp_path / f"Strain_7_{part}.mzXML" for part in ("low", "high")]
    for path, low_mz in zip(paths, (520.5, 640.5), strict=True):
        write_mzxml(path, spectra_of([], low_mz=low_mz, windows=3))
    start_setup(page, "Nucleotide sugars", *paths)
    expect(page.locator("#setup-offer")).to_contain_text("m/z 520 to 544, 640 to 664")
    page.get_by_role("button", name="Treat them as one sample").click()
    expect(page.get_by_label("Sample name")).to_have_value("Strain_7")
    expect(page.locator("#setup-offer")).to_be_empty()
