"""The tab of the glycan masses on sure peptides, whether or not a composition is decided."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import dash_ag_grid as dag
import dash_bootstrap_components as dbc
import pandas as pd
from dash import html

from pages import ids
from pages.components import graph_panel, grid, grid_rows, panel
from pages.psm_viewer import PSM_COLUMNS, SPECTRUM_HINT
from pages.results import Tabs, details, number, workbench
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.engine.open_matches import GLYCAN_MASSES, MASS_ID, OPEN_MATCHES, SPECTRUM_ID
from sugarbase.figures.glycan_masses import mass_histogram

MASSES = "Glycan masses"
_MASS_COLUMNS: dict[str, dict[str, Any]] = {
    "Glycan Mass": {"headerName": "Mass (Da)", "format": ".3f", "width": 84},
    "Scans": {"width": 56},
    "Decided Scans": {"headerName": "Decided", "width": 70},
    "Peptides": {"width": 72},
    "Glycan": {
        "width": 290,
        "valueFormatter": {"function": "params.value || params.data['Nearest Glycan'] || 'undecided'"},
        "cellClassRules": {"undecided": "!params.value"},
    },
    "q-value": PSM_COLUMNS["q-value"],
    "Flags": {"width": 240},
    **{name: {"hide": True} for name in ("Nearest Glycan", MASS_ID)},
}
_MASS_HELP = {
    "Glycan Mass": "The precursor's mass less the peptide's, or else the mass of the decided composition.",
    "Scans": "Scans with a sure peptide and this glycan mass.",
    "Decided Scans": "Those of the scans that have a confident composition.",
    "Peptides": "Different peptide sequences that carry this mass.",
    "Glycan": "The commonest confident composition. For an undecided mass (◆), the commonest decided glycan "
    "within a sugar of it, and the difference in Da.",
    "q-value": "The lowest of its scans. For an undecided scan it is that of the peptide alone.",
    "Confident": "The mass has a confident composition, or is seen more than once.",
}
_SCAN_COLUMNS: dict[str, dict[str, Any]] = {
    "Scan": {"width": 84, "cellClassRules": {"undecided": "!params.data.Glycan"}},
    "Peptide": {"flex": 1, "minWidth": 194},
    "Charge": PSM_COLUMNS["Charge"],
    "Glycan": PSM_COLUMNS["Glycan"],
    "Glycan Mass": {"format": ".4f"},
    **{name: PSM_COLUMNS[name] for name in ("RT (min)", "Peptide Score", "q-value", "Proteins", "Flags")},
    **{name: {"hide": True} for name in (SPECTRUM_ID, MASS_ID)},
}
# The arrow keys choose a row, as they do in the tables that are reviewed.
_CHOOSE_FOCUSED = (
    "params.rowIndex != null && params.api.getDisplayedRowAtIndex(params.rowIndex).setSelected(true)"
)


def with_masses_tab(view: View, tabs: Tabs) -> Tabs:
    """It comes last, or first if it has the only findings."""
    tables = view.manifest.tables
    if OPEN_MATCHES not in tables or not (tables["psms"].rows or tables[OPEN_MATCHES].rows):
        return tabs
    own: Tabs = {MASSES: partial(_masses_tab, view)}
    return own | tabs if pointer_to_masses(view) else tabs | own


def pointer_to_masses(view: View) -> str:
    """For an empty table, if no scan is confident but some have a sure peptide."""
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
    histogram = graph_panel(
        "Glycan masses on sure peptides",
        ids.MASS_HISTOGRAM,
        mass_histogram(masses),
        "Click on or near a bar to list its scans.",
    )
    title = ["Masses ", html.Span("Click a row or a bar.", className="hint")]
    scans = stepped_grid(view.scans_by_mass()[:0], _SCAN_COLUMNS, ids.MASS_SCAN_GRID)
    sequence = html.Div(id=ids.MASS_SEQUENCE, className="sequence")
    evidence = [
        panel(html.Span("Its scans", id=ids.MASS_TITLE), scans),
        graph_panel("Spectrum", ids.MASS_SPECTRUM, hint=SPECTRUM_HINT, tools=[sequence]),
        panel(html.Span(id=ids.MASS_FOCUS), html.Div(id=ids.MASS_CARD, className="hit-card", tabIndex=0)),
    ]
    return workbench([histogram, panel(title, _mass_grid(masses))], evidence, "masses")


def _mass_grid(masses: pd.DataFrame) -> dag.AgGrid:
    columns = {name: dict(options) for name, options in _MASS_COLUMNS.items()}
    for name, text in _MASS_HELP.items():
        columns.setdefault(name, {})["headerTooltip"] = text
    table = stepped_grid(masses, columns, ids.MASS_GRID)
    table.dashGridOptions["tooltipShowMode"] = "standard"
    table.selectedRows = grid_rows(masses[:1])
    return table


def stepped_grid(
    table: pd.DataFrame, columns: Mapping[str, Mapping[str, Any]], grid_id: str, empty_text: str = ""
) -> dag.AgGrid:
    shown = grid(table, columns, empty_text, grid_id, "singleRow")
    shown.eventListeners = {"cellFocused": [_CHOOSE_FOCUSED]}
    return shown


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
    heading = [
        html.B(f"Glycan of {match['Glycan Mass']:.3f} Da"),
        dbc.Badge("Undecided", color="secondary"),
    ]
    doubts = f"Not believed: {match['Flags']}" if closest else match["Flags"]
    return [
        html.Div(heading, className="name"),
        *details({"Closest composition": closest}),
        html.Div(doubts, className="problem") if match["Flags"] else None,
        *details(texts),
    ]
