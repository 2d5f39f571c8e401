"""What every results page shares: its tables, the rows that the user means, and the export."""

from functools import partial
from typing import Any, NamedTuple

import pandas as pd
from dash import Dash, Input, Output, State, dcc, set_props

from callbacks.focus import GridRows, positions
from callbacks.paging import query_of, rows_of, wire_paging
from callbacks.services import Services, clicked
from pages import ids
from pages.components import grid_rows, is_long
from pages.results import side_table
from pages.review import CONFIDENT
from pages.search import SCANS
from sugarbase.analyses.viewing import View
from sugarbase.publishing.workbooks import main_workbook

# What `choice_of` takes
CHOICE = [
    State(ids.ANALYSIS, "data"),
    State(ids.TABS, "active_tab"),
    *(
        State(*wanted, allow_optional=True)
        for grid in ids.REVIEWED_GRIDS
        for wanted in ((ids.current(grid), "data"), (ids.ticked(grid), "data"), (grid, "virtualRowData"))
    ),
]


class Choice(NamedTuple):
    """The table that the user looks at, as the main one of `view`. `shown` is None if it was never drawn."""

    view: View
    current: int | None
    ticked: list[int]
    shown: list[int] | None


def choice_of(services: Services, key: str, tab: str, *grids: Any) -> Choice:
    view = services.view(key)
    main = grids[:3]
    glycopeptides = grids[3:]
    is_main = glycopeptides[1] is None or tab == SCANS
    current, ticked, shown = main if is_main else glycopeptides
    view = _view_in(ids.GRID if is_main else ids.GLYCOPEPTIDE_GRID, view)
    return Choice(view, current, ticked or [], None if shown is None else all_shown(view, shown))


def download(content: bytes, name: str) -> Any:
    return dcc.send_bytes(content, name)  # type: ignore[attr-defined, no-untyped-call]


def _view_in(grid_id: str, view: View) -> View:
    return view if grid_id == ids.GRID else view.at("glycopeptides")


def _wire_reviewed_grid(app: Dash, services: Services, grid_id: str) -> None:
    switch = (ids.show(grid_id), "value")
    wire_paging(app, services, grid_id, [switch], lambda view, _: _view_in(grid_id, view).main_table)

    @app.callback(Input(*switch), State(ids.ANALYSIS, "data"), prevent_initial_call=True)
    def show_rows(show: str, analysis_id: str) -> None:
        view = _view_in(grid_id, services.view(analysis_id))
        if not is_long(view.main_table):
            set_props(
                grid_id,
                {"rowData": grid_rows(view.confident_table if show == CONFIDENT else view.main_table)},
            )


def _side_table(name: str, view: View, _switches: list[Any]) -> pd.DataFrame:
    return side_table(view, name)


def all_shown(view: View, shown: GridRows) -> list[int]:
    if query := query_of(shown):
        return rows_of(view.main_table, query).tolist()
    return positions(shown)


def wire(app: Dash, services: Services) -> None:
    for grid_id in ids.REVIEWED_GRIDS:
        _wire_reviewed_grid(app, services, grid_id)
    for name, grid_id in ids.SIDE_GRIDS.items():
        wire_paging(app, services, grid_id, [], partial(_side_table, name))

    @app.callback(
        Output(ids.DOWNLOAD, "data"),
        Input(ids.EXPORT_ALL, "n_clicks"),
        Input(ids.EXPORT_SHOWN, "n_clicks"),
        *CHOICE,
        prevent_initial_call=True,
    )
    def export(_all: object, _shown: object, *chosen: Any) -> Any:
        is_whole = clicked() == ids.EXPORT_ALL
        view, _, _, shown = choice_of(services, *chosen)
        rows = None if is_whole else view.confident_table.index.tolist() if shown is None else shown
        return download(
            main_workbook(view, rows), f"{view.analysis.folder.name}{'' if is_whole else ' (filtered)'}.xlsx"
        )
