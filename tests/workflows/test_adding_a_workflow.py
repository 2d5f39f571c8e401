"""A workflow that is only a folder and a registration gets everything else from the shared code."""

import io
from importlib import import_module

import openpyxl
import pytest
from plotly.io.json import to_json_plotly

import sugarbase.workflows
from pages.results import results_page
from sugarbase import open_analysis
from sugarbase.analyses.methods import analysis_methods
from sugarbase.analyses.reviewing import judge
from sugarbase.analyses.viewing import View
from sugarbase.cli.main import main
from sugarbase.jobs.previews import advice
from sugarbase.publishing.formats import export_for, formats_for
from sugarbase.workflows.registry import ALL_KINDS, WORKFLOWS
from tests.support.environment import ROOT

HEX = "C6H12O6"
HEXNAC = "C8H15NO6"


@pytest.fixture
def toy(monkeypatch, tmp_path):
    """The demo's analysis. The patches stand for the folder's place and for its name in the registry."""
    places = [*sugarbase.workflows.__path__, str(ROOT / "tests/support/added_workflow")]
    monkeypatch.setattr(sugarbase.workflows, "__path__", places)
    for registry in (WORKFLOWS, ALL_KINDS):
        monkeypatch.setitem(registry, "toy", import_module("sugarbase.workflows.toy.descriptor").WORKFLOW)
    assert main(["demo", "toy", "--out", str(tmp_path / "toy")]) == 0
    return tmp_path / "toy"


def test_it_has_a_command_with_flags(toy, tmp_path):
    run = toy / "simulated_input/toy.mgf"
    assert main(["toy", str(run), "--out", str(tmp_path / "all"), "--fewest-scans", "1"]) == 0
    assert open_analysis(toy).counts == {"Sugars": 2}
    assert open_analysis(tmp_path / "all").counts == {"Sugars": 3}
    assert advice([run]).suggestions["toy"].fit == "possible"


def test_its_exports_follow_its_review(toy):
    judge(View(toy), [0], "rejected")
    view = View(toy)
    assert view.confident_table["Sum Formula"].tolist() == [HEXNAC]
    files = {key: export_for(view, key) for key in formats_for(view)}
    assert files.keys() == {"excel", "excel-rows", "fragpipe", "metamorpheus", "glycounter", "report"}
    assert openpyxl.load_workbook(io.BytesIO(files["excel"]))["TALLIES"].max_row == 4
    assert HEXNAC in files["glycounter"].decode() and HEX not in files["glycounter"].decode()
    report = files["report"].decode().rpartition("</head>")[2]
    for part in ("<b>1</b>kept sugar<", "Reviewed sugars that were not kept", "MS2 scans", "Fewest scans"):
        assert part in report
    assert "Sugar tally, sugars were accepted by an evidence rule" in analysis_methods(view)


def test_it_has_a_results_page(toy):
    page = to_json_plotly(results_page(View(toy)))
    assert "Tallies" in page and HEXNAC in page and "Key: R" in page


def test_it_is_a_level_of_a_study(toy, tmp_path):
    other = ROOT / "tests/stored/release-2/nucleotide"
    assert main(["study", str(toy), str(other), "--out", str(tmp_path / "study")]) == 0
    study = open_analysis(tmp_path / "study")
    evidence = study.table("evidence").query("Level == 'Sugar tally'")
    assert dict(evidence[["Sum Formula", "Amount"]].to_numpy()) == {HEX: 1, HEXNAC: 1}
    assert study.table("sugars").set_index("Sum Formula")["Levels"][HEXNAC] == 2
    assert "toy.mgf: Sugar tally" in study.table("abundances")
    assert "Sugar tally" in to_json_plotly(results_page(View(study.folder)))
