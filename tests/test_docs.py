import re
import subprocess
import sys

import sugarbase
from docs.make_columns_page import columns_page
from docs.make_settings_page import settings_page
from tests.support.environment import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(path):
    return path.read_text(encoding="utf-8")


def test_the_settings_page_is_current():
    assert text_of(ROOT / "docs/settings.md") == settings_page(), "run python docs/make_settings_page.py"


def test_the_columns_page_is_current():
    assert text_of(ROOT / "docs/columns.md") == columns_page(), "run python docs/make_columns_page.py"


def test_the_python_example_runs(tmp_path):
    example = "\n".join(re.findall(r"```python\n(.*?)```", text_of(ROOT / "docs/python.md"), re.S))
    done = subprocess.run(
        [sys.executable, "-c", example], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert "diNAcBac" in done.stdout


def test_the_public_api_is_what_the_manual_lists():
    table = text_of(ROOT / "docs/python.md").partition("## The public API")[2]
    assert set(re.findall(r"(?m)^\| `(\w+)", table)) == set(sugarbase.__all__)


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]+)(?:#([^)]+))?\)", text_of(page)):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", text_of(page.parent / target))
                assert anchor in [heading.lower().replace(" ", "-").replace("?", "") for heading in headings]
