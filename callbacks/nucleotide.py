"""The results of a nucleotide sugar analysis."""

from typing import Any

from dash import Input, Output, Patch, State

from callbacks import focus
from callbacks.focus import TICKED, EvidenceIds, GridRows, Shown, overlaid, wire_evidence
from callbacks.results import all_shown
from callbacks.web_app import App
from pages import ids
from pages import nucleotide as page
from sugarbase.analyses.viewing import View
from sugarbase.figures.nucleotide import chromatograms, rings, sample_map
from sugarbase.figures.style import message
from sugarbase.workflows.nucleotide.evidence import hit_title
from sugarbase.workflows.nucleotide.presenter import evidence_of_hit, hit_spectra


def _hit(view: View, row: int) -> Shown:
    evidence = evidence_of_hit(view, row)
    title = f"{row + 1}: {hit_title(evidence.hit)}"
    return Shown([title, page.hit_card(evidence)], hit_spectra(view, evidence)[1])


def wire(app: App) -> None:
    evidence = EvidenceIds([page.FOCUS, page.CARD], page.MS2)
    wire_evidence(app, evidence, _hit)

    @app.view_callback(
        Output(page.MAP, "figure"),
        focus.rows_after_spectrum(app, page.FOCUS),
        State(evidence.drawn, "data"),
        State(ids.ticked(ids.GRID), "data"),
        prevent_initial_call=True,
    )
    def show_map(view: View, shown: GridRows, drawn: list[Any] | None, ticked: list[int]) -> Any:
        return sample_map(view.main_table, all_shown(view, shown), overlaid(drawn, ticked))

    @focus.follow_evidence(
        app,
        evidence,
        Output(page.MAP, "figure", allow_duplicate=True),
        Output(page.CHROMATOGRAM, "figure"),
        Output(page.MS1, "figure"),
        TICKED,
        shared=[page.MAP],
    )
    def show_ticked(view: View, drawn: list[Any] | None, ticked: list[int]) -> Any:
        rows = overlaid(drawn, ticked)
        mapped = Patch()
        mapped["layout"]["shapes"] = rings(view.main_table, rows)
        return (
            mapped,
            chromatograms([evidence_of_hit(view, row) for row in rows]) if rows else message(""),
            hit_spectra(view, evidence_of_hit(view, drawn[0]))[0] if drawn else message(""),
        )

    app.browser_callback(
        f"click => {{ sugarbase.cursor('{ids.GRID}').goTo(click.points[0].customdata); }}",
        Input(page.MAP, "clickData"),
    )
