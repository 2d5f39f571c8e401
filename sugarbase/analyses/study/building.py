"""Makes a study from analysis folders."""

import html
from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from sugarbase.analyses.study.evidence import COLUMNS, evidence_in
from sugarbase.analyses.study.members import record_of
from sugarbase.analyses.study.methods import methods_paragraph
from sugarbase.analyses.study.sources import sources_of
from sugarbase.analyses.study.tables import abundance_table, sugar_table
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.errors import InputError
from sugarbase.figures.standalone import html_page, list_markup, table_markup
from sugarbase.figures.study import abundance_heatmap, change_bars
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.io.exports.tsv import typed_table
from sugarbase.progress import Count
from sugarbase.settings import Settings
from sugarbase.wording import plural
from sugarbase.workflows.contract import Result

WORKBOOK = "Study.xlsx"
REPORT = "report.html"
_LEVEL_OF_TABLE = {"hits": 0, "ions": 1, "psms": 2, "ladders": 2}


def study_result(folders: Sequence[Path], out: Path, names: Mapping[Formula, str], title: str = "") -> Result:
    """An analysis that cannot be read is named in a warning, and the rest are used."""
    views = list[View]()
    rows = list[dict[str, object]]()
    warnings = []
    for folder in dict.fromkeys(folders):
        try:
            view = View(folder, names)
            if view.workflow.name == "study":
                raise InputError(f"{folder} is itself a study. Give its analyses.")
            rows += [
                {"Details": "", "Sites": "", "Analysis": len(views) + 1} | row for row in evidence_in(view)
            ]
            views.append(view)
            warnings += [f"{folder.name}. {view.review_note}"] if view.review_note else []
        except InputError as error:
            warnings.append(f"{folder.name} was left out: {error}")
    if not views:
        raise InputError(" ".join(warnings) or "No analysis was chosen. Choose at least one.")
    evidence = typed_table(rows, COLUMNS)
    levels = {
        level for view in views for table, level in _LEVEL_OF_TABLE.items() if table in view.manifest.tables
    }
    sugars = sugar_table(evidence, names, len(levels))
    labelled = [number for number, view in enumerate(views, 1) if view.workflow.name == "quant"]
    tables = {
        "sugars": sugars,
        "evidence": evidence,
        "abundances": abundance_table(evidence, sugars, labelled),
    }
    analyses = pd.DataFrame(
        [
            (number, v.analysis.folder.name, v.workflow.name, v.manifest.headline)
            for number, v in enumerate(views, 1)
        ],
        columns=["Analysis", "Name", "Workflow", "Result"],
    )
    methods = methods_paragraph(views)
    at_all = int((sugars["Levels"] == len(levels)).sum())
    notes = pd.DataFrame({"Methods": [methods, *warnings]})
    sheets = {name.upper(): table for name, table in tables.items()} | {
        "ANALYSES": analyses,
        "METHODS": notes,
    }
    files = {
        WORKBOOK: workbook_bytes(sheets),
        REPORT: _report(title or out.name, tables, analyses, methods, sources_of(views), warnings),
    }
    counts = [
        Count("Analyses", len(views)),
        Count("Sugars", len(sugars)),
        Count("Seen at every level", at_all),
    ]
    counts.append(Count("Seen at one level only", int((sugars["Flags"] != "").sum())))
    details = {
        "files": {f"{number}: {name}": result for number, name, _, result in analyses.to_numpy()},
        "members": [record_of(view, out) for view in views],
        "methods": methods,
        "simulated": any(view.manifest.simulated for view in views),
    }
    headline = f"{plural(len(sugars), 'sugar')}, {at_all:,} of them at every level"
    return Result(Settings(), tables, files, headline, counts, warnings, details)


def _report(
    title: str,
    tables: Mapping[str, pd.DataFrame],
    analyses: pd.DataFrame,
    methods: str,
    sources: Sequence[str],
    warnings: Sequence[str],
) -> bytes:
    sugars = tables["sugars"]
    text = "".join(f'<p class="notice">{html.escape(warning)}</p>' for warning in warnings)
    text += f"<h2>Methods</h2><p>{html.escape(methods)}</p><h3>Whom to cite</h3>{list_markup(sources)}"
    text += f"<h2>Analyses</h2>{table_markup(analyses)}"
    text += f"<h2>Sugars</h2>{table_markup(sugars.drop(columns=['Confident', 'q-value', 'Protein Sites']))}"
    figures = {
        "Presence and abundance": abundance_heatmap(tables["abundances"]),
        "Change between groups": change_bars(sugars),
    }
    return html_page(title, figures, text)
