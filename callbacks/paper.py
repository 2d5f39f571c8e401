"""The SVG and PNG buttons of every figure. assets/figures.js asks for a print here, and saves it."""

from typing import Any

from dash import Dash, Input, Output, State

from callbacks.services import Services
from pages import ids
from sugarbase.analyses.paper.notes import notes_on
from sugarbase.figures.drawing import PT_PER_MM, svg_text
from sugarbase.figures.printing import printed


def wire(app: Dash, services: Services) -> None:
    @app.callback(
        Output(ids.FIGURE_PRINTED, "data"),
        Input(ids.FIGURE_WANTED, "data"),
        State(ids.FIGURE_WIDTH, "value"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def print_figure(wanted: dict[str, Any], width_mm: int, key: str) -> dict[str, Any]:
        """Only a spectrum is sent, since its labels must be placed again. Plotly draws the other figures."""
        spectrum, width = wanted.pop("spectrum"), width_mm * PT_PER_MM
        svg = spectrum and svg_text(printed(spectrum, width, 130 + 0.17 * width))
        return wanted | {"svg": svg, "widthMm": width_mm, "note": " ".join(notes_on(services.view(key)))}

    app.clientside_callback(  # type: ignore[no-untyped-call]
        "print => { window.saveFigure(print); }", Input(ids.FIGURE_PRINTED, "data"), prevent_initial_call=True
    )
