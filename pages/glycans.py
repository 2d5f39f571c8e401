"""The tab of the glycans that `discover` read: each with its ladder, its residues and its peptides."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import dcc, html

from pages import ids
from pages.components import graph_panel, grid, grid_rows, panel
from pages.glycan_masses import stepped_grid
from pages.oxonium import oxonium_results
from pages.psm_viewer import PSM_COLUMNS
from pages.results import Layout, Tabs, workbench
from pages.search import search_results
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.biosynthesis import MAMMALIAN
from sugarbase.figures.drawing import svg_uri
from sugarbase.figures.glycan_ladder import LADDER_KEY, chain_drawing, residue_symbol
from sugarbase.workflows.discover.presenter import (
    NOT_KNOWN,
    chain_of,
    glycan_list,
    has_read_glycans,
    residues_of,
    sugars_of,
)
from sugarbase.workflows.discover.tables import BY_PRECURSOR, BY_SUM

Row = Mapping[Any, Any]

_GLYCAN_COLUMNS: dict[str, dict[str, Any]] = {
    "Chain": {
        "headerName": "Chain, from the peptide outwards",
        "headerTooltip": "Residues in braces are in no known order. A ? is a step that no residue explains.",
        "width": 216,
        "cellRenderer": "Chain",
    },
    "Glycan": {
        "headerName": "Composition",
        "flex": 1,
        "minWidth": 200,
        "valueFormatter": {"function": "params.value || 'Doubtful: ' + params.data.Flags"},
        "tooltipField": "Flags",
    },
    "Glycan Mass": {"headerName": "Mass (Da)", "format": ".3f", "width": 80},
    "Scans": {
        "headerTooltip": "Confident scans with this composition, as the review leaves them. For a doubtful "
        "mass, the scans with a sure peptide that leave this mass.",
        "width": 56,
    },
    "Peptides": {"headerTooltip": "Different sequences among those scans.", "width": 72},
    "Proteins": {"headerTooltip": "A shared peptide counts for its first protein.", "width": 70},
    "Site": {"headerTooltip": "What carries the glycans that begin like this one.", "width": 86},
}
_PEPTIDE_COLUMNS: dict[str, dict[str, Any]] = {
    "Peptide": {"flex": 1, "minWidth": 150},
    "Proteins": PSM_COLUMNS["Proteins"] | {"width": 90},
    "Protein Sites": PSM_COLUMNS["Protein Sites"],
    "Scans": {"width": 56},
}
_RESIDUE_HEADINGS = {
    "Residue": "",
    "Free sugar": "The residue plus water. Where no formula is decided, those that fit and their chances.",
    "Step (Da)": "The measured mass of the step.",
    "mDa": "The step's mass less that of its residues.",
    "Y ion": "The share of the pooled spectra that have the Y ion at which the step ends.",
    "Oxonium": "The share of the pooled spectra that have the residue's oxonium ion.",
    "Also in": "The number of other confident glycans that have this residue.",
}
_WITHOUT_Y_ION = {BY_PRECURSOR: "precursor", BY_SUM: "inferred"}


def discover_results(view: View) -> Layout:
    """It opens on the glycans, unless a study asks for one sugar's glycopeptides."""
    if view.workflow.main_table == "ions":
        return oxonium_results(view)
    layout = search_results(view)
    if not has_read_glycans(view):
        return layout
    own: Tabs = {"Glycans": partial(_glycans_tab, view)}
    tabs = {**layout.tabs, **own} if view.sugar else {**own, **layout.tabs}
    return layout._replace(tabs=tabs, stores=[*layout.stores, dcc.Store(id=ids.MASS_WANTED)])


def _glycans_tab(view: View) -> html.Div:
    glycans = glycan_list(view)
    pictures = [svg_uri(chain_drawing(chain_of(view, one))) for one in glycans.to_dict("records")]
    glycans = glycans.assign(Picture=pictures)
    hidden = {name: {"hide": True} for name in glycans.columns if name not in _GLYCAN_COLUMNS}
    table = stepped_grid(
        glycans, _GLYCAN_COLUMNS | hidden, ids.GLYCAN_GRID, "No glycan that was read has it."
    )
    table.dashGridOptions["tooltipShowMode"] = "standard"
    table.selectedRows = grid_rows(glycans[:1])
    doubtful = int((~glycans["Confident"]).sum())
    note = f" {len(glycans) - doubtful} read" + (f", then {doubtful} doubtful in grey" if doubtful else "")
    empty = pd.DataFrame({name: pd.Series(dtype="str") for name in _PEPTIDE_COLUMNS}).astype({"Scans": int})
    peptides = grid(empty, _PEPTIDE_COLUMNS, "No scan of it is kept.", ids.GLYCAN_PEPTIDES, None)
    spectra = dbc.Button("Show its spectra", id=ids.GLYCAN_SPECTRA, size="sm", color="light")
    card = html.Div(id=ids.GLYCAN_CARD, className="residues", tabIndex=0)
    return workbench(
        [
            panel(["Glycans", html.Span(note, className="hint")], table),
            panel("Its peptides", peptides, tools=[spectra]),
        ],
        [
            graph_panel("Pooled Y ladder", ids.GLYCAN_LADDER, hint=LADDER_KEY),
            panel(html.Span(id=ids.GLYCAN_TITLE), card, html.P(NOT_KNOWN, className="hint not-known")),
        ],
        "glycans",
    )


def glycan_title(glycan: Row) -> list[Any]:
    name = glycan["Glycan"] or f"Doubtful mass of {glycan['Glycan Mass']:.3f} Da"
    explained = f" explains {glycan['Ladder Explained (%)']:.0f}% of the Y ions' signal"
    return [name, html.Span(explained, className="hint") if glycan["Confident"] else None]


def residue_card(view: View, glycan: Row) -> list[Any]:
    heading = [html.Th(name, title=text) for name, text in _RESIDUE_HEADINGS.items()]
    heading.append(html.Th(html.Span("Actions", className="visually-hidden")))
    steps = []
    for _, own in residues_of(view, glycan).groupby("Step"):
        rows = [
            _residue_row(view, position, residue, span=0 if place else len(own))
            for place, (position, residue) in enumerate(own.to_dict("index").items())
        ]
        steps.append(html.Tbody(rows, className="inferred" if own["Evidence"].iloc[0] == BY_SUM else ""))
    return [
        html.Div(glycan["Flags"], className="problem") if glycan["Flags"] else None,
        html.Table([html.Thead(html.Tr(heading)), *steps]),
    ]


def _residue_row(view: View, position: Any, residue: Row, span: int) -> html.Tr:
    """The first row of a step has the cells that `span` all its rows."""
    name = residue["Residue"]
    formula = residue["Sum Formula"]
    symbol = html.Img(src=svg_uri(residue_symbol(name, formula)), alt="") if name else None
    times = f" \u00d7{residue['Count']}" if residue["Count"] > 1 else ""
    candidates = [html.Div(text, className="hint") for text in residue["Candidates"].split("; ") if text]
    no_formula: Any = ["undecided", *candidates] if name or candidates else "not read"
    error = residue["Mass Error (mDa)"]
    uncertainty = f"±{1000 * residue['Mass Uncertainty']:.1f} mDa"
    step_cells = [
        html.Td(f"{residue['Step Mass']:.3f}", title=uncertainty, rowSpan=span),
        html.Td(f"{error:+z.1f}" if pd.notna(error) else "", rowSpan=span),
        html.Td(_y_ion(residue), title=residue["Evidence"], rowSpan=span),
    ]
    return html.Tr(
        [
            html.Th([symbol, (name or "?") + times], scope="row"),
            html.Td(formula or no_formula, title=residue["Candidates"]),
            *(step_cells if span else ()),
            html.Td(f"{residue['Oxonium Ion (%)']:.0f}%" if residue["Oxonium Ion (%)"] else "none"),
            html.Td(residue["Other Glycans"] if name else ""),
            html.Td(_actions(view, position, residue)),
        ]
    )


def _y_ion(residue: Row) -> str:
    share = residue["Y Ion (%)"]
    return f"{share:.0f}%" if pd.notna(share) else _WITHOUT_Y_ION.get(residue["Evidence"], "none")


def _actions(view: View, position: int, residue: Row) -> list[Any]:
    """A name belongs to a formula, and the mammalian sugars keep theirs."""
    actions: list[Any] = []
    if residue["Sum Formula"] and residue["Residue"] not in MAMMALIAN:
        actions.append(dcc.Link("Name it", href=ids.catalogue_address(residue["Sum Formula"])))
    if sugars_of(view, residue):
        hint = "Set up a search for nucleotide sugars with this formula, or with all its candidates"
        actions.append(html.Button("Seek donor", id=ids.seek_donor(str(position)), title=hint))
    return actions
