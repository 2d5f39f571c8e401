"""The tab "Run quality": what is wrong with each run, its figures, and what was learned."""

import pandas as pd
from dash import html

from pages import ids
from pages.components import graph_panel, help_link, hint, panel, plain_button
from sugarbase.analyses.diagnoses import RunFinding, findings
from sugarbase.analyses.quality import (
    FEWEST_ERRORS,
    RunQuality,
    quality_figures,
    quality_table,
    run_qualities,
)
from sugarbase.analyses.viewing import View
from sugarbase.figures.style import nth_colour
from sugarbase.spectra.quality import FEWEST_TIC_POINTS
from sugarbase.wording import plural
from sugarbase.workflows.search.reports import LEARNED_FILE

_MOST_FILES_NAMED = 4


def quality_tab(view: View) -> html.Div:
    runs = run_qualities(view)
    graphs = [
        graph_panel(title, f"{ids.QUALITY}-{number}", drawn)
        for number, (title, drawn) in enumerate(quality_figures(view, runs).items())
    ]
    found = findings(view.workflow, runs)
    link = help_link("How to read this", "quality")
    advice = panel("What to change", *map(_finding, found), _coverage(runs, bool(found)), tools=[link])
    files = panel("Files", _files(quality_table(view, runs))) if runs else None
    parts = [advice, html.Div(graphs, className="figures"), files, _learned(view)]
    return html.Div(parts, id=ids.QUALITY, className="run-quality")


def _finding(finding: RunFinding) -> html.Div:
    files: dict[str, list[str]] = {}
    for name, text in finding.seen.items():
        files.setdefault(text, []).append(name)
    seen = [html.Div([hint(f"{_named(names)}: "), text]) for text, names in files.items()]
    if len(seen) > _MOST_FILES_NAMED:
        more = html.Summary(f"{len(seen) - _MOST_FILES_NAMED} more", className="hint")
        seen[_MOST_FILES_NAMED:] = [html.Div(html.Details([more, *seen[_MOST_FILES_NAMED:]]))]
    kind = "Fault" if finding.is_fault else "Method"
    badge = html.Span(kind, className=f"kind {kind.lower()}")
    parts = [badge, html.Div([html.B(finding.title), *seen]), html.Div(finding.remedy)]
    return html.Div(parts, className="finding")


def _named(names: list[str]) -> str:
    rest = len(names) - _MOST_FILES_NAMED
    return ", ".join(names[:_MOST_FILES_NAMED]) + (f" and {rest} more" if rest > 0 else "")


def _coverage(runs: list[RunQuality], has_findings: bool) -> html.P | None:
    """Says what could not be checked, so that a lack of findings is not taken for a clean bill."""
    if unmeasured := sum(not run.profile for run in runs):
        text = (
            f"The spectra of {plural(unmeasured, 'file')} were not measured, so only the identifications "
            "were checked. The analysis is from an earlier SugarBase, or used stored outputs."
        )
    elif has_findings:
        return None
    else:
        unjudged = {
            "the spray": any(run.profile and run.profile.ms1_scans < FEWEST_TIC_POINTS for run in runs),
            "the mass calibration": any(
                max(len(run.precursor_errors.ppm), len(run.fragment_errors.ppm)) < FEWEST_ERRORS
                for run in runs
            ),
        }
        text = "No fault was found."
        if topics := " and ".join(topic for topic, is_so in unjudged.items() if is_so):
            text += f" Not every file has enough MS1 scans or known ions to judge {topics}."
    return html.P(text, className="empty")


def _files(table: pd.DataFrame) -> html.Div:
    rows = [
        html.Tr([html.Th([html.I(style={"background": nth_colour(number)}), name]), *map(html.Td, cells)])
        for number, (name, *cells) in enumerate(table.to_numpy().tolist())
    ]
    heading = html.Thead(html.Tr([html.Th(name) for name in table.columns]))
    return html.Div(html.Table([heading, html.Tbody(rows)], className="facts"), className="files")


def _learned(view: View) -> html.Section | None:
    by_file: dict[str, list[html.Tr]] = {}
    for row in view.manifest.details.get("learned", ()):
        cells = [html.Th(row["Subject"]), html.Td(row["Found"]), html.Td(row["Used"])]
        by_file.setdefault(row["File"], []).append(html.Tr(cells))
    if not by_file:
        return None
    heading = html.Thead(html.Tr([html.Th(text) for text in ("Subject", "In the run", "In the analysis")]))
    files: list[html.Details] = []
    for name, rows in by_file.items():
        table = html.Table([heading, html.Tbody(rows)], className="facts")
        files.append(html.Details([html.Summary(name), table], open=not files))
    save = plain_button("Save as settings", ids.SAVE_LEARNED, size="sm")
    title = ["What was learned ", hint("Each run was surveyed for what you left unset.")]
    return panel(title, *files, tools=[save] if LEARNED_FILE in view.manifest.files else [], kind="learned")
