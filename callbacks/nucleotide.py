"""The results of a nucleotide sugar analysis."""

from typing import Any

from dash import Dash, Input, Output, Patch, State

from callbacks.focus import (
    Evidence,
    GridRows,
    Shown,
    overlaid,
    overlay_inputs,
    rows_after_spectrum,
    wire_evidence,
)
from callbacks.results import all_shown
from callbacks.services import Services
from pages import ids
from pages.nucleotide import hit_card
from sugarbase.analyses.viewing import View
from sugarbase.figures.nucleotide import (
    chromatograms,
    rings,
    sample_map,
)
from sugarbase.figures.style import message
from sugarbase.workflows.nucleotide.evidence import hit_title
from sugarbase.workflows.nucleotide.presenter import evidence_of_hit, hit_spectra


def _hit(view: View, row: int) -> Shown:
    evidence = evidence_of_hit(view, row)
    return Shown(
        [f"{row + 1}: {hit_title(evidence.hit)}", hit_card(evidence)], hit_spectra(view, evidence)[1]
    )


def wire(app: Dash, services: Services) -> None:
    wire_evidence(app, services, Evidence([ids.HIT_FOCUS, ids.HIT_CARD], ids.HIT_MS2), _hit)

    @app.callback(
        Output(ids.HIT_MAP, "figure"),
        rows_after_spectrum(app, ids.HIT_FOCUS),
        *(State(one.component_id, "data") for one in overlay_inputs(ids.HIT_FOCUS)),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def show_map(shown: GridRows, drawn: list[Any] | None, ticked: list[int], analysis_id: str) -> Any:
        view = services.view(analysis_id)
        return sample_map(view.main_table, all_shown(view, shown), overlaid(drawn, ticked))

    @app.callback(
        Output(ids.HIT_MAP, "figure", allow_duplicate=True),
        Output(ids.HIT_CHROMATOGRAM, "figure"),
        Output(ids.HIT_MS1, "figure"),
        *overlay_inputs(ids.HIT_FOCUS),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def show_ticked(drawn: list[Any] | None, ticked: list[int], analysis_id: str) -> Any:
        view = services.view(analysis_id)
        rows = overlaid(drawn, ticked)
        mapped = Patch()
        mapped["layout"]["shapes"] = rings(view.main_table, rows)
        return (
            mapped,
            chromatograms([evidence_of_hit(view, row) for row in rows]) if rows else message(""),
            hit_spectra(view, evidence_of_hit(view, drawn[0]))[0] if drawn else message(""),
        )

    app.clientside_callback(  # type: ignore[no-untyped-call]
        f"click => {{ sugarbase.goToRow('{ids.GRID}', click.points[0].customdata); }}",
        Input(ids.HIT_MAP, "clickData"),
        prevent_initial_call=True,
    )
