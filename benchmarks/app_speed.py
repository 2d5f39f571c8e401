"""How soon the app starts, and answers on long simulated results. Run: python -m benchmarks.app_speed

SUGARBASE_PROGRAM names a built program to measure in place of the checkout.
"""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.measuring import hardware, run_once, verdict
from sugarbase.jobs.workspace import Workspace, analysis_id
from tests.support.long_results import lengthen
from tests.support.server import double_clicked, serving

# Milliseconds from an action until one element first changes, and until the page's last change
TIMED = """([action, selector]) => new Promise(done => {
    const start = performance.now(), watched = document.querySelector(selector), before = watched.textContent;
    let first, last, quiet;
    const observer = new MutationObserver(() => {
        last = performance.now() - start;
        if (watched.textContent.trim() && watched.textContent !== before) first ??= last;
        clearTimeout(quiet);
        if (first) quiet = setTimeout(() => (observer.disconnect(), done([first, last])), 1000);
    });
    observer.observe(document.body, {childList: true, characterData: true, subtree: true});
    setTimeout(() => done(null), 60000);
    eval(action);
})"""
# The figure that shows each page's spectrum
SPECTRA = {
    "nucleotide": "hit-ms2",
    "oxonium": "ion-spectrum",
    "iscid": "form-spectrum",
    "search": "psm-spectrum",
    "quant": "psm-spectrum",
}
ROWS = 100_000
GRID = "dash_ag_grid.getApi('grid')"


def start_up(browser, workspace):
    """Seconds until the browser is asked to open, and until it shows the home page."""
    with browser.new_page() as page:
        start = time.perf_counter()
        with double_clicked(workspace) as server:
            asked = time.perf_counter() - start
            page.goto(server.url)
            page.get_by_text("Try the demo").first.wait_for()
            return asked, time.perf_counter() - start


def report(name, times, limit, unit):
    median = statistics.median(times)
    print(f"{name}: {round(median, 1):g} {unit} ({verdict(median, limit)})")


def measure(page, workflow):
    def timed(name, actions, selector):
        firsts, lasts = zip(*(page.evaluate(TIMED, [action, selector]) for action in actions), strict=True)
        report(f"  {name}", firsts, 300, "ms")
        report("    and until nothing changes any more", lasts, 300, "ms")

    shown = min(page.evaluate(f"{GRID}.getDisplayedRowCount()"), 8)
    ticks = [f"{GRID}.getDisplayedRowAtIndex({row}).setSelected(true, true)" for row in range(1, shown)]
    timed("A tick, until its spectrum shows", ticks, f"#{SPECTRA[workflow]}")
    page.evaluate(f"{GRID}.deselectAll()")
    page.wait_for_timeout(2000)
    column = {"nucleotide": "Sum Formula", "oxonium": "Sum Formula"}.get(workflow, "Glycan")
    values = page.evaluate(
        f"[...Array({shown}).keys()].map(i => {GRID}.getDisplayedRowAtIndex(i).data['{column}'])"
    )
    rules = [f"{{filterType: 'text', type: 'equals', filter: '{value}'}}" for value in dict.fromkeys(values)]
    filters = [f"{GRID}.setFilterModel({{'{column}': {rule}}})" for rule in rules[1:]]
    timed("A filter, until its rows show", filters, "#grid .ag-center-cols-container")


def open_result(page, url, workflow):
    start = time.perf_counter()
    page.goto(url)
    if workflow == "quant":
        page.get_by_role("tab", name="Scans").click(timeout=60_000)
    page.locator(f"#{SPECTRA[workflow]} .trace").first.wait_for(state="attached", timeout=60_000)
    print(f"{workflow}, {ROWS:,} rows: opened in {time.perf_counter() - start:.1f} s")
    page.wait_for_timeout(3000)


def main():
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        workspace = Path(scratch) / "workspace"
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        asked, shown = zip(*(start_up(browser, workspace) for _ in range(5)), strict=True)
        report("A double click, until the browser is opened", asked, 3, "s")
        report("  and until a running browser shows the home page", shown, 3, "s")
        for workflow in SPECTRA:
            run_once(["-m", "sugarbase", "demo", workflow, "--out", folder := Path(scratch) / workflow])
            lengthen(folder, ROWS)
            Workspace(workspace).remember_analysis(folder)
            with (
                serving(workspace) as server,
                browser.new_page(viewport={"width": 1366, "height": 768}) as page,
            ):
                open_result(page, f"{server.url}analysis/{analysis_id(folder)}", workflow)
                measure(page, workflow)


if __name__ == "__main__":
    main()
