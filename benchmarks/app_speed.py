"""How soon the app starts, and answers on long simulated results. Run: python -m benchmarks.app_speed

SUGARBASE_PROGRAM names a built program to measure in place of the checkout. Arguments choose workflows,
and `--million` adds a search of a million rows.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from playwright.sync_api import sync_playwright

from benchmarks.measuring import hardware, verdict
from benchmarks.since_first_release import checkouts
from sugarbase.jobs.workspace import Workspace, analysis_id
from tests.support.environment import ROOT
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
# Seconds from the next click until a figure is on screen. Playwright's own waiting looks only twice a second.
WATCHED = """selector => {
    window.shown = new Promise(done => addEventListener("click", ({timeStamp}) => {
        const look = () => document.querySelector(selector)
            ? done((performance.now() - timeStamp) / 1000) : requestAnimationFrame(look);
        look();
    }, {once: true, capture: true}));
}"""
# The figure that shows each page's spectrum
SPECTRA = {
    "nucleotide": "hit-ms2",
    "oxonium": "ion-spectrum",
    "iscid": "glycoform-spectrum",
    "search": "best-spectrum",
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
    def timed(name, actions, selector, limit=300):
        firsts, lasts = zip(*(page.evaluate(TIMED, [action, selector]) for action in actions), strict=True)
        report(f"  {name}", firsts, limit, "ms")
        print(f"    and until nothing changes any more: {statistics.median(lasts):.0f} ms")

    def step(name, keys, spectrum):
        presses = [
            f"document.body.dispatchEvent(new KeyboardEvent('keydown', {{key: '{key}', bubbles: true}}))"
            for key in keys
        ]
        timed(f"{name}, until the next spectrum shows", presses, f"#{spectrum}", 200)

    if workflow == "search":
        step("A step among glycopeptides", ["ArrowDown"] * 7, "best-spectrum")
        page.get_by_role("tab", name="Scans").click()
        wait_for_spectrum(page, "psm-spectrum")
        page.wait_for_timeout(3000)
    shown = min(page.evaluate(f"{GRID}.getDisplayedRowCount()"), 8)
    spectrum = SPECTRA[workflow].replace("best", "psm")
    step("A step", ["ArrowDown"] * (shown - 1), spectrum)
    page.evaluate("sugarbase.cursor('grid').goTo(0)")
    page.wait_for_timeout(2000)
    step("A verdict", "a" * (shown - 1), spectrum)
    column = {"nucleotide": "Sum Formula", "oxonium": "Sum Formula"}.get(workflow, "Glycan")
    values = page.evaluate(
        f"[...Array({shown}).keys()].map(i => {GRID}.getDisplayedRowAtIndex(i).data['{column}'])"
    )
    rules = [f"{{filterType: 'text', type: 'equals', filter: '{value}'}}" for value in dict.fromkeys(values)]
    filters = [f"{GRID}.setFilterModel({{'{column}': {rule}}})" for rule in rules[1:]]
    timed("A filter, until its rows show", filters, "#grid .ag-center-cols-container")


def wait_for_spectrum(page, graph_id):
    page.locator(f"#{graph_id} .trace").first.wait_for(state="attached", timeout=120_000)


@contextmanager
def opened(browser, folder, workflow, spectrum):
    """The page of a result in a new server, and the seconds from a click on it until its first spectrum."""
    Workspace(workspace := folder.parent / "workspace").remember_analysis(folder)
    with serving(workspace) as server, browser.new_page(viewport={"width": 1366, "height": 768}) as page:
        page.goto(server.url)
        link = page.locator(f"a[href$='{analysis_id(folder)}']")
        link.wait_for()
        page.wait_for_timeout(2000)
        page.evaluate(WATCHED, f"#{spectrum} .trace")
        link.click()
        if workflow == "quant":
            page.get_by_role("tab", name="Scans").click(timeout=60_000)
        wait_for_spectrum(page, spectrum)
        yield page, page.evaluate("window.shown")


def long_result(checkout, workflow, folder, rows):
    """Made by the code that is to open it."""
    lengthen = "import pathlib; from tests.support.long_results import lengthen; "
    lengthen += f"lengthen(pathlib.Path({str(folder)!r}), {rows})"
    for arguments in (["-m", "sugarbase", "demo", workflow, "--out", folder], ["-c", lengthen]):
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        subprocess.run(
            [sys.executable, *arguments], cwd=checkout, env=environment, check=True, capture_output=True
        )
    return folder


def compare_opening(browser, release, workflow, ours, theirs):
    times = []
    for _ in range(3):
        with opened(browser, ours, workflow, SPECTRA[workflow]) as (_, own):
            pass
        earlier = {"SUGARBASE_LAUNCHER": sys.executable, "SUGARBASE_PROGRAM": str(release / "app.py")}
        with (
            patch.dict(os.environ, earlier),
            opened(browser, theirs, workflow, SPECTRA[workflow].replace("best", "psm")) as (_, other),
        ):
            times.append((own, other))
    own, other = map(statistics.median, zip(*times, strict=True))
    print(f"{workflow}, {ROWS:,} rows: opens in {own:.1f} s, the release in {other:.1f} s")
    report("  As a share of the release's time", [100 * own / other], 25, "%")


def main():
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        workspace = Path(scratch) / "workspace"
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        asked, shown = zip(*(start_up(browser, workspace) for _ in range(5)), strict=True)
        report("A double click, until the browser is opened", asked, 3, "s")
        report("  and until a running browser shows the home page", shown, 3, "s")
        release = checkouts(Path(scratch))[0]
        # Or an installed package of this name would hide them.
        (release / "tests/__init__.py").touch()
        for workflow in [name for name in SPECTRA if name in sys.argv] or SPECTRA:
            ours, theirs = (
                long_result(checkout, workflow, Path(scratch) / name / workflow, ROWS)
                for name, checkout in (("ours", ROOT), ("theirs", release))
            )
            compare_opening(browser, release, workflow, ours, theirs)
            with opened(browser, ours, workflow, SPECTRA[workflow]) as (page, _):
                page.wait_for_timeout(3000)
                measure(page, workflow)
        if "--million" in sys.argv:
            folder = long_result(ROOT, "search", Path(scratch) / "million" / "search", 10 * ROWS)
            with opened(browser, folder, "search", SPECTRA["search"]) as (page, seconds):
                print(f"search, {10 * ROWS:,} rows: opens in {seconds:.1f} s")
                measure(page, "search")


if __name__ == "__main__":
    main()
