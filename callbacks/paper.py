"""The report, and the SVG and PNG buttons, for which assets/figures.js asks for a print here and saves it."""

from typing import Any

from dash import Dash, Input, Output, State, set_props

from callbacks.results import download
from callbacks.services import Services, clicked
from pages import ids
from pages.paper import PAPER
from sugarbase.figures.drawing import PT_PER_MM, svg_text
from sugarbase.figures.printing import printed
from sugarbase.publishing.formats import export_for
from sugarbase.publishing.rows import notes_on

# An export may take many seconds.
WHILE_WRITING = [(Output(ids.PAPER_MENU, "label"), "Writing…", PAPER)]


def wire(app: Dash, services: Services) -> None:
    @app.callback(
        Input(ids.PAPER_REPORT, "n_clicks"),
        State(ids.ANALYSIS, "data"),
        running=WHILE_WRITING,
        prevent_initial_call=True,
    )
    def save_report(_: object, key: str) -> None:
        clicked()
        view = services.view(key)
        set_props(
            ids.DOWNLOAD, {"data": download(export_for(view, "report"), f"{view.analysis.folder.name}.html")}
        )

    @app.callback(
        Output(ids.FIGURE_PRINTED, "data"),
        Input(ids.FIGURE_WANTED, "data"),
        State(ids.FIGURE_WIDTH, "value"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def print_figure(wanted: dict[str, Any], width_mm: int, key: str) -> dict[str, Any]:
        """Only a spectrum is sent, since its labels must be placed again. Plotly draws the other figures."""
        spectrum = wanted.pop("spectrum")
        width = width_mm * PT_PER_MM
        svg = spectrum and svg_text(printed(spectrum, width, 130 + 0.17 * width))
        return wanted | {"svg": svg, "widthMm": width_mm, "note": " ".join(notes_on(services.view(key)))}

    app.clientside_callback(  # type: ignore[no-untyped-call]
        "print => { window.saveFigure(print); }", Input(ids.FIGURE_PRINTED, "data"), prevent_initial_call=True
    )
