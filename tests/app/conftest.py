"""A real server in its own process, and a real Chromium that reports every error and foreign request."""

import os
import shutil

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.support.environment import unavailable
from tests.support.server import serving

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture
def server(tmp_path):
    with serving(tmp_path / "workspace") as running:
        yield running
    assert "Traceback" not in (running.workspace / "logs/app.log").read_text(encoding="utf-8")


@pytest.fixture(scope="session")
def browser():
    installed = (
        os.environ.get("SUGARBASE_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )
    choices = (
        [{"executable_path": installed}] if installed else [{"channel": "chrome"}, {"channel": "msedge"}, {}]
    )
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        for choice in choices:
            try:
                chromium = playwright.chromium.launch(args=_QUIET, **choice)
            except Error:
                continue
            yield chromium
            chromium.close()
            return
    unavailable("no Chromium, Chrome or Edge was found; install one, or set SUGARBASE_CHROMIUM")


@pytest.fixture
def page(browser, server):
    context = browser.new_context(viewport={"width": 1366, "height": 680})
    context.set_default_timeout(30_000)
    tab, problems = context.new_page(), []
    tab.on("console", lambda message: message.type == "error" and problems.append(message.text))
    tab.on("pageerror", lambda error: problems.append(str(error)))
    tab.on(
        "request",
        lambda sent: sent.url.startswith((server.address(), "data:", "blob:")) or problems.append(sent.url),
    )
    tab.goto(server.url)
    yield tab
    context.close()
    assert problems == []
