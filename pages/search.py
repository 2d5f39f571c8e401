"""The results of a glycopeptide search."""

from collections.abc import Mapping

import dash_bootstrap_components as dbc
import pandas as pd
from dash import html

from pages import ids
from pages.components import graph_panel, hint, panel
from pages.glycan_masses import pointer_to_masses, with_masses_tab
from pages.grids import HIDE, PIN
from pages.psm_viewer import ACCESSIONS, MatchViewer, composition, match_workbench
from pages.review import reviewed_panel
from pages.workbench import SideTable, Tabs, WorkflowPage, nothing_found, workbench
from sugarbase.analyses.designs import can_compare
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.chemistry.site_notation import LOCALISED
from sugarbase.comparison.columns import COMPARED
from sugarbase.figures.search import precursor_errors, score_distribution, site_text
from sugarbase.wording import plural

# The viewers below the table of scans, and below that of glycopeptides
PSM = MatchViewer.named("psm")
BEST = MatchViewer.named("best")
BEST_SCANS = "best-scans"
BEST_SCANS_TITLE = "best-scans-title"
PROTEIN_MAP = "protein-map"
PROTEIN_SITES = "protein-sites"


def _sites_of(view: View, proteins: pd.DataFrame) -> dict[str, pd.DataFrame]:
    sites = view.table("sites")
    return {"SITES": sites[sites["Protein"].isin(proteins["Protein"])]}


PROTEINS = SideTable("proteins", "Proteins", is_stepped=True, further_sheets=_sites_of)


def _tabs(view: View) -> Tabs:
    tabs: Tabs = {ids.SCANS_TAB: scans_tab}
    tables = view.manifest.tables
    if "glycopeptides" in tables and len(view.at("glycopeptides").main_table):
        tabs = {"Glycopeptides": _glycopeptides, **tabs}
    tabs = with_masses_tab(view, tabs)
    if tables["psms"].rows:
        tabs |= {"Proteins": _proteins, "Scores": scores_tab}
    return tabs


PAGE = WorkflowPage(_tabs, "An annotated spectrum", side_tables=[PROTEINS])


def _glycopeptides(view: View) -> html.Div:
    listed = view.at("glycopeptides")
    looks = dict(ACCESSIONS)
    if can_compare(view):
        # The amounts are of the design that the search ran with. The Compare tab has the current ones.
        names = listed.main_table.columns
        looks |= {name: HIDE for name in names if any(column.covers(name) for column in COMPARED)}
    empty_text = f"None to show. {pointer_to_masses(view)}"
    table = reviewed_panel(listed, "Glycopeptides", looks, empty_text, ids.GLYCOPEPTIDE_GRID)
    tip = "Click a scan to see it, and to judge it alone. Click the row to judge the glycopeptide again."
    scans = html.Div(
        [hint("Its scans", id=BEST_SCANS_TITLE, title=tip), dbc.RadioItems(id=BEST_SCANS)],
        className="scan-strip",
    )
    return match_workbench(view, BEST, table, scans)


def scans_tab(view: View) -> html.Div:
    psms = view.main_table
    if psms.empty:
        return nothing_found(view, pointer_to_masses(view))
    has_stretches = any("/" in sites for sites in psms["Peptide Sites"].unique())
    looks = {**ACCESSIONS, "Scan": PIN | {"width": 66}, LOCALISED: {} if has_stretches else HIDE}
    empty_text = f"None to show. {pointer_to_masses(view)}"
    return match_workbench(view, PSM, reviewed_panel(view, "Each scan's best match", looks, empty_text))


def scores_tab(view: View) -> html.Div:
    psms = view.main_table
    winners = view.table("winners")
    tip = "The dashed line is the lowest confident score. The outer bars hold all scores beyond them."
    scores = []
    for part in ("Peptide", "Glycan"):
        title = f"{part} scores of each scan's best match"
        chart = score_distribution(winners, psms, part)
        scores.append(graph_panel(title, f"{part.lower()}-scores", chart, tip))
    errors = precursor_errors(psms, view.search_settings["precursor_tolerance_ppm"])
    return workbench(scores, [graph_panel("Precursor errors", "precursor-errors", errors)], "scores")


def _proteins(view: View) -> html.Div:
    listed = PROTEINS._replace(empty_text=f"No match is confident. {pointer_to_masses(view)}")
    table = listed.panel(view, "", {"Protein": {"flex": 1, "minWidth": 130}})
    sites = panel("Glycans at each site", html.Div(id=PROTEIN_SITES, className="sites", tabIndex=0))
    stack = html.Div([graph_panel("Sites", PROTEIN_MAP), sites], className="stack")
    return html.Div([table, stack], className="proteins")


def site_rows(sites: pd.DataFrame, symbols: Mapping[str, str]) -> list[html.Div]:
    rows = []
    for site, own in sites.groupby("Site", sort=False):
        chips = []
        for glycan, spectra, is_confident, flags in own[["Glycan", "Spectra", "Confident", "Flags"]].values:
            drawn = composition(parse_glycan(glycan) or {}, symbols)
            parts = [drawn, html.Span(glycan), hint(plural(spectra, "scan"))]
            tip = f"{spectra} confident spectra. {flags}".strip()
            chips.append(html.Span(parts, className="chip" if is_confident else "chip doubtful", title=tip))
        note = html.Div("not localised", className="hint") if "/" in str(site) else None
        rows.append(html.Div([html.Div([html.B(site_text(str(site))), note]), html.Div(chips)]))
    return rows
