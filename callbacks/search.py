"""The results of a glycopeptide search."""

from typing import Any

from dash import Dash, Input, Output, State

from callbacks.results import GridRows, focus_menu, in_focus, wire_confidence_switch
from callbacks.services import Services
from pages import ids
from pages.psm_viewer import psm_card, sequence_coverage, y_ladder
from pages.search import site_rows
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError
from sugarbase.figures.search import fragment_errors, psm_spectrum, site_map
from sugarbase.figures.snfg import residue_symbols
from sugarbase.figures.style import Figure, message
from sugarbase.workflows.search.annotation import Annotation, annotate, tolerance_of
from sugarbase.workflows.search.tables import EVIDENCE_FILE


def annotated(view: View, psm: dict[str, Any], width_px: int = 1200) -> tuple[list[Annotation], Figure]:
    settings, spectrum = view.search_settings, view.curves(EVIDENCE_FILE).get(str(psm["PSM_ID"]))
    if spectrum is None:
        return [], message("The working directory did not hold this spectrum.")
    try:
        annotations = annotate(psm, spectrum, view.manifest.details["residues"], settings)
    except InputError:
        # Another engine named a modification that Unimod lacks.
        annotations = []
    return annotations, psm_spectrum(spectrum, annotations, tolerance_of(psm, settings), width_px)


def wire(app: Dash, services: Services) -> None:
    wire_confidence_switch(app, services, ids.PSM_SHOW)

    @app.callback(
        Output(ids.PSM_FOCUS, "options"),
        Output(ids.PSM_FOCUS, "value"),
        Input(ids.GRID, "selectedRows"),
        Input(ids.GRID, "virtualRowData"),
        State(ids.PSM_FOCUS, "options"),
        State(ids.ANALYSIS, "data"),
    )
    def list_ticked(ticked: object, shown: GridRows, earlier: GridRows, analysis_id: str) -> Any:
        view = services.view(analysis_id)
        return focus_menu(
            in_focus(ticked, shown),
            lambda row: "Scan {Scan}: {Peptide}".format_map(view.row(row)),
            earlier,
        )

    @app.callback(
        Output(ids.PSM_CARD, "children"),
        Output(ids.PSM_SPECTRUM, "figure"),
        Input(ids.PSM_FOCUS, "value"),
        State(ids.ANALYSIS, "data"),
    )
    def show_match(row: str | None, analysis_id: str) -> Any:
        if row is None:
            return None, message("")
        view = services.view(analysis_id)
        psm = view.row(int(row))
        return psm_card(psm, residue_symbols(view.manifest.details["residues"])), annotated(view, psm)[1]

    # After the card, because the browser takes longer over these than over the spectrum.
    @app.callback(
        Output(ids.PSM_SEQUENCE, "children"),
        Output(ids.PSM_LADDER, "children"),
        Output(ids.PSM_ERRORS, "figure"),
        Input(ids.PSM_CARD, "children"),
        State(ids.PSM_FOCUS, "value"),
        State(ids.ANALYSIS, "data"),
    )
    def show_fragments(_card: object, row: str | None, analysis_id: str) -> Any:
        if row is None:
            return None, None, message("")
        view = services.view(analysis_id)
        psm, symbols = view.row(int(row)), residue_symbols(view.manifest.details["residues"])
        annotations = annotated(view, psm)[0]
        return (
            sequence_coverage(psm, annotations),
            y_ladder(annotations, symbols),
            fragment_errors(annotations),
        )

    @app.callback(
        Output(ids.PROTEIN_MAP, "figure"),
        Output(ids.PROTEIN_SITES, "children"),
        Input(ids.PROTEIN_GRID, "selectedRows"),
        Input(ids.PROTEIN_GRID, "virtualRowData"),
        State(ids.ANALYSIS, "data"),
    )
    def show_protein(ticked: object, shown: GridRows, analysis_id: str) -> Any:
        view, rows = services.view(analysis_id), in_focus(ticked, shown)
        if not rows:
            return message(""), None
        protein, sites = view.table("proteins").iloc[rows[0]], view.table("sites")
        sites = sites[sites["Protein"] == protein["Protein"]]
        symbols = residue_symbols(view.manifest.details["residues"])
        return site_map(sites, int(protein["Length"]), protein["Protein"]), site_rows(sites, symbols)
