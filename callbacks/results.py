"""What every results page shares: the export."""

from typing import Any

from dash import Dash, Input, Output, State, dcc

from callbacks.services import Services, clicked
from pages import ids


def wire(app: Dash, services: Services) -> None:
    @app.callback(
        Output(ids.DOWNLOAD, "data"),
        Input(ids.EXPORT_ALL, "n_clicks"),
        Input(ids.EXPORT_SHOWN, "n_clicks"),
        State(ids.GRID, "virtualRowData"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def export(_all: object, _shown: object, shown: list[dict[str, Any]] | None, analysis_id: str) -> Any:
        view = services.view(analysis_id)
        rows = None if clicked() == ids.EXPORT_ALL else [row[ids.ROW] for row in shown or []]
        name = f"{view.analysis.folder.name}{'' if rows is None else ' (filtered)'}.xlsx"
        return dcc.send_bytes(view.export(rows), name)  # type: ignore[attr-defined, no-untyped-call]
