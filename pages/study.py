"""A study's pages: choosing its analyses, and one row for each sugar."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import dcc, html

from pages import ids
from pages.components import graph_panel, panel
from pages.results import Layout
from sugarbase.analyses.folder import Analysis
from sugarbase.analyses.study.evidence import CHANGE, GLYCOPEPTIDE, LEVELS, OXONIUM, PRECURSOR
from sugarbase.analyses.study.members import Member, members_of
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.comparison.columns import ADJUSTED, RATIO
from sugarbase.figures.snfg import symbol_uri
from sugarbase.figures.study import abundance_heatmap, change_bars
from sugarbase.figures.style import sugar_colour
from sugarbase.jobs.workspace import analysis_id
from sugarbase.wording import plural


def study_setup(analyses: Sequence[Analysis]) -> html.Div:
    options = [
        {
            "label": f"{one.folder.name}: {one.manifest.headline}"
            + (" (simulated)" if one.manifest.simulated else ""),
            "value": analysis_id(one.folder),
        }
        for one in analyses
    ]
    body = [
        dbc.Checklist(id=ids.STUDY_MEMBERS, options=options, value=[]),
        html.P(
            "To add one from elsewhere, first open it on the home page."
            if options
            else "Run an analysis first.",
            className="hint",
        ),
        html.Label(
            [html.Span("Name"), dbc.Input(id=ids.STUDY_NAME, value="Study", size="sm")],
            className="d-block mb-3",
        ),
        html.Div(
            [
                dbc.Button("Make the study", id=ids.STUDY_MAKE),
                html.Div(id=ids.STUDY_ERROR, className="error"),
            ],
            className="run",
        ),
    ]
    return html.Div(
        [html.H1("Study"), panel("Analyses to join", html.Div(body, className="body"))], className="narrow"
    )


def study_results(view: View) -> Layout:
    members = members_of(view)
    sugars = view.main_table
    evidence = view.table("evidence")
    heading = html.Tr([html.Th(title) for title in ("Sugar", "Formula", *LEVELS, "Note")])
    rows = [
        _row(sugar, evidence[evidence["Sum Formula"] == sugar["Sum Formula"]], members)
        for _, sugar in sugars.iterrows()
    ]
    table = (
        html.Table([html.Thead(heading), html.Tbody(rows)])
        if rows
        else html.P("No sugar is confident in these analyses.", className="empty")
    )
    figures = [
        graph_panel(
            "Presence and abundance",
            "study-heatmap",
            abundance_heatmap(view.table("abundances")),
            "White: not seen.",
        ),
        graph_panel("Change between groups", "study-changes", change_bars(sugars)),
    ]
    tabs = {
        "Sugars": lambda: panel(
            ["Sugars ", html.Span("Click a cell to open its evidence.", className="hint")],
            html.Div(table, className="study"),
            kind="tall",
        ),
        "Samples": lambda: html.Div(figures, className="study-figures"),
        "Methods": lambda: html.Div(
            panel("Methods", html.P(view.manifest.details["methods"], className="body")), className="narrow"
        ),
    }
    exports = [
        dbc.DropdownMenuItem(divider=True),
        dbc.DropdownMenuItem("The whole study", id=ids.study_file("workbook")),
        dbc.DropdownMenuItem("HTML report", id=ids.study_file("report")),
    ]
    return Layout(tabs, exports, problems=[member.problem for member in members if member.problem])


def _summary(level: str, own: pd.DataFrame) -> str:
    rate = f", q {q_value:.1g}" if pd.notna(q_value := own["q-value"].min()) else ""
    if level == PRECURSOR:
        return ", ".join(dict.fromkeys(";".join(own["Details"]).split(";"))) + rate
    if level == OXONIUM:
        return f"{own['Amount'].sum():,.0f} spectra{rate}"
    if level == GLYCOPEPTIDE:
        sites = set(";".join(own["Sites"]).split(";"))
        proteins = {site.rpartition(" ")[0] for site in sites} - {""}
        return f"{plural(len(proteins), 'protein')}, {plural(len(sites), 'site')}"
    first = own.iloc[0]
    if pd.isna(first[RATIO]):
        return "not compared"
    return f"{2 ** first[RATIO]:.2g}-fold, {first['Details']}" + (
        f", adj. p {first[ADJUSTED]:.1g}" if pd.notna(first[ADJUSTED]) else ""
    )


def _row(sugar: Any, evidence: pd.DataFrame, members: Sequence[Member]) -> html.Tr:
    formula = sugar["Sum Formula"]
    cells = []
    for level in LEVELS:
        links: list[Any] = []
        by_analysis = evidence[evidence["Level"] == level].groupby("Analysis")
        for _, own in by_analysis:
            member = members[own["Analysis"].iloc[0] - 1]
            text = _summary(level, own)
            source = html.Span(f" {member.name}", className="hint") if len(by_analysis) > 1 else None
            table = {OXONIUM: "ions", CHANGE: "glycans"}.get(level, "")
            address = ids.analysis_address(ids.view_key(analysis_id(member.folder), table, formula))
            links.append(
                html.Div(
                    [
                        html.Span(text, title=member.problem)
                        if member.problem
                        else dcc.Link(text, href=address, title=member.name),
                        source,
                    ]
                )
            )
        cells.append(html.Td(links, className=level.split()[0].lower()))
    name = dcc.Link(
        sugar["Name"] or "Name it…",
        href=ids.catalogue_address(formula),
        className="" if sugar["Name"] else "hint",
    )
    title = html.Th(
        [html.Img(src=symbol_uri(Formula.parse(formula), sugar["Name"]), alt=""), name],
        style={"borderLeftColor": sugar_colour(formula)},
    )
    return html.Tr(
        [
            title,
            html.Td(formula),
            *cells,
            html.Td(sugar["Flags"], className="problem" if sugar["Flags"] else ""),
        ]
    )


def catalogue_rows(names: Mapping[Formula, str]) -> Any:
    rows = [
        html.Tr(
            [
                html.Th(name, style={"borderLeftColor": sugar_colour(str(sugar))}),
                html.Td(str(sugar)),
                html.Td(f"{sugar.mass:.4f} Da"),
                html.Td(dcc.Link("Change", href=ids.catalogue_address(str(sugar)))),
            ]
        )
        for sugar, name in names.items()
    ]
    return html.Table(html.Tbody(rows)) if rows else html.P("You have named no sugar yet.", className="empty")


def catalogue_page(names: Mapping[Formula, str], formula: str) -> html.Div:
    known = {str(sugar): name for sugar, name in names.items()}
    form = [
        html.Div(
            html.Label([html.Span(label), dbc.Input(id=key, value=value, size="sm", autocomplete="off")]),
            className="field",
        )
        for label, key, value in (
            ("Formula of the free sugar", ids.SUGAR_FORMULA, formula),
            ("Your name for it", ids.SUGAR_NAME, known.get(formula, "")),
        )
    ]
    body = [
        html.Div(form, className="fields"),
        html.Div(
            [
                dbc.Button("Save", id=ids.SUGAR_SAVE, size="sm"),
                html.Div(id=ids.SUGAR_ERROR, className="error"),
            ],
            className="run",
        ),
        html.P(
            "The name is shown in every analysis, old and new. An empty name removes it.",
            className="hint mt-2",
        ),
    ]
    listed = panel("Named so far", html.Div(catalogue_rows(names), id=ids.SUGAR_LIST, className="study"))
    return html.Div(
        [html.H1("My sugars"), panel("Name a sugar", html.Div(body, className="body")), listed],
        className="narrow",
    )
