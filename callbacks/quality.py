"""The tab "Run quality"."""

from typing import Any

from dash import Dash, Input, Output, State

from callbacks.results import download
from callbacks.services import Services, clicked
from pages import ids
from sugarbase.io.text import read_bytes
from sugarbase.workflows.search.reports import LEARNED_FILE


def wire(app: Dash, services: Services) -> None:
    @app.callback(
        Output(ids.DOWNLOAD_LEARNED, "data"),
        Input(ids.SAVE_LEARNED, "n_clicks"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def save_learned(_: int, analysis_id: str) -> Any:
        clicked()
        return download(read_bytes(services.view(analysis_id).analysis.file(LEARNED_FILE)), LEARNED_FILE)
