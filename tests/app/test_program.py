"""Starting and quitting. The release checks run these against each built program."""

import os
import shutil
import socket
import subprocess
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from sugarbase import open_analysis
from sugarbase.spectra.run import Peaks
from sugarbase.workflows.registry import ALL_KINDS
from tests.support.server import double_clicked, program, serving
from tests.support.spectra import mzml_spectrum, mzml_text


def call(*arguments, cwd=None):
    done = subprocess.run(
        [*program(), *arguments], stdin=subprocess.DEVNULL, capture_output=True, timeout=600, cwd=cwd
    )
    text = (done.stdout + done.stderr).decode(errors="replace")
    assert done.returncode == 0, text
    return text


@pytest.mark.skipif("SUGARBASE_PROGRAM" not in os.environ, reason="other tests run the checkout's demos")
@pytest.mark.parametrize("workflow", ALL_KINDS)
def test_every_demo(workflow, tmp_path):
    call("demo", workflow, "--out", "my démo", cwd=tmp_path)
    assert open_analysis(tmp_path / "my démo").table(ALL_KINDS[workflow].main_table)["Confident"].sum() >= 5


def test_a_double_click_opens_the_browser_and_a_second_opens_the_same_app(browser, tmp_path):
    with double_clicked(tmp_path / "workspace") as first, browser.new_page() as tab:
        assert first.url.startswith("http://localhost:80")
        tab.goto(first.url)
        expect(tab.get_by_text("Try the demo")).to_have_count(len(ALL_KINDS))
        with double_clicked(first.workspace) as second:
            assert (second.url, second.process.wait(30)) == (first.url, 0)
        assert (first.workspace / "logs/app.log").exists()


def test_a_taken_port_leads_to_another_and_a_second_start_to_the_first(tmp_path):
    with ExitStack() as stack:
        with suppress(OSError):
            stack.enter_context(socket.create_server(("127.0.0.1", 8050)))
        first = stack.enter_context(serving(tmp_path, port=None))
        port = urlsplit(first.url).port
        assert 8050 < port < 8150
        assert f"already, at http://localhost:{port}/" in call(
            "serve", "--no-browser", "--workspace", tmp_path
        )
        first.process.kill()
        first.process.wait()
        assert stack.enter_context(serving(tmp_path, port=None)).url.startswith("http://127.0.0.1:")


def test_quitting_warns_of_a_running_job(page, server):
    page.locator("nav").get_by_text("Quit").click()
    expect(page.locator("#quit-note")).to_contain_text("analyses are saved")
    page.get_by_text("Keep working").click()
    page.locator(".cards section").last.get_by_text("Try the demo").click()
    page.locator("#job-cancel").wait_for()
    page.locator("nav").get_by_text("Quit").click()
    expect(page.locator("#quit-note")).to_contain_text("Still running: Demo study")
    page.locator("#quit").click()
    expect(page.locator("#quit-note")).to_contain_text("has quit")
    assert server.process.wait(30) == 0
    assert not list(server.workspace.glob("analyses/*"))


def test_worker_processes_and_the_general_reader(small_extract, tmp_path):
    for name in ("a.mzXML", "b.mzXML"):
        shutil.copy(small_extract / "extract.mzXML", tmp_path / name)
    call("nucleotide", "a.mzXML", "b.mzXML", "--workers", "2", "--out", "out", cwd=tmp_path)
    assert open_analysis(tmp_path / "out").table("hits")["Confident"].sum() == 6
    # A comment sends an mzML file to pymzml, which needs data files of its own.
    spectrum = mzml_spectrum("scan=1", 1, Peaks(np.array([100.0, 200.0]), np.array([1.0, 2.0])))
    (tmp_path / "odd.mzML").write_text(mzml_text(f"<!-- note -->{spectrum}"), encoding="utf-8")
    assert '"peaks": 2' in call("inspect", "odd.mzML", "--json", cwd=tmp_path)
