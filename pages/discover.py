"""The results of `discover`: those of a search, and each glycan with its ladder, residues and peptides."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import dcc, html

from pages import ids, oxonium, search
from pages.components import graph_panel, hint, panel
from pages.grids import Looks, formatted, grid, grid_columns, stepped
from pages.psm_viewer import ACCESSIONS
from pages.workbench import Tabs, WorkflowPage, flags, workbench
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.biosynthesis import MAMMALIAN
from sugarbase.columns import LATER
from sugarbase.figures.drawing import svg_uri
from sugarbase.figures.glycan_ladder import LADDER_KEY, chain_drawing, residue_symbol
from sugarbase.workflows.discover.presenter import (
    NOT_KNOWN,
    chain_of,
    glycan_list,
    has_read_glycans,
    peptides_in,
    residues_of,
    sugars_of,
)
from sugarbase.workflows.discover.tables import BY_PRECURSOR, BY_SUM, GLYCANS

Row = Mapping[Any, Any]

GRID = "glycan-grid"
PEPTIDES = "glycan-peptides"
SPECTRA = "glycan-spectra"
LADDER = "glycan-ladder"
TITLE = "glycan-title"
CARD = "glycan-card"
seek_donor = ids.pattern("seek-donor")

_OR_DOUBTS = formatted("params.value || 'Doubtful: ' + params.data.Flags")
_GLYCAN_LOOKS: Looks = {
    "Chain": {"width": 216, "cellRenderer": "Chain"},
    "Glycan": _OR_DOUBTS | {"flex": 1, "minWidth": 200, "tooltipField": "Flags"},
    # These two are counted afresh, and so differ from the stored columns.
    "Scans": {
        "headerTooltip": "Confident scans with this composition, as the review leaves them. For a doubtful "
        "mass, the scans with a sure peptide that leave this mass."
    },
    "Proteins": {"headerTooltip": "Their number. A shared peptide counts for its first protein."},
}
# They share the panel's width, so that the count of scans stays in view.
_PEPTIDE_LOOKS: Looks = {
    "Peptide": {"flex": 6, "minWidth": 150},
    "Proteins": ACCESSIONS["Proteins"] | {"flex": 3},
    "Protein Sites": {"flex": 2},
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


def _tabs(view: View) -> Tabs:
    """It opens on the glycans, unless a study asks for one sugar's glycopeptides."""
    if view.workflow.main_table == "ions":
        return oxonium.PAGE.tabs(view)
    tabs = search.PAGE.tabs(view)
    own: Tabs = {"Glycans": _glycans_tab} if has_read_glycans(view) else {}
    return tabs | own if view.sugar else own | tabs


PAGE = WorkflowPage(_tabs, "A ladder of Y ions, with a sugar over each step", "glycopeptides")


def _glycans_tab(view: View) -> html.Div:
    glycans = glycan_list(view)
    pictures = [svg_uri(chain_drawing(chain_of(view, one))) for one in glycans.to_dict("records")]
    glycans = glycans.assign(_picture=pictures)
    # The panels beside and below it show the rest.
    columns = grid_columns(glycans, view.workflow.table(GLYCANS), _GLYCAN_LOOKS, hidden_from=LATER)
    table = stepped(grid(GRID, columns, glycans, "No glycan that was read has it.", name="glycans"))
    doubtful = int((~glycans["Confident"]).sum())
    note = f" {len(glycans) - doubtful} read" + (f", then {doubtful} doubtful in grey" if doubtful else "")
    columns = grid_columns(peptides_in(view.table("psms")[:0]), view.workflow.table("psms"), _PEPTIDE_LOOKS)
    peptides = grid(PEPTIDES, columns, empty_text="No scan of it is kept.", name="its peptides")
    spectra = dbc.Button("Show its spectra", id=SPECTRA, size="sm", color="light")
    card = html.Div(id=CARD, className="residues", tabIndex=0)
    top = [panel(["Glycans", hint(note)], *table), panel("Its peptides", peptides, tools=[spectra])]
    residues = panel(html.Span(id=TITLE), card, html.P(NOT_KNOWN, className="hint not-known"))
    return workbench(top, [graph_panel("Pooled Y ladder", LADDER, tip=LADDER_KEY), residues], "glycans")


def glycan_title(glycan: Row) -> list[Any]:
    name = glycan["Glycan"] or f"Doubtful mass of {glycan['Glycan Mass']:.3f} Da"
    explained = f" explains {glycan['Ladder Explained (%)']:.0f}% of the Y ions' signal"
    return [name, hint(explained) if glycan["Confident"] else None]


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
    return [flags(glycan["Flags"]), html.Table([html.Thead(html.Tr(heading)), *steps])]


def _residue_row(view: View, position: Any, residue: Row, span: int) -> html.Tr:
    """One residue's row. The first of a step has the cells that `span` all its rows."""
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
    actions: list[Any] = []
    # A name belongs to a formula, and the mammalian sugars keep theirs.
    if residue["Sum Formula"] and residue["Residue"] not in MAMMALIAN:
        actions.append(dcc.Link("Name it", href=ids.catalogue_address(residue["Sum Formula"])))
    if sugars_of(view, residue):
        tip = "Set up a search for nucleotide sugars with this formula, or with all its candidates"
        actions.append(html.Button("Seek donor", id=seek_donor(str(position)), title=tip))
    return actions
