"""What every results page shares: its tables, and the export."""

from functools import partial
from typing import Any

import pandas as pd
from dash import Dash, Input, Output, State, dcc, set_props

from callbacks.focus import GridRows, positions
from callbacks.paging import query_of, wire_paging
from callbacks.services import Services, clicked
from pages import ids
from pages.components import grid_rows, is_long
from pages.results import CONFIDENT
from sugarbase.analyses.querying import matching_rows
from sugarbase.analyses.viewing import View

_SWITCHES = (ids.HIT_SHOW, ids.PSM_SHOW, ids.FORM_SHOW)


def download(content: bytes, name: str) -> Any:
    return dcc.send_bytes(content, name)  # type: ignore[attr-defined, no-untyped-call]


def _wire_confidence_switch(app: Dash, services: Services, switch_id: str) -> None:
    @app.callback(Input(switch_id, "value"), State(ids.ANALYSIS, "data"), prevent_initial_call=True)
    def show_rows(show: str, analysis_id: str) -> None:
        view = services.view(analysis_id)
        if not is_long(view.main_table):
            set_props(ids.GRID, {"rowData": grid_rows(_chosen_table(view, [show]))})


def _chosen_table(view: View, switches: list[Any]) -> pd.DataFrame:
    return view.confident_table if CONFIDENT in switches else view.main_table


def _side_table(name: str, view: View, _switches: list[Any]) -> pd.DataFrame:
    return view.table(name)


def all_shown(view: View, shown: GridRows) -> list[int]:
    if query := query_of(shown):
        return matching_rows(_chosen_table(view, query["chosen"]), query["filters"], query["order"]).tolist()
    return positions(shown)


def wire(app: Dash, services: Services) -> None:
    wire_paging(app, services, ids.GRID, [(switch, "value") for switch in _SWITCHES], _chosen_table)
    for switch in _SWITCHES:
        _wire_confidence_switch(app, services, switch)
    for name, grid_id in ids.SIDE_GRIDS.items():
        wire_paging(app, services, grid_id, [], partial(_side_table, name))

    @app.callback(
        Output(ids.DOWNLOAD, "data"),
        Input(ids.EXPORT_ALL, "n_clicks"),
        Input(ids.EXPORT_SHOWN, "n_clicks"),
        State(ids.GRID, "virtualRowData", allow_optional=True),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def export(_all: object, _shown: object, shown: GridRows, analysis_id: str) -> Any:
        view = services.view(analysis_id)
        rows = None if clicked() == ids.EXPORT_ALL else all_shown(view, shown)
        return download(
            view.export(rows), f"{view.analysis.folder.name}{'' if rows is None else ' (filtered)'}.xlsx"
        )
