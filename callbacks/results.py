"""What every results page shares: which rows are in focus, and the export."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import Dash, Input, Output, State, dcc, no_update, set_props

from callbacks.paging import query_of, wire_paging
from callbacks.services import Services, clicked
from pages import ids
from pages.components import grid_rows, is_long
from pages.results import CONFIDENT
from sugarbase.analyses.querying import matching_rows
from sugarbase.analyses.viewing import View

MAX_OVERLAID = 40
_PAGED_SWITCHES = (ids.PSM_SHOW, ids.FORM_SHOW)

GridRows = list[dict[str, Any]] | None


def positions(rows: object) -> list[int]:
    return [row[ids.ROW] for row in rows] if isinstance(rows, list) else []


def ticked_among(ticked: object, shown: GridRows) -> list[int]:
    """The grid keeps a tick on a row that it no longer shows."""
    if query_of(shown):
        return positions(ticked)
    visible = set(positions(shown))
    return [row for row in positions(ticked) if row in visible]


def in_focus(ticked: object, shown: GridRows) -> list[int]:
    """The rows whose evidence is drawn: the ticked ones, or else the top one."""
    return ticked_among(ticked, shown)[:MAX_OVERLAID] or positions(shown)[:1]


def focus_menu(rows: list[int], label: Callable[[int], str], earlier: GridRows) -> tuple[Any, Any]:
    """A menu's options for these rows, and its value: the row that was ticked last."""
    options = [{"label": label(row), "value": str(row)} for row in rows]
    if options and options == earlier:
        return no_update, no_update
    newest = [option for option in options if option not in (earlier or [])] or options[-1:]
    return options, newest[0]["value"] if newest else None


def download(content: bytes, name: str) -> Any:
    return dcc.send_bytes(content, name)  # type: ignore[attr-defined, no-untyped-call]


def wire_confidence_switch(app: Dash, services: Services, switch_id: str) -> None:
    @app.callback(Input(switch_id, "value"), State(ids.ANALYSIS, "data"), prevent_initial_call=True)
    def show_rows(show: str, analysis_id: str) -> None:
        view = services.view(analysis_id)
        if switch_id not in _PAGED_SWITCHES or not is_long(view.main_table):
            set_props(ids.GRID, {"rowData": grid_rows(_chosen_table(view, [show]))})


def _chosen_table(view: View, switches: list[Any]) -> pd.DataFrame:
    return view.confident_table if CONFIDENT in switches else view.main_table


def _all_shown(view: View, shown: GridRows) -> list[int]:
    if query := query_of(shown):
        return matching_rows(_chosen_table(view, query["chosen"]), query["filters"], query["order"]).tolist()
    return positions(shown)


def wire(app: Dash, services: Services) -> None:
    wire_paging(app, services, ids.GRID, [(switch, "value") for switch in _PAGED_SWITCHES], _chosen_table)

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
        rows = None if clicked() == ids.EXPORT_ALL else _all_shown(view, shown)
        return download(
            view.export(rows), f"{view.analysis.folder.name}{'' if rows is None else ' (filtered)'}.xlsx"
        )
