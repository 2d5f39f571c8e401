"""The results of a nucleotide sugar analysis."""

from typing import Any

import pandas as pd
from dash import Dash, Input, Output, State

from callbacks.services import Services
from pages import ids
from pages.components import grid_rows
from pages.nucleotide import hit_card
from pages.results import CONFIDENT
from sugarbase.analyses.viewing import View
from sugarbase.figures.nucleotide import chromatograms, fragment_spectrum, precursor_spectrum, sample_map
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.evidence import HitEvidence, hit_evidence, hit_title
from sugarbase.workflows.nucleotide.reports import EVIDENCE_FILE

MAX_OVERLAID = 40


def _hit(view: View, row: int) -> dict[str, Any]:
    return view.main_table.iloc[[row]].to_dict("records")[0]  # type: ignore[return-value]


def _evidence(view: View, row: int) -> HitEvidence:
    hit = _hit(view, row)
    return hit_evidence(
        hit, view.curves(f"{view.manifest.details['sample_folders'][hit['Sample']]}/{EVIDENCE_FILE}")
    )


def _shown(view: View, show: str) -> pd.DataFrame:
    return view.main_table[view.main_table["Confident"]] if show == CONFIDENT else view.main_table


def _rows(ticked: Any) -> list[int]:
    return [row[ids.ROW] for row in ticked] if isinstance(ticked, list) else []


def wire(app: Dash, services: Services) -> None:
    @app.callback(
        Output(ids.GRID, "rowData"),
        Input(ids.SHOW, "value"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def show_rows(show: str, analysis_id: str) -> list[dict[str, Any]]:
        return grid_rows(_shown(services.view(analysis_id), show))

    @app.callback(
        Output(ids.HIT_MAP, "figure"),
        Output(ids.HIT_CHROMATOGRAM, "figure"),
        Output(ids.HIT_FOCUS, "options"),
        Output(ids.HIT_FOCUS, "value"),
        Input(ids.HIT_MAP, "id"),
        Input(ids.GRID, "selectedRows", allow_optional=True),
        Input(ids.SHOW, "value", allow_optional=True),
        State(ids.HIT_FOCUS, "options"),
        State(ids.ANALYSIS, "data"),
    )
    def show_ticked(
        _: str, ticked: Any, show: str, earlier: list[dict[str, str]] | None, analysis_id: str
    ) -> Any:
        view = services.view(analysis_id)
        rows = _rows(ticked)[:MAX_OVERLAID] or [0]
        options = [
            {"label": f"{_hit(view, r)['HIT_ID']}: {hit_title(_hit(view, r))}", "value": str(r)} for r in rows
        ]
        newest = next((option for option in options if option not in (earlier or [])), options[-1])
        overlaid = chromatograms([_evidence(view, row) for row in rows])
        return sample_map(_shown(view, show), set(_rows(ticked))), overlaid, options, newest["value"]

    @app.callback(
        Output(ids.HIT_CARD, "children"),
        Output(ids.HIT_MS1, "figure"),
        Output(ids.HIT_MS2, "figure"),
        Input(ids.HIT_FOCUS, "value"),
        State(ids.ANALYSIS, "data"),
    )
    def show_hit(row: str | None, analysis_id: str) -> Any:
        view = services.view(analysis_id)
        evidence, settings = _evidence(view, int(row or 0)), view.manifest.settings
        precursor, fragment = (
            Tolerance(ppm=settings[f"max_{kind}_error_ppm"]) for kind in ("sugar_mass", "fragment")
        )
        return (
            hit_card(evidence),
            precursor_spectrum(evidence, precursor),
            fragment_spectrum(evidence, fragment),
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
