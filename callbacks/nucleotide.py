"""The results of a nucleotide sugar analysis."""

from typing import Any

from dash import Dash, Input, Output, State

from callbacks.results import GridRows, focus_menu, in_focus, positions, ticked_among, wire_confidence_switch
from callbacks.services import Services
from pages import ids
from pages.nucleotide import hit_card
from sugarbase.analyses.viewing import View
from sugarbase.figures.nucleotide import chromatograms, fragment_spectrum, precursor_spectrum, sample_map
from sugarbase.figures.style import message
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.evidence import HitEvidence, hit_evidence, hit_title
from sugarbase.workflows.nucleotide.reports import EVIDENCE_FILE


def _evidence(view: View, row: int) -> HitEvidence:
    hit = view.row(row)
    folder = view.manifest.details["sample_folders"][hit["Sample"]]
    return hit_evidence(hit, view.curves(f"{folder}/{EVIDENCE_FILE}"))


def wire(app: Dash, services: Services) -> None:
    wire_confidence_switch(app, services, ids.HIT_SHOW)

    @app.callback(
        Output(ids.HIT_MAP, "figure"),
        Output(ids.HIT_CHROMATOGRAM, "figure"),
        Output(ids.HIT_FOCUS, "options"),
        Output(ids.HIT_FOCUS, "value"),
        Input(ids.GRID, "selectedRows"),
        Input(ids.GRID, "virtualRowData"),
        State(ids.HIT_FOCUS, "options"),
        State(ids.ANALYSIS, "data"),
    )
    def show_ticked(ticked: object, shown: GridRows, earlier: GridRows, analysis_id: str) -> Any:
        view, rows = services.view(analysis_id), in_focus(ticked, shown)
        mapped = sample_map(view.main_table.loc[positions(shown)], set(ticked_among(ticked, shown)))
        overlaid = chromatograms([_evidence(view, row) for row in rows]) if rows else message("")
        return (
            mapped,
            overlaid,
            *focus_menu(rows, lambda row: f"{row + 1}: {hit_title(view.row(row))}", earlier),
        )

    @app.callback(
        Output(ids.HIT_CARD, "children"),
        Output(ids.HIT_MS1, "figure"),
        Output(ids.HIT_MS2, "figure"),
        Input(ids.HIT_FOCUS, "value"),
        State(ids.ANALYSIS, "data"),
    )
    def show_hit(row: str | None, analysis_id: str) -> Any:
        if row is None:
            return None, message(""), message("")
        view = services.view(analysis_id)
        evidence, settings = _evidence(view, int(row)), view.manifest.settings
        precursor, fragment = (
            Tolerance(ppm=settings[f"max_{kind}_error_ppm"]) for kind in ("sugar_mass", "fragment")
        )
        return (
            hit_card(evidence),
            precursor_spectrum(evidence, precursor),
            fragment_spectrum(evidence, fragment, precursor),
        )

    @app.callback(
        Output(ids.GRID, "selectedRows"),
        Output(ids.GRID, "scrollTo"),
        Input(ids.HIT_MAP, "clickData"),
        prevent_initial_call=True,
    )
    def tick_from_map(click: dict[str, Any]) -> Any:
        row_id = str(click["points"][0]["customdata"])
        return {"ids": [row_id]}, {"rowId": row_id}
