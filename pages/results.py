"""The frame of every results page: headline, warnings, export, and tabs."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import dash_bootstrap_components as dbc
import pandas as pd
from dash import dcc, html

from pages import ids
from pages.compare import COMPARE, compare_exports, compare_tab
from pages.components import facts, grid, is_long, panel
from pages.paper import paper_menu
from pages.quality import QUALITY, quality_tab
from sugarbase.analyses.designs import can_compare, design_of
from sugarbase.analyses.form_wording import in_form_words
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.jobs.workspace import analysis_id
from sugarbase.publishing.formats import Menu, formats_for
from sugarbase.workflows.oxonium.dashboard import without_water_losses
from sugarbase.workflows.registry import STUDY, WORKFLOWS, receivers_of

Tabs = dict[str, Callable[[], Any]]


class Layout(NamedTuple):
    """What a kind of analysis shows. A tab is made when it is opened."""

    tabs: Mapping[str, Callable[[], Any]]
    exports: Sequence[Any] = ()
    stores: Sequence[Any] = ()
    problems: Sequence[str] = ()


def tabs_of(view: View, layout: Layout) -> Tabs:
    first, *others = layout.tabs.items()
    compared = [(COMPARE, lambda: compare_tab(view, design_of(view)))] if can_compare(view) else []
    quality = [] if view.workflow is STUDY else [(QUALITY, partial(quality_tab, view))]
    return dict([first, *compared, *others, *quality, ("Steps and settings", partial(_about, view))])


def results_page(view: View, layout: Layout) -> html.Div:
    manifest = view.manifest
    folder = view.analysis.folder
    tabs = tabs_of(view, layout)
    exports = [*layout.exports]
    stores = [*layout.stores]
    if can_compare(view):
        exports += compare_exports()
        stores.append(dcc.Download(id=ids.DOWNLOAD_COMPARISON))
    export = dbc.DropdownMenu(
        [
            dbc.DropdownMenuItem("The main table", header=True),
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
        _run_again(view),
        _send_menu(view),
        paper_menu(view),
        export,
    ]
    first = next(iter(tabs))
    bodies = {first: html.Div(tabs[first](), className="drawn")}
    return html.Div(
        [
            html.Div(heading, className="heading"),
            _warnings(
                [
                    *layout.problems,
                    *(in_form_words(text, view.workflow.settings) for text in manifest.warnings),
                ]
            ),
            html.Div(
                html.Div(view.review_note, id=ids.REVIEW_NOTE, role="status", tabIndex=0),
                className="review-note",
            ),
            dbc.Tabs(
                [
                    dbc.Tab(
                        html.Div(bodies.get(label), id=ids.tab(label), className="tab-body"),
                        label=label,
                        tab_id=label,
                    )
                    for label in tabs
                ],
                id=ids.TABS,
                active_tab=first,
            ),
            dcc.Store(id=ids.TABS_DRAWN, data={"active": first, "states": {first: [None, None]}}),
            dcc.Store(id=ids.REDRAW),
            dcc.Store(
                id=ids.ANALYSIS, data=ids.view_key(analysis_id(folder), view.part, str(view.sugar or ""))
            ),
            dcc.Download(id=ids.DOWNLOAD),
            dcc.Store(id=ids.DESIGN, data=design_of(view).model_dump()),
            *stores,
        ],
        className="results",
    )


def _run_again(view: View) -> Any:
    if view.workflow is STUDY:
        return None
    return dbc.Button(
        "Run again with changes",
        href=ids.again_address(view.workflow.name, analysis_id(view.analysis.folder)),
        size="sm",
        color="light",
    )


def _other_views(view: View) -> list[Any]:
    own = analysis_id(view.analysis.folder)
    links = list[Any]()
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
    receivers = receivers_of(view.workflow.main_table)
    items = {name: f"{WORKFLOWS[name].title}, as its {role}" for name, role in receivers.items()}
    items |= {key: one.label for key, one in formats_for(view, Menu.SEND).items()}
    items |= {} if view.workflow is STUDY else {ids.TO_CATALOGUE: "My sugars, to name one"}
    heading = dbc.DropdownMenuItem(
        "Every sugar"
        if view.workflow is STUDY
        else "The ticked rows, or else the confident ones shown. Never a rejected one.",
        header=True,
    )
    menu = [heading, *(dbc.DropdownMenuItem(label, id=ids.send_to(key)) for key, label in items.items())]
    return dbc.DropdownMenu(menu, label="Send to", size="sm", color="light", align_end=True)


def _warnings(warnings: list[str]) -> Any:
    if len(warnings) <= 1:
        return html.Div([html.Div(text) for text in warnings], className="warnings") if warnings else None
    summary = html.Summary(f"{len(warnings)} warnings. {warnings[0]}")
    return html.Details([summary, *(html.Div(text) for text in warnings[1:])], className="warnings")


def side_table(view: View, name: str) -> pd.DataFrame:
    if name != "by_file":
        return view.table(name)
    ions = view.table("ions")
    return without_water_losses(view.table(name), ions, kept(ions))


def side_grid(
    view: View,
    name: str,
    special: Mapping[str, Mapping[str, Any]],
    empty_text: str,
    ticks: Literal["singleRow"] | None = None,
) -> Any:
    """One of the tables in ids.SIDE_GRIDS."""
    table = side_table(view, name)
    return grid(table, special, empty_text, ids.SIDE_GRIDS[name], ticks, is_long(table))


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


def focus_panel(title_id: str, card_id: str) -> html.Section:
    """The card of the current row."""
    return panel(
        html.Span(id=title_id),
        html.Div(id=card_id, className="hit-card", tabIndex=0),
        dcc.Store(id=ids.drawn(title_id)),
        dcc.Store(id=ids.rows_shown(title_id)),
    )


def workbench(top: Sequence[Any], bottom: Sequence[Any], kind: str = "", between: Any = None) -> html.Div:
    rows = [html.Div(list(top), className="top"), between, html.Div(list(bottom), className="bottom")]
    return html.Div(rows, className=f"workbench {kind}")


def steps_table(view: View) -> html.Table:
    return facts([(step, f"{count:,}") for step, count in view.analysis.counts.items()], "counts")


def nothing_found(view: View, advice: str = "") -> html.Div:
    """The counts that explain an empty result."""
    usual = "The first step that falls to zero shows where to look: the file, a tolerance or the time range."
    why = panel("Nothing was found", html.P(advice or usual, className="empty"), steps_table(view))
    return html.Div(why, className="narrow")


def _about(view: View) -> html.Div:
    files = [("Folder", str(view.analysis.folder)), *view.manifest.details["files"].items()]
    settings = [
        (label, "" if value is None else str(value)) for label, value, _ in view.parameters().to_numpy()
    ]
    left = [panel("Counts per step", steps_table(view)), panel("Files", facts(files))]
    return html.Div([html.Div(left), panel("Settings", facts(settings))], className="columns")
