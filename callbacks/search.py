"""The results of a glycopeptide search."""

from typing import Any

from dash import Dash, Output, State

from callbacks.focus import Evidence, GridRows, grid_inputs, in_focus, wire_evidence
from callbacks.services import Services
from pages import ids
from pages.psm_viewer import psm_card, sequence_coverage, y_ladder
from pages.search import site_rows
from sugarbase.analyses.row_figures import annotated, partner_of
from sugarbase.analyses.viewing import View
from sugarbase.figures.cartoon import has_n_core
from sugarbase.figures.search import fragment_errors, site_map
from sugarbase.figures.snfg import residue_symbols
from sugarbase.figures.style import message


def _match(view: View, row: int) -> list[Any]:
    psm, symbols = view.row(row), residue_symbols(view.manifest.details["residues"])
    partner = partner_of(view, psm)
    annotations, spectrum = annotated(view, psm, 620 if partner else 1200)
    others, other_spectrum = (
        annotated(view, partner, 620) if partner else ([], message("This scan has none."))
    )
    return [
        psm_card(psm, symbols),
        sequence_coverage(psm, annotations + others),
        y_ladder(annotations, symbols, has_n_core(psm, symbols)),
        "Scan {Scan}, {Activation}".format_map(partner) if partner else "",
        spectrum,
        other_spectrum,
        fragment_errors(annotations, has_legend=not partner),
    ]


def wire(app: Dash, services: Services) -> None:
    evidence = Evidence(
        ids.PSM_FOCUS,
        [ids.PSM_CARD, ids.PSM_SEQUENCE, ids.PSM_LADDER, ids.PSM_PARTNER_SCAN],
        [ids.PSM_SPECTRUM, ids.PSM_PARTNER, ids.PSM_ERRORS],
    )
    wire_evidence(
        app,
        services,
        evidence,
        lambda view, row: "Scan {Scan}: {Peptide} in {File}".format_map(view.row(row)),
        _match,
    )

    @app.callback(
        Output(ids.PROTEIN_MAP, "figure"),
        Output(ids.PROTEIN_SITES, "children"),
        *grid_inputs(ids.PROTEIN_GRID),
        State(ids.ANALYSIS, "data"),
    )
    def show_protein(ticked: object, shown: GridRows, analysis_id: str) -> Any:
        view, rows = services.view(analysis_id), in_focus(ticked, shown)
        if not rows:
            return message(""), None
        protein, sites = view.table("proteins").iloc[rows[0]], view.table("sites")
        sites = sites[sites["Protein"] == protein["Protein"]]
        if sites.empty:
            return message("Only in-source fragments of it were seen."), None
        symbols = residue_symbols(view.manifest.details["residues"])
        return site_map(sites, int(protein["Length"]), protein["Protein"]), site_rows(sites, symbols)
