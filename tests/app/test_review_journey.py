"""Verdicts by key, in a real browser, on simulated data."""

import re

from playwright.sync_api import expect

from pages import search
from sugarbase import analyse
from sugarbase.analyses.viewing import View
from tests.support.browser import GLYCOPEPTIDES, column, downloaded, exported, open_folder, run, tick
from tests.support.looks import settle
from tests.support.search import small_case


def marks(page, grid="grid"):
    return column(page, "Verdict", grid)


def test_hits_are_judged_reloaded_filtered_and_run_again(page, small_extract, tmp_path):
    folder = analyse("nucleotide", small_extract, tmp_path / "first", settings={"min_rt_min": 5.5}).folder
    names = View(folder).main_table["Name"].tolist()
    open_folder(page, folder)
    expect(page.locator("#hit-card")).to_contain_text("They elute with the precursor")

    # The keys come sooner than any answer.
    held, call = [], re.compile("/review/")
    page.route(call, lambda route: held.append(route), times=1)
    with page.expect_request(call):
        for key in "arda":
            page.keyboard.press(key)
    expect(page.locator("#hit-focus")).to_contain_text("3: ")
    held[0].continue_()
    expect(marks(page)).to_have_text(["✓", "✗", "✓"])
    page.keyboard.press("Control+z")
    expect(marks(page)).to_have_text(["✓", "✗", "?"])
    for key in ("ArrowUp", "n"):
        page.keyboard.press(key)
    expect(column(page, "Note").locator("input")).to_be_focused()
    page.keyboard.type("<b>a blank\n")
    expect(column(page, "Note")).to_have_text(["", "<b>a blank", ""])

    page.reload()
    expect(page.locator("#review-note")).to_contain_text("1 hit kept, where the run had 3")
    expect(marks(page)).to_have_text(["✓"])
    page.get_by_text("All (3)").click()
    expect(marks(page)).to_have_count(3)
    for row in range(3):
        tick(page, row)
    page.get_by_text("Confident (1)").click()
    expect(page.locator(".action-untick")).to_have_attribute("data-count", "3 (2 hidden)")
    page.get_by_role("button", name="Send to").click()
    sent = downloaded(page, page.get_by_text("GlyCounter ion list")).decode()
    assert [f"{name}," in sent or f"{name} " in sent for name in names] == [True, False, True]
    page.get_by_text("All (3)").click()
    expect(page.locator("#grid .ag-pinned-left-cols-container .ag-row-selected")).to_have_count(3)
    assert [row[-3] for row in exported(page, "All rows")["HITLIST"].values][1:] == [
        "accepted",
        "rejected",
        "doubted",
    ]

    page.get_by_text("Run again with changes").click()
    expect(page.locator("#input-list")).to_contain_text("extract.mzXML")
    expect(page.get_by_label("Min Retention Time")).to_have_value("5.5")
    run(page)
    expect(page.locator("#review-note")).to_contain_text("1 accepted, 1 rejected, 1 doubted")
    expect(page.locator(".results h1")).not_to_have_text("first")


def test_the_next_rows_evidence_is_read_ahead_and_equals_what_a_click_shows(page, tmp_path):
    spectra, fasta, _ = small_case(tmp_path)
    folder = analyse("search", spectra, tmp_path / "out", settings={"fasta": fasta}).folder

    def shown():
        settle(page)
        peaks = page.locator("#best-spectrum .js-plotly-plot").evaluate("plot => plot.data[0].x")
        return peaks, *(
            page.locator(f"#{part}").text_content() for part in (search.BEST.card, search.BEST_SCANS)
        )

    with page.expect_response(re.compile("/evidence/")) as ahead:
        open_folder(page, folder)
    ahead.value.finished()
    first, held, call = shown(), [], re.compile("_dash-update-component")
    page.route(call, lambda route: held.append(route), times=1)
    with page.expect_request(call):
        page.keyboard.press("ArrowDown")
    expect(page.locator(f"#{search.BEST.card}")).not_to_have_text(first[1])
    page.wait_for_timeout(50)
    held[0].continue_()
    second = shown()
    assert second[0] != first[0]

    for key in ("ArrowDown", "ArrowUp", "ArrowUp"):
        page.keyboard.press(key)
    assert shown() == first
    column(page, "Peptide", GLYCOPEPTIDES).nth(3).click()
    assert shown()[0] != second[0]
    column(page, "Peptide", GLYCOPEPTIDES).nth(1).click()
    assert shown() == second


def test_a_glycopeptides_verdict_and_a_new_limit_reach_the_other_tabs(page, tmp_path):
    # Fewer than a hundred scans have no q-values.
    spectra, fasta, _ = small_case(tmp_path, 130)
    folder = analyse(
        "search", spectra, tmp_path / "found", settings={"fasta": fasta, "max_q_value": 0.1}
    ).folder
    scans = len(View(folder).confident_table)
    open_folder(page, folder)
    page.get_by_role("tab", name="Scans").click()
    expect(page.locator("#grid-show")).to_contain_text(f"Confident ({scans})")
    page.get_by_role("tab", name="Glycopeptides").click()
    expect(page.locator("#best-scans label").first).to_be_visible()
    page.get_by_role("button", name="Reject").click()
    expect(marks(page, GLYCOPEPTIDES).first).to_have_text("✗")
    left = scans - len(View(folder).scans_of([0]))
    page.get_by_role("tab", name="Scans").click()
    expect(page.locator("#grid-show")).to_contain_text(f"Confident ({left})")

    page.locator("#grid-limit").fill("0.0001")
    page.keyboard.press("Enter")
    expect(page.locator("#grid-show")).to_contain_text("Confident (0)")
    expect(page.locator("#review-note")).to_contain_text("q-value limit 0.0001 instead of 0.1")
    expect(marks(page)).to_have_count(0)
    page.get_by_role("button", name="Undo").click()
    expect(page.locator("#grid-show")).to_contain_text(f"Confident ({left})")
    expect(page.locator("#grid-limit")).to_have_value("0.1")
    expect(page.locator("#psm-card")).to_contain_text("Peptide evidence")
