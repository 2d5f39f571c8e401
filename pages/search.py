"""The results of a glycopeptide search."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from dash import html

from pages import ids
from pages.components import graph_panel, panel
from pages.psm_viewer import PSM_COLUMNS, card_panel, composition, evidence_panels
from pages.results import confidence_switch, main_grid, nothing_found, results_page, side_grid, workbench
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.figures.search import precursor_errors, score_distribution
from sugarbase.wording import plural


def search_results(view: View) -> html.Div:
    tabs = {"Matches": matches_tab(view)}
    if len(view.main_table):
        tabs |= {"Proteins": _proteins(view), "Scores": scores_tab(view)}
    return results_page(view, tabs)


def matches_tab(view: View) -> html.Div:
    psms = view.main_table
    table = panel(
        ["Matches ", html.Span("Tick a row to see its spectrum.", className="hint")],
        main_grid(view, PSM_COLUMNS, "None to show."),
        tools=[confidence_switch(ids.PSM_SHOW, psms)],
    )
    return (
        nothing_found(view, table)
        if psms.empty
        else workbench([table, card_panel()], evidence_panels(), "psms")
    )


def scores_tab(view: View) -> html.Div:
    psms, winners = view.main_table, view.table("winners")
    hint = "The dashed line is the lowest confident score. The outer bars hold all scores beyond them."
    scores = [
        graph_panel(
            f"{part} scores of each scan's best match",
            f"{part.lower()}-scores",
            score_distribution(winners, psms, part),
            hint,
        )
        for part in ("Peptide", "Glycan")
    ]
    errors = precursor_errors(psms, view.search_settings["precursor_tolerance_ppm"])
    return workbench(scores, [graph_panel("Precursor errors", "precursor-errors", errors)], "scores")


def _proteins(view: View) -> html.Div:
    columns: dict[str, dict[str, Any]] = {"Protein": {"flex": 1, "minWidth": 150}, "Length": {"hide": True}}
    table = panel(
        "Proteins",
        side_grid(view, "proteins", columns, "No match is confident.", "singleRow"),
    )
    sites = panel("Glycans at each site", html.Div(id=ids.PROTEIN_SITES, className="sites"))
    return html.Div(
        [table, html.Div([graph_panel("Sites", ids.PROTEIN_MAP), sites], className="stack")],
        className="proteins",
    )


def site_rows(sites: pd.DataFrame, symbols: Mapping[str, str]) -> list[html.Div]:
    rows = []
    for site, own in sites.groupby("Site", sort=False):
        chips = [
            html.Span(
                [
                    composition(parse_glycan(glycan) or {}, symbols),
                    html.Span(glycan),
                    html.Span(plural(spectra, "scan"), className="hint"),
                ],
                className="chip",
                title=f"{spectra} confident spectra. {flags}".strip(),
            )
            for glycan, spectra, flags in own[["Glycan", "Spectra", "Flags"]].to_numpy()
        ]
        rows.append(html.Div([html.B(str(site).replace("/", " or ")), html.Div(chips)]))
    return rows
