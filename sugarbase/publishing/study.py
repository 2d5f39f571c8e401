"""A study's folder, with its workbook and its report."""

from pathlib import Path

import pandas as pd

from sugarbase.analyses.methods import sources_of
from sugarbase.analyses.study.building import Study
from sugarbase.analyses.study.members import rebuilt, record_of, results_of
from sugarbase.analyses.viewing import View
from sugarbase.figures.standalone import html_page, list_markup, paragraph, table_markup
from sugarbase.figures.study import abundance_heatmap, change_bars
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.io.text import read_bytes
from sugarbase.settings import Settings
from sugarbase.workflows.contract import Result

WORKBOOK = "Study.xlsx"
REPORT = "report.html"


def study_result(study: Study, folder: Path, title: str) -> Result:
    """What the runner stores. The analyses are recorded by their paths from `folder`."""
    details = {
        "files": results_of(study),
        "members": [record_of(view, folder) for view in study.views],
        "methods": study.methods,
        "simulated": any(view.manifest.simulated for view in study.views),
        "has_edits": any(view.names or view.reviewed.review.steps for view in study.views),
    }
    files = {WORKBOOK: _workbook(study), REPORT: _report(study, title)}
    return Result(Settings(), study.tables, files, study.headline, study.counts, study.warnings, details)


def study_workbook(view: View) -> bytes:
    """The stored workbook, or a new one if that no longer holds."""
    study = rebuilt(view)
    return _workbook(study) if study else read_bytes(view.analysis.file(WORKBOOK))


def study_report(view: View) -> bytes:
    """The stored report, or a new one if that no longer holds."""
    study = rebuilt(view)
    return _report(study, view.analysis.folder.name) if study else read_bytes(view.analysis.file(REPORT))


def _analyses(study: Study) -> pd.DataFrame:
    rows = [
        (number, part.name, part.workflow.name, part.headline) for number, part in enumerate(study.parts, 1)
    ]
    return pd.DataFrame(rows, columns=["Analysis", "Name", "Workflow", "Result"])


def _workbook(study: Study) -> bytes:
    sheets = {name.upper(): table for name, table in study.tables.items()}
    sheets["ANALYSES"] = _analyses(study)
    sheets["METHODS"] = pd.DataFrame({"Methods": [study.methods, *study.warnings]})
    return workbook_bytes(sheets)


def _report(study: Study, title: str) -> bytes:
    sugars = study.tables["sugars"]
    markup = [
        paragraph(f"{study.headline}."),
        *(paragraph(warning, "notice") for warning in study.warnings),
        f"<h2>Methods</h2>{paragraph(study.methods)}",
        f"<h3>Whom to cite</h3>{list_markup(sources_of(study.views))}",
        f"<h2>Analyses</h2>{table_markup(_analyses(study))}",
        f"<h2>Sugars</h2>{table_markup(sugars.drop(columns=['Confident', 'q-value', 'Protein Sites']))}",
    ]
    figures = {
        "Presence and abundance": abundance_heatmap(study.tables["abundances"]),
        "Change between groups": change_bars(sugars),
    }
    return html_page(title, figures, "".join(markup))
