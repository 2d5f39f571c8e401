"""The results of a glycopeptide search."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from dash import html

from pages import ids
from pages.components import graph_panel, panel
from pages.psm_viewer import PSM_COLUMNS, card_panel, composition, evidence_panels
from pages.results import confidence_switch, main_grid, nothing_found, results_page, side_grid, workbench
from sugarbase.analyses.designs import can_compare
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.chemistry.site_notation import LOCALISED
from sugarbase.figures.search import precursor_errors, score_distribution, site_text
from sugarbase.wording import plural


def search_results(view: View) -> html.Div:
    tabs = {"Matches": matches_tab(view)}
    if len(view.main_table):
        if "glycopeptides" in view.manifest.tables:
            tabs["Glycopeptides"] = _glycopeptides(view)
        tabs |= {"Proteins": _proteins(view), "Scores": scores_tab(view)}
    return results_page(view, tabs)


def _glycopeptides(view: View) -> html.Div:
    columns: dict[str, dict[str, Any]] = {
        **{name: PSM_COLUMNS[name] for name in ("Proteins", "Protein Sites", "Peptide")},
        "Glycan": {"width": 310},
        "q-value": PSM_COLUMNS["q-value"],
        "Spectra": {"width": 72},
        "Charges": {"width": 72},
        "Adducts": {"width": 90},
        **{name: PSM_COLUMNS[name] for name in ("RT (min)", "Flags", "Peptide Score", "Glycan Score")},
    }
    # These are of the design that the search ran with. The Compare tab has the current ones.
    stale = view.table("glycopeptides").loc[:, "Flags":].columns[1:] if can_compare(view) else ()
    columns |= {name: {"hide": True} for name in stale}
    hint = html.Span("Each peptide and glycan once, with an error rate of this level.", className="hint")
    table = side_grid(view, "glycopeptides", columns, "No match is confident.")
    return html.Div(panel(["Glycopeptides ", hint], table), className="whole")


def matches_tab(view: View) -> html.Div:
    psms = view.main_table
    has_pairs = "Partner Scan" in psms and bool(psms["Partner Scan"].notna().any())
    has_stretches = bool(psms["Peptide Sites"].str.contains("/").any())
    columns = PSM_COLUMNS | ({} if has_stretches else {LOCALISED: {"hide": True}})
    table = panel(
        ["Matches ", html.Span("Tick a row to see its spectrum.", className="hint")],
        main_grid(view, columns, "None to show."),
        tools=[confidence_switch(ids.PSM_SHOW, psms)],
    )
    return (
        nothing_found(view, table)
        if psms.empty
        else workbench(
            [table, card_panel()], evidence_panels(has_pairs), "psms paired" if has_pairs else "psms"
        )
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
    columns: dict[str, dict[str, Any]] = {
        "Protein": {"flex": 1, "minWidth": 130},
        "Sites": {"width": 56},
        "Glycoforms": {"width": 92},
        "Spectra": {"width": 72},
        "q-value": PSM_COLUMNS["q-value"],
        **{name: {"hide": True} for name in ("Length", "Confident", "Flags")},
    }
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
                className="chip" if is_confident else "chip doubtful",
                title=f"{spectra} confident spectra. {flags}".strip(),
            )
            for glycan, spectra, is_confident, flags in own[
                ["Glycan", "Spectra", "Confident", "Flags"]
            ].to_numpy()
        ]
        place = [
            html.B(site_text(str(site))),
            html.Div("not localised", className="hint") if "/" in str(site) else None,
        ]
        rows.append(html.Div([html.Div(place), html.Div(chips)]))
    return rows
