"""The results of a glycopeptide search."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import html

from pages import ids
from pages.components import graph_panel, panel
from pages.glycan_masses import pointer_to_masses, with_masses_tab
from pages.psm_viewer import PSM_COLUMNS, composition, match_workbench
from pages.results import Layout, Tabs, nothing_found, side_grid, workbench
from pages.review import reviewed_panel
from sugarbase.analyses.designs import can_compare
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.chemistry.site_notation import LOCALISED
from sugarbase.figures.search import precursor_errors, score_distribution, site_text
from sugarbase.wording import plural

SCANS = "Scans"
_GLYCOPEPTIDE_COLUMNS: dict[str, dict[str, Any]] = {
    "Genes": {"headerName": "Gene", "width": 90},
    **{name: PSM_COLUMNS[name] for name in ("Proteins", "Protein Sites", "Peptide", "Glycan")},
    "Spectra": {"headerName": "Scans", "width": 56},
    "q-value": PSM_COLUMNS["q-value"],
    "Charges": {"width": 72},
    "Adducts": {"width": 90},
    **{name: PSM_COLUMNS[name] for name in ("RT (min)", "Flags", "Peptide Score", "Glycan Score")},
}


def search_results(view: View) -> Layout:
    tabs: Tabs = {SCANS: partial(scans_tab, view)}
    tables = view.manifest.tables
    if "glycopeptides" in tables and len(view.at("glycopeptides").main_table):
        tabs = {"Glycopeptides": partial(_glycopeptides, view), **tabs}
    tabs = with_masses_tab(view, tabs)
    if tables["psms"].rows:
        tabs |= {"Proteins": partial(_proteins, view), "Scores": partial(scores_tab, view)}
    return Layout(tabs)


def _glycopeptides(view: View) -> html.Div:
    listed = view.at("glycopeptides")
    table = listed.main_table
    # These are of the design that the search ran with. The Compare tab has the current ones.
    stale = (
        view.reviewed.computed.table("glycopeptides").loc[:, "Flags":].columns[1:]
        if can_compare(view)
        else ()
    )
    columns = _GLYCOPEPTIDE_COLUMNS | {name: {"hide": True} for name in stale}
    if "Genes" in table and table["Genes"].eq("").all():
        columns["Genes"] = {"hide": True}
    scans = [html.Span("Its scans", className="hint"), dbc.RadioItems(id=ids.BEST_SCANS)]
    return match_workbench(
        view,
        ids.BEST,
        reviewed_panel(
            listed,
            "Glycopeptides",
            columns,
            f"None to show. {pointer_to_masses(view)}",
            ids.GLYCOPEPTIDE_GRID,
        ),
        html.Div(scans, className="scan-strip"),
    )


def scans_tab(view: View) -> html.Div:
    psms = view.main_table
    if psms.empty:
        return nothing_found(view, pointer_to_masses(view))
    has_stretches = any("/" in sites for sites in psms["Peptide Sites"].unique())
    columns = PSM_COLUMNS | ({} if has_stretches else {LOCALISED: {"hide": True}})
    empty_text = f"None to show. {pointer_to_masses(view)}"
    return match_workbench(view, ids.PSM, reviewed_panel(view, "Each scan's best match", columns, empty_text))


def scores_tab(view: View) -> html.Div:
    psms = view.main_table
    winners = view.table("winners")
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
        side_grid(
            view, "proteins", columns, f"No match is confident. {pointer_to_masses(view)}", "singleRow"
        ),
    )
    sites = panel("Glycans at each site", html.Div(id=ids.PROTEIN_SITES, className="sites", tabIndex=0))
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
