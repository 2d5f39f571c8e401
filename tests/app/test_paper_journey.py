import io

from lxml import etree
from PIL import Image
from playwright.sync_api import expect

from sugarbase.analyses.reviewing import judge
from sugarbase.analyses.viewing import View
from tests.support.browser import downloaded, open_folder
from tests.support.paper import NOTE, PROTEIN, awkward_search, pdf_text, tsv_table


def test_every_export_for_a_paper(page, browser, tmp_path):
    judge(View(folder := awkward_search(tmp_path)).narrowed("glycopeptides"), [0], "accepted", NOTE)
    note = View(folder).review_note
    open_folder(page, folder)
    expect(page.locator("#best-spectrum")).to_contain_text("P+N1")
    menu = page.get_by_role("button", name="For the paper")

    def chosen(item):
        menu.click()
        return downloaded(page, page.get_by_text(item))

    def figure(graph, kind):
        return downloaded(page, page.locator(".panel", has=page.locator(graph)).get_by_text(kind))

    svg = etree.fromstring(figure("#best-spectrum", "SVG"))
    texts = ["".join(text.itertext()) for text in svg.iterfind(".//{*}text")]
    assert svg.get("width") == "180mm" and svg.findtext("{*}desc") == note
    assert {"Hex+HexNAc", "plausible structure"} <= set(texts) and any("P+N1" in text for text in texts)
    assert "".join(text for text in texts if len(text) == 1).startswith(
        page.locator("#best-sequence").text_content()
    )
    menu.click()
    page.get_by_text("Single column").click()
    expect(page.get_by_text("Single column")).to_be_hidden()
    page.evaluate(
        "Plotly.relayout(document.querySelector('#best-spectrum .js-plotly-plot'), "
        "{'xaxis.range': [300, 400], 'yaxis.range': [-0.1, 1.1]})"
    )
    zoomed = etree.fromstring(figure("#best-spectrum", "SVG"))
    texts = ["".join(text.itertext()) for text in zoomed.iterfind(".//{*}text")]
    assert zoomed.get("width") == "85mm" and "Hex+HexNAc" in texts and "HexNAc" not in texts
    image = Image.open(io.BytesIO(figure("#best-trace", "PNG")))
    assert (image.width, round(image.info["dpi"][0]), image.info["Description"]) == (2008, 600, note)
    assert image.convert("L").getextrema()[0] < 100

    assert note in pdf_text(chosen("Annotated spectra"))
    assert "LYGEVN[Glycan:Hex5HexNAc4dHex1NeuAc2]GTVK" in "".join(tsv_table(chosen("ProForma"))["ProForma"])
    assert chosen("Spectral library").startswith(b"<mzSpecLib>")
    (report := tmp_path / "report.html").write_bytes(chosen("Report with methods"))

    with browser.new_page() as tab:
        problems = []
        for event in ("pageerror", "dialog"):
            tab.on(event, lambda problem: problems.append(problem))
        tab.on("console", lambda message: message.type == "error" and problems.append(message.text))
        tab.on("request", lambda sent: sent.url.startswith(("file:", "data:")) or problems.append(sent.url))
        tab.goto(report.as_uri())
        expect(tab.locator(".js-plotly-plot").first).to_contain_text("Hex(8)HexNAc(2)")
        expect(tab.locator("table").first).to_contain_text(PROTEIN)
        expect(tab.locator("table").first).to_contain_text('</script><b>"sure"</b>')
        assert problems == []
