"""The tab "Run quality"."""

from typing import Any

from dash import Dash, Input, Output, State, html, set_props
from dash.exceptions import PreventUpdate

from callbacks.results import download
from callbacks.services import Services, clicked
from pages import ids
from pages.quality import QUALITY, quality_content
from sugarbase.errors import InputError
from sugarbase.io.text import read_bytes
from sugarbase.workflows.search.reports import LEARNED_FILE


def wire(app: Dash, services: Services) -> None:
    @app.callback(Input(ids.TABS, "active_tab"), State(ids.ANALYSIS, "data"), prevent_initial_call=True)
    def show_quality(tab: str, analysis_id: str) -> None:
        if tab != QUALITY:
            raise PreventUpdate
        try:
            content: Any = quality_content(services.view(analysis_id))
        except InputError as error:
            content = html.P(str(error), className="problem")
        set_props(ids.QUALITY, {"children": content})

    @app.callback(
        Output(ids.DOWNLOAD_LEARNED, "data"),
        Input(ids.SAVE_LEARNED, "n_clicks"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def save_learned(_: int, analysis_id: str) -> Any:
        clicked()
        return download(read_bytes(services.view(analysis_id).analysis.file(LEARNED_FILE)), LEARNED_FILE)
