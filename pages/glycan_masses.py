"""The tab of the glycan masses on sure peptides, whether or not a composition is decided."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import html

from pages.components import graph_panel, hint, panel
from pages.grids import HIDE, Looks, formatted, grid, grid_columns, stepped
from pages.psm_viewer import ACCESSIONS, SPECTRUM_TIP
from pages.workbench import Tabs, details, flags, number, workbench
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.engine.columns import GLYCAN_MASSES, MASS_ID, OPEN_MATCHES
from sugarbase.engine.step7_cohort.open_matches import SPECTRUM_ID
from sugarbase.figures.glycan_masses import mass_histogram

MASSES = "Glycan masses"
HISTOGRAM = "mass-histogram"
GRID = "mass-grid"
SCAN_GRID = "mass-scan-grid"
TITLE = "mass-title"
FOCUS = "mass-focus"
CARD = "mass-card"
SPECTRUM = "mass-spectrum"
SEQUENCE = "mass-sequence"

_NEAREST = formatted("params.value || params.data['Nearest Glycan'] || 'undecided'")
_MASS_LOOKS: Looks = {"Glycan": _NEAREST | {"width": 290, "cellClassRules": {"undecided": "!params.value"}}}
_SCAN_LOOKS: Looks = {
    "Scan": {"width": 84, "cellClassRules": {"undecided": "!params.data.Glycan"}},
    "Peptide": {"flex": 1, "minWidth": 194},
    **ACCESSIONS,
    SPECTRUM_ID: HIDE,
    MASS_ID: HIDE,
}


def with_masses_tab(view: View, tabs: Tabs) -> Tabs:
    """The tabs with that of the masses, which comes last, or first if it has the only findings."""
    tables = view.manifest.tables
    if OPEN_MATCHES not in tables or not (tables["psms"].rows or tables[OPEN_MATCHES].rows):
        return tabs
    own: Tabs = {MASSES: _masses_tab}
    return own | tabs if pointer_to_masses(view) else tabs | own


def pointer_to_masses(view: View) -> str:
    """The advice for an empty table, if no scan is confident but some have a sure peptide."""
    if OPEN_MATCHES not in view.manifest.tables or not kept(view.table(OPEN_MATCHES)).any():
        return ""
    if kept(view.table("psms")).any():
        return ""
    return f"The tab {MASSES} has the scans with a sure peptide and an undecided glycan."


def _masses_tab(view: View) -> html.Div:
    masses = view.table(GLYCAN_MASSES)
    if masses.empty:
        advice = "No scan with a sure peptide is kept. The doubtful matches are in the tab Scans, under All."
        return html.Div(panel(MASSES, html.P(advice, className="empty")), className="narrow")
    tip = "Click on or near a bar to list its scans."
    histogram = graph_panel("Glycan masses on sure peptides", HISTOGRAM, mass_histogram(masses), tip)
    columns = grid_columns(masses, view.workflow.table(GLYCAN_MASSES), _MASS_LOOKS)
    listed = panel(
        ["Masses ", hint("Click a row or a bar.")], *stepped(grid(GRID, columns, masses, name=GLYCAN_MASSES))
    )
    scans = view.scans_by_mass()
    columns = grid_columns(scans, view.workflow.table("psms"), _SCAN_LOOKS)
    sequence = html.Div(id=SEQUENCE, className="sequence")
    evidence = [
        panel(html.Span("Its scans", id=TITLE), *stepped(grid(SCAN_GRID, columns, name="its scans"))),
        graph_panel("Spectrum", SPECTRUM, tip=SPECTRUM_TIP, tools=[sequence]),
        panel(html.Span(id=FOCUS), html.Div(id=CARD, className="hit-card", tabIndex=0)),
    ]
    return workbench([histogram, listed], evidence, "masses")


def open_match_card(match: Mapping[str, Any]) -> list[Any]:
    closest = match["Closest Composition"]
    rate = "" if pd.isna(match["q-value"]) else f", q-value {match['q-value']:.4f}"
    texts = {
        "Modifications": match["Modifications"].replace(";", "; "),
        "Precursor": f"m/z {match['Precursor m/z']:.4f}, {match['Charge']}+",
        "Peptide evidence": f"score {match['Peptide Score']:.1f}{rate}; {match['Bonds Matched']} of "
        f"{len(match['Peptide']) - 1} bonds; {match['Core Y Ions Matched']} core Y ions",
        "Scan": f"{match['Scan']} of {match['File']} {match['Activation']}, "
        f"{number(match['RT (min)'], '.2f', ' min')}",
        "Proteins": match["Proteins"].replace(";", "; "),
    }
    mass = html.B(f"Glycan of {match['Glycan Mass']:.3f} Da")
    heading = html.Div([mass, dbc.Badge("Undecided", color="secondary")], className="name")
    doubts = f"Not believed: {match['Flags']}" if closest and match["Flags"] else match["Flags"]
    return [heading, *details({"Closest composition": closest}), flags(doubts), *details(texts)]
