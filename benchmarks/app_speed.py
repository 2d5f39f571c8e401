"""How soon the app starts, and answers on 100,000 simulated matches. Run: python -m benchmarks.app_speed

SUGARBASE_PROGRAM names a built program to measure in place of the checkout.
"""

import shutil
import statistics
import tempfile
import time
import urllib.request
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.measuring import hardware, verdict
from sugarbase.analyses.workspace import Workspace, analysis_id
from tests.support.long_results import write_long_search
from tests.support.server import serving

# Milliseconds from an action in the page until an element shows a text
TIMED = """([action, selector, text]) => new Promise(done => {
    const start = performance.now();
    eval(action);
    const look = () => document.querySelector(selector)?.textContent.includes(text)
        ? done(performance.now() - start) : setTimeout(look, 2);
    look();
})"""
# The same, until a figure is drawn
DRAWN = """([action, figure]) => new Promise(done => {
    const start = performance.now();
    const plot = document.querySelector(`#${figure} .js-plotly-plot`);
    plot.once("plotly_react", () => done(performance.now() - start));
    eval(action);
})"""
GRID = "dash_ag_grid.getApi('grid')"


def start_up(workspace):
    start = time.perf_counter()
    with serving(workspace) as server:
        urllib.request.urlopen(server.url).close()
        return time.perf_counter() - start


def report(name, times, limit, unit):
    median = statistics.median(times)
    print(f"{name}: {median:.3g} {unit} ({verdict(median, limit)})")


def measure(page, psms):
    def each(steps):
        return [(page.wait_for_timeout(1000), page.evaluate(*step))[1] for step in steps]

    def tick(row):
        return f"{GRID}.getDisplayedRowAtIndex({row}).setSelected(true, true)"

    def only(peptide):
        rule = f"{{filterType: 'text', type: 'contains', filter: '{peptide}'}}"
        return [
            f"{GRID}.setFilterModel({{Peptide: {rule}}})",
            '#grid [row-index="0"] [col-id=Peptide]',
            peptide,
        ]

    ticks = [(TIMED, [tick(row), "#psm-card", f"Scan: {row + 1} of"]) for row in range(1, 8)]
    report("A tick, until its card shows", each(ticks), 300, "ms")
    for figure, name in {"psm-spectrum": "its spectrum", "psm-errors": "the last panel"}.items():
        times = each((DRAWN, [tick(row), figure]) for row in range(7))
        report(f"A tick, until {name} is drawn", times, 300, "ms")
    peptides = psms["Peptide"][psms["Confident"]].unique()[1:8]
    report("A filter, until its rows show", each((TIMED, only(peptide)) for peptide in peptides), 300, "ms")


def main():
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        workspace = Path(scratch) / "workspace"
        report("Starting, until the first answer", [start_up(workspace) for _ in range(5)], 3, "s")
        folder, psms = write_long_search(Path(scratch), 100_000)
        Workspace(workspace).remember_analysis(folder)
        with serving(workspace) as server:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page, start = browser.new_page(viewport={"width": 1366, "height": 768}), time.perf_counter()
            page.goto(f"{server.url}analysis/{analysis_id(folder)}")
            page.locator("#psm-card .name").wait_for(timeout=120_000)
            print(f"Opening the result: {time.perf_counter() - start:.1f} s")
            measure(page, psms)


if __name__ == "__main__":
    main()
