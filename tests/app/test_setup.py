"""From files to a filled-in form, which survives a reload; and the help."""

import shutil

from playwright.sync_api import expect

from pages.manual import manual_titles
from tests.support.browser import run, type_column


def test_files_suggest_a_workflow_and_survive_a_reload(page, small_extract, tmp_path):
    for name in ("wt_1", "ko_1"):
        shutil.copy(small_extract / "extract.mzXML", tmp_path / f"{name}.mzXML")
    page.locator("#home-path").fill(str(tmp_path))
    page.keyboard.press("Enter")
    expect(page.locator(".cards .suggested")).to_contain_text("It has negative-mode MS2 scans.")
    page.reload()
    expect(page.locator(".cards .suggested h2")).to_have_text("Nucleotide sugars")

    search = page.locator(".cards .unsuited", has_text="Glycopeptide search")
    expect(search).to_contain_text("no positive-mode MS2 scans")
    search.get_by_text("Use these files").click()
    expect(page.locator(".input-file")).to_have_count(2)
    run(page)
    expect(page.locator("#run-error")).to_contain_text("(Proteins)")
    expect(page.locator(".field .error", has_text="missing")).to_have_text(
        "The protein sequences are missing. Choose a FASTA file."
    )
    page.get_by_text("Use Nucleotide sugars instead").click()

    page.get_by_label("Min Retention Time").fill("soon")
    page.locator("#output-folder").fill(str(tmp_path / "kept"))
    with page.expect_response(lambda reply: "mutant" in (reply.request.post_data or "")):
        type_column(page, "setup-grid", "Group", ["mutant"])
    page.reload()
    expect(page.locator(".input-file")).to_have_count(2)
    expect(page.get_by_label("Min Retention Time")).to_have_value("soon")
    expect(page.locator(".field .error", has_text="soon")).to_contain_text("Min Retention Time")
    expect(page.locator("#output-folder")).to_have_value(str(tmp_path / "kept"))
    expect(page.locator("#setup-grid")).to_contain_text("mutant")

    expect(page.locator("#help")).to_have_attribute("href", "/help/nucleotide.md")
    with page.expect_popup() as opened:
        page.locator("#help").click()
    manual = opened.value
    manual.locator("main").get_by_role("link", name="list", exact=True).click()
    expect(manual.locator("h2:target, h3:target")).to_have_text("Formula lists")
    for name in manual_titles():
        assert page.request.get(manual.url.replace("input.md", f"{name}.md")).ok
    assert page.request.get(manual.url.replace("input.md", "absent.md")).status == 404
