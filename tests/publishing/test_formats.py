import pytest

from docs.make_exports_page import exports_page
from sugarbase.cli.main import main
from sugarbase.publishing.formats import FORMATS
from tests.support.environment import ROOT

STORED = ROOT / "tests/stored/release-2"


def test_the_exports_page_is_current():
    page = (ROOT / "docs/exports.md").read_text(encoding="utf-8")
    assert page == exports_page(), "run python docs/make_exports_page.py"


def test_the_command_line_offers_every_format(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "400")
    with pytest.raises(SystemExit):
        main(["export", "--help"])
    assert ", ".join(FORMATS) in capsys.readouterr().out


@pytest.mark.parametrize(
    ("workflow", "flags", "message"),
    [
        ("search", ["--to", "word"], "invalid choice: 'word'"),
        ("search", ["--to", "levels"], "needs reporter-ion quantities. It can give: excel, "),
        ("oxonium", ["--to", "ion-scans"], "Tick the ions"),
        ("oxonium", ["--to", "excel-rows", "--rows", "99999"], "has no row 99999"),
        ("oxonium", ["--to", "report", "--rows", "1"], "of the whole analysis"),
    ],
)
def test_what_cannot_be_exported_is_refused(workflow, flags, message, tmp_path, capsys):
    assert main(["export", str(STORED / workflow), *flags, "--out", str(tmp_path / "file")]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "file").exists()
