"""The frame of every results page: headline, warnings, export, and tabs."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import facts, panel
from sugarbase.analyses.viewing import View
from sugarbase.analyses.workspace import analysis_id

CONFIDENT, EVERYTHING = "confident", "all"


def results_page(view: View, tabs: Mapping[str, Any]) -> html.Div:
    manifest, folder = view.manifest, view.analysis.folder
    export = dbc.DropdownMenu(
        [
            dbc.DropdownMenuItem("All rows", id=ids.EXPORT_ALL),
            dbc.DropdownMenuItem("Rows shown, as filtered and sorted", id=ids.EXPORT_SHOWN),
        ],
        label="Export to Excel",
        size="sm",
        align_end=True,
    )
    heading = [
        html.H1(folder.name, title=str(folder)),
        dbc.Badge("Simulated data", color="warning", text_color="dark") if manifest.simulated else None,
        html.Span(manifest.headline, className="headline"),
        export,
    ]
    pages = {**tabs, "Steps and settings": _about(view)}
    return html.Div(
        [
            html.Div(heading, className="heading"),
            _warnings(manifest.warnings),
            dbc.Tabs(
                [dbc.Tab(content, label=label, tab_id=label) for label, content in pages.items()],
                active_tab=next(iter(pages)),
            ),
            dcc.Store(id=ids.ANALYSIS, data=analysis_id(folder)),
            dcc.Download(id=ids.DOWNLOAD),
        ],
        className="results",
    )


def _warnings(warnings: list[str]) -> Any:
    if len(warnings) <= 2:
        return html.Div([html.Div(text) for text in warnings], className="warnings") if warnings else None
    summary = html.Summary(f"{len(warnings)} warnings. {warnings[0]}")
    return html.Details([summary, *(html.Div(text) for text in warnings[1:])], className="warnings")


def confidence_switch(view: View) -> dbc.RadioItems:
    confident, total = int(view.main_table["Confident"].sum()), len(view.main_table)
    options = [
        {"label": f"Confident ({confident:,})", "value": CONFIDENT},
        {"label": f"All ({total:,})", "value": EVERYTHING},
    ]
    return dbc.RadioItems(
        id=ids.SHOW, options=options, value=CONFIDENT if confident else EVERYTHING, inline=True
    )


def steps_table(view: View) -> html.Table:
    return facts([(step, f"{count:,}") for step, count in view.analysis.counts.items()], "counts")


def _about(view: View) -> html.Div:
    files = [("Folder", str(view.analysis.folder)), *view.manifest.details.get("acquisition", {}).items()]
    settings = [
        (label, "" if value is None else str(value)) for label, value, _ in view.parameters().to_numpy()
    ]
    left = [panel("Counts per step", steps_table(view)), panel("Files", facts(files))]
    return html.Div([html.Div(left), panel("Settings", facts(settings))], className="columns")
