"""The frame of every results page: headline, warnings, export, and tabs."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import dash_bootstrap_components as dbc
import pandas as pd
from dash import dcc, html

from pages import ids
from pages.compare import COMPARE, compare_exports, compare_tab
from pages.components import facts, grid, is_long, panel
from pages.paper import paper_menu
from pages.quality import quality_tab
from sugarbase.analyses.designs import can_compare, design_of
from sugarbase.analyses.exports import TOOLS, tools_for
from sugarbase.analyses.handovers import RECEIVERS
from sugarbase.analyses.viewing import View
from sugarbase.jobs.form_wording import in_form_words
from sugarbase.jobs.workspace import analysis_id
from sugarbase.workflows.registry import STUDY, WORKFLOWS

CONFIDENT, EVERYTHING = "confident", "all"


def results_page(
    view: View,
    tabs: Mapping[str, Any],
    exports: Sequence[Any] = (),
    stores: Sequence[Any] = (),
    problems: Sequence[str] = (),
) -> html.Div:
    manifest, folder, design = view.manifest, view.analysis.folder, design_of(view)
    if can_compare(view):
        first, *others = tabs.items()
        tabs = dict([first, (COMPARE, compare_tab(view, design)), *others])
        exports = [*exports, *compare_exports()]
    export = dbc.DropdownMenu(
        [
            dbc.DropdownMenuItem(
                f"The table of {view.workflow.main_table}".replace("psms", "matches"), header=True
            ),
            dbc.DropdownMenuItem("All rows", id=ids.EXPORT_ALL),
            dbc.DropdownMenuItem(
                "Rows shown, as filtered and sorted",
                id=ids.EXPORT_SHOWN,
                class_name="d-none" if view.workflow is STUDY else "",
            ),
            *exports,
        ],
        label="Export to Excel",
        size="sm",
        align_end=True,
    )
    heading = [
        html.H1(folder.name, title=str(folder)),
        dbc.Badge("Simulated data", color="warning", text_color="dark") if manifest.simulated else None,
        html.Span(manifest.headline, className="headline"),
        *_other_views(view),
        _send_menu(view),
        paper_menu(view),
        export,
    ]
    pages = {**tabs, **quality_tab(view), "Steps and settings": _about(view)}
    return html.Div(
        [
            html.Div(heading, className="heading"),
            _warnings(
                [*problems, *(in_form_words(text, view.workflow.settings) for text in manifest.warnings)]
            ),
            dbc.Tabs(
                [dbc.Tab(content, label=label, tab_id=label) for label, content in pages.items()],
                id=ids.TABS,
                active_tab=next(iter(pages)),
            ),
            dcc.Store(
                id=ids.ANALYSIS, data=ids.view_key(analysis_id(folder), view.part, str(view.sugar or ""))
            ),
            dcc.Download(id=ids.DOWNLOAD),
            dcc.Store(id=ids.DESIGN, data=design.model_dump()),
            *stores,
        ],
        className="results",
    )


def _other_views(view: View) -> list[Any]:
    own, links = analysis_id(view.analysis.folder), list[Any]()
    is_ions = view.workflow.main_table == "ions"
    if view.sugar:
        links.append(dbc.Badge(f"Only {view.glycan_name(view.sugar)}", color="primary"))
        links.append(dcc.Link("Show all", href=ids.analysis_address(ids.view_key(own, view.part))))
    if view.workflow.name == "discover":
        other = ids.view_key(own, "" if is_ions else "ions", str(view.sugar or ""))
        links.append(
            dcc.Link(
                "See the glycopeptides" if is_ions else "See the oxonium ions",
                href=ids.analysis_address(other),
            )
        )
    return links


def _send_menu(view: View) -> dbc.DropdownMenu:
    receivers = RECEIVERS.get(view.workflow.main_table, {})
    items = {name: f"{WORKFLOWS[name].title}, as its {role}" for name, role in receivers.items()}
    items |= {tool: TOOLS[tool][0] for tool in tools_for(view)}
    items |= {} if view.workflow is STUDY else {ids.TO_CATALOGUE: "My sugars, to name one"}
    heading = dbc.DropdownMenuItem(
        "Every sugar" if view.workflow is STUDY else "The ticked rows, or else the confident ones shown",
        header=True,
    )
    menu = [heading, *(dbc.DropdownMenuItem(label, id=ids.send_to(key)) for key, label in items.items())]
    return dbc.DropdownMenu(menu, label="Send to", size="sm", color="light", align_end=True)


def _warnings(warnings: list[str]) -> Any:
    if len(warnings) <= 1:
        return html.Div([html.Div(text) for text in warnings], className="warnings") if warnings else None
    summary = html.Summary(f"{len(warnings)} warnings. {warnings[0]}")
    return html.Details([summary, *(html.Div(text) for text in warnings[1:])], className="warnings")


def main_grid(view: View, special: Mapping[str, Mapping[str, Any]], empty_text: str) -> Any:
    """Opens on the confident rows, as its confidence switch does."""
    table = view.confident_table if len(view.confident_table) else view.main_table
    return grid(table, special, empty_text, ids.GRID, paged=is_long(view.main_table))


def side_grid(
    view: View,
    name: str,
    special: Mapping[str, Mapping[str, Any]],
    empty_text: str,
    ticks: Literal["singleRow"] | None = None,
) -> Any:
    """One of the tables in ids.SIDE_GRIDS."""
    table = view.table(name)
    return grid(table, special, empty_text, ids.SIDE_GRIDS[name], ticks, is_long(table))


def confidence_switch(switch_id: str, table: pd.DataFrame) -> dbc.RadioItems:
    confident, total = int(table["Confident"].sum()), len(table)
    options = [
        {"label": f"Confident ({confident:,})", "value": CONFIDENT},
        {"label": f"All ({total:,})", "value": EVERYTHING},
    ]
    return dbc.RadioItems(
        id=switch_id, options=options, value=CONFIDENT if confident else EVERYTHING, inline=True
    )


def verdict(row: Mapping[str, Any], symbol: str | html.Span, title: str) -> list[Any]:
    """The head of a row's card: its SNFG symbol, whether it is confident, and its flags."""
    text, colour = ("Confident", "primary") if row["Confident"] else ("Doubtful", "secondary")
    return [
        html.Div(
            [
                html.Img(src=symbol, alt="") if isinstance(symbol, str) else symbol,
                html.B(title),
                dbc.Badge(text, color=colour),
            ],
            className="name",
        ),
        html.Div(row["Flags"], className="problem") if row["Flags"] else None,
    ]


def details(texts: Mapping[str, str]) -> list[html.Div]:
    return [
        html.Div([html.Span(f"{label}: ", className="hint"), text]) for label, text in texts.items() if text
    ]


def number(value: float, spec: str, unit: str = "") -> str:
    """What rounds to zero has no minus sign."""
    return "n/a" if math.isnan(value) else f"{value:{spec.replace('.', 'z.')}}{unit}"


def focus_panel(select_id: str, card_id: str) -> html.Section:
    """A card for one of the ticked rows, with a menu to choose which."""
    card = html.Div(id=card_id, className="hit-card")
    header = html.Header(dbc.Select(id=select_id, size="sm"))
    return html.Section([header, card, dcc.Store(id=ids.drawn(select_id))], className="panel")


def workbench(top: Sequence[Any], bottom: Sequence[Any], kind: str = "") -> html.Div:
    rows = [html.Div(list(top), className="top"), html.Div(list(bottom), className="bottom")]
    return html.Div(rows, className=f"workbench {kind}")


def steps_table(view: View) -> html.Table:
    return facts([(step, f"{count:,}") for step, count in view.analysis.counts.items()], "counts")


def nothing_found(view: View, table: Any) -> html.Div:
    """The counts that explain an empty result. The table stays, hidden, for the export."""
    advice = "The first step that falls to zero shows where to look: the file, a tolerance or the time range."
    why = panel("Nothing was found", html.P(advice, className="empty"), steps_table(view))
    return html.Div([why, html.Div(table, hidden=True)], className="narrow")


def _about(view: View) -> html.Div:
    files = [("Folder", str(view.analysis.folder)), *view.manifest.details["files"].items()]
    settings = [
        (label, "" if value is None else str(value)) for label, value, _ in view.parameters().to_numpy()
    ]
    left = [panel("Counts per step", steps_table(view)), panel("Files", facts(files))]
    return html.Div([html.Div(left), panel("Settings", facts(settings))], className="columns")
