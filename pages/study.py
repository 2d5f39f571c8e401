"""A study's pages: choosing its analyses, and one row for each sugar."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import dcc, html

from pages import ids
from pages.components import body, error_line, graph_panel, hint, options_of, panel
from pages.workbench import WorkflowPage
from sugarbase.analyses.folder import StoredAnalysis
from sugarbase.analyses.opening import current_headline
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


def study_setup(analyses: Sequence[StoredAnalysis]) -> html.Div:
    labels = {}
    for one in analyses:
        simulated = " (simulated)" if one.manifest.simulated else ""
        labels[analysis_id(one.folder)] = f"{one.folder.name}: {current_headline(one)}{simulated}"
    advice = "To add one from elsewhere, first open it on the home page."
    name = dbc.Input(id=ids.STUDY_NAME, value="Study", size="sm")
    make = dbc.Button("Make the study", id=ids.STUDY_MAKE)
    form = body(
        dbc.Checklist(id=ids.STUDY_MEMBERS, options=options_of(labels), value=[]),
        html.P(advice if labels else "Run an analysis first.", className="hint"),
        html.Label([html.Span("Name"), name], className="d-block mb-3"),
        html.Div([make, error_line(ids.STUDY_ERROR)], className="run"),
    )
    return html.Div([html.H1("Study"), panel("Analyses to join", form)], className="narrow")


def _sugars(view: View) -> html.Section:
    members = members_of(view)
    evidence = view.table("evidence")
    # A workflow may bring a level of its own.
    levels = list(dict.fromkeys((*LEVELS, *evidence["Level"])))
    heading = html.Tr([html.Th(title) for title in ("Sugar", "Formula", *levels, "Note")])
    rows = [
        _row(sugar, evidence[evidence["Sum Formula"] == sugar["Sum Formula"]], levels, members)
        for _, sugar in view.main_table.iterrows()
    ]
    none = html.P("No sugar is confident in these analyses.", className="empty")
    table = html.Table([html.Thead(heading), html.Tbody(rows)]) if rows else none
    title = ["Sugars ", hint("Click a cell to open its evidence.")]
    return panel(title, html.Div(table, className="study"), kind="tall")


def _samples(view: View) -> html.Div:
    heatmap = abundance_heatmap(view.table("abundances"))
    figures = [
        graph_panel("Presence and abundance", "study-heatmap", heatmap, "White: not seen."),
        graph_panel("Change between groups", "study-changes", change_bars(view.main_table)),
    ]
    return html.Div(figures, className="study-figures")


def _methods(view: View) -> html.Div:
    text = html.P(view.manifest.details["methods"], className="body")
    return html.Div(panel("Methods", text), className="narrow")


PAGE = WorkflowPage(
    lambda _view: {"Sugars": _sugars, "Samples": _samples, "Methods": _methods},
    "A heatmap of sugars by analyses",
    problems=lambda view: [member.problem for member in members_of(view) if member.problem],
)


def _summary(level: str, own: pd.DataFrame) -> str:
    q_value = own["q-value"].min()
    rate = f", q {q_value:.1g}" if pd.notna(q_value) else ""
    if level == PRECURSOR:
        return ", ".join(dict.fromkeys(";".join(own["Details"]).split(";"))) + rate
    if level == OXONIUM:
        return f"{own['Amount'].sum():,.0f} spectra{rate}"
    if level == GLYCOPEPTIDE:
        sites = set(";".join(own["Sites"]).split(";"))
        proteins = {site.rpartition(" ")[0] for site in sites} - {""}
        return f"{plural(len(proteins), 'protein')}, {plural(len(sites), 'site')}"
    if level != CHANGE:
        return f"seen{rate}"
    first = own.iloc[0]
    if pd.isna(first[RATIO]):
        return "not compared"
    test = f", adj. p {first[ADJUSTED]:.1g}" if pd.notna(first[ADJUSTED]) else ""
    return f"{2 ** first[RATIO]:.2g}-fold, {first['Details']}{test}"


def _row(sugar: Any, evidence: pd.DataFrame, levels: Sequence[str], members: Sequence[Member]) -> html.Tr:
    formula = sugar["Sum Formula"]
    cells = []
    for level in levels:
        links: list[Any] = []
        by_analysis = evidence[evidence["Level"] == level].groupby("Analysis")
        for _, own in by_analysis:
            member = members[own["Analysis"].iloc[0] - 1]
            text = _summary(level, own)
            source = hint(f" {member.name}") if len(by_analysis) > 1 else None
            table = {OXONIUM: "ions", CHANGE: "glycans"}.get(level, "")
            address = ids.analysis_address(analysis_id(member.folder), table, formula)
            link: Any = dcc.Link(text, href=address, title=member.name)
            if member.problem:
                link = html.Span(text, title=member.problem)
            links.append(html.Div([link, source]))
        cells.append(html.Td(links, className=level.split()[0].lower()))
    name = sugar["Name"]
    catalogue = ids.catalogue_address(formula)
    naming = dcc.Link(name or "Name it…", href=catalogue, className="" if name else "hint")
    symbol = html.Img(src=symbol_uri(Formula.parse(formula), name), alt="")
    title = html.Th([symbol, naming], style={"borderLeftColor": sugar_colour(formula)})
    note = html.Td(sugar["Flags"], className="problem" if sugar["Flags"] else "")
    return html.Tr([title, html.Td(formula), *cells, note])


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

    def field(label: str, input_id: str, value: str) -> html.Div:
        typed = dbc.Input(id=input_id, value=value, size="sm", autocomplete="off")
        return html.Div(html.Label([html.Span(label), typed]), className="field")

    fields = [
        field("Formula of the free sugar", ids.SUGAR_FORMULA, formula),
        field("Your name for it", ids.SUGAR_NAME, known.get(formula, "")),
    ]
    save = dbc.Button("Save", id=ids.SUGAR_SAVE, size="sm")
    advice = "The name is shown in every analysis, old and new. An empty name removes it."
    form = body(
        html.Div(fields, className="fields"),
        html.Div([save, error_line(ids.SUGAR_ERROR)], className="run"),
        html.P(advice, className="hint mt-2"),
    )
    listed = panel("Named so far", html.Div(catalogue_rows(names), id=ids.SUGAR_LIST, className="study"))
    return html.Div([html.H1("My sugars"), panel("Name a sugar", form), listed], className="narrow")
