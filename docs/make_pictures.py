"""Renews the pictures of the home cards and the manual from the demos. Run: python -m docs.make_pictures"""

import base64
import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from pages import ids
from sugarbase.jobs.runner import Request, fulfil
from sugarbase.jobs.workspace import Workspace, analysis_id
from sugarbase.progress import no_progress
from tests.support.environment import ROOT
from tests.support.server import serving

# The tabs to open, and the figure of each demo's result
CARDS = {
    "nucleotide": ((), ids.HIT_MAP),
    "oxonium": ((), ids.ION_PROFILES),
    "iscid": ((), ids.FORM_PROFILES),
    "search": ((), ids.PSM_SPECTRUM),
    "quant": (("Compare samples", "Changes"), ids.VOLCANO),
    "discover": (("Proteins",), ids.PROTEIN_MAP),
    "study": (("Samples",), "study-heatmap"),
}
WITHOUT_TEXT = """graph => {
    const layout = {showlegend: false, margin: {l: 12, r: 12, t: 7, b: 6}, barmode: graph.layout.barmode};
    for (const axis of ['xaxis', 'yaxis']) {
        layout[axis] = {visible: false, type: graph.layout[axis].type, range: graph.layout[axis].range};
    }
    const maps = graph.data.filter(trace => trace.type == 'heatmap');
    if (maps.length) layout.xaxis = layout.yaxis = {visible: false};
    const data = (maps.length ? maps : graph.data).filter(trace => trace.mode != 'text').map(trace => ({
        ...trace, xaxis: 'x', yaxis: 'y', text: null, texttemplate: null, showscale: false,
        marker: {...trace.marker, showscale: false},
    }));
    return Plotly.toImage({data, layout}, {format: 'png', width: 400, height: 84, scale: 1.5});
}"""


def save(content: bytes, path: Path) -> None:
    path.parent.mkdir(exist_ok=True)
    picture = Image.open(io.BytesIO(content)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, optimize=True)


def draw_cards(page, url: str, workspace: Workspace) -> None:
    for name, (tabs, graph_id) in CARDS.items():
        page.goto(url.partition("?")[0] + ids.analysis_address(analysis_id(workspace.analyses / name))[1:])
        for tab in tabs:
            page.get_by_role("tab", name=tab).click()
        graph = page.locator(f"#{graph_id} .js-plotly-plot")
        expect(graph.locator(".trace, .hm").first).to_be_attached()
        if name == "iscid":
            page.locator(f"#{ids.FORM_SUBTREES}").select_option("individual_subtrees")
            expect(graph.locator(".trace").nth(3)).to_be_attached()
        address = graph.evaluate(WITHOUT_TEXT)
        save(base64.b64decode(address.partition(",")[2]), ROOT / f"assets/cards/{name}.png")


def main() -> None:
    expect.set_options(timeout=120_000)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        workspace = Workspace(Path(scratch))
        for name in CARDS:
            folder = workspace.analyses / name
            fulfil(Request(name, folder, demo=True, workspace=workspace.folder), no_progress)
            workspace.remember_analysis(folder)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 720})
        with serving(workspace.folder) as server:
            page.goto(server.url)
            draw_cards(page, server.url, workspace)


if __name__ == "__main__":
    main()
