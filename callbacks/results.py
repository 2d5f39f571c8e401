"""What every results page shares: its tables, and the rows that the user means."""

from typing import Any, NamedTuple

import pandas as pd
from dash import Input, Output, State, no_update

from callbacks.focus import GridRows, positions
from callbacks.paging import paged_rows, query_of, rows_of, wire_paging, wire_places
from callbacks.web_app import App
from pages import ids
from pages.grids import grid_rows, is_long
from pages.result_kinds import page_of
from pages.results import warning_lines
from pages.review import CONFIDENT
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError
from sugarbase.workflows.registry import ALL_KINDS

# By grid. Several workflows may list one table.
_SIDE_TABLES = {one.grid_id: one for workflow in ALL_KINDS.values() for one in page_of(workflow).side_tables}
# What `choice_of` takes after the view
CHOICE = [State(ids.TABS, "active_tab")] + [
    State(*wanted, allow_optional=True)
    for grid in ids.REVIEWED_GRIDS
    for wanted in ((ids.current(grid), "data"), (ids.ticked(grid), "data"), (grid, "virtualRowData"))
]


class Choice(NamedTuple):
    """The table that the user looks at, as the main one of `view`. `shown` is None if it was never drawn."""

    view: View
    current: int | None
    ticked: list[int]
    shown: list[int] | None


def choice_of(view: View, tab: str, *grids: Any) -> Choice:
    main = grids[:3]
    glycopeptides = grids[3:]
    is_main = glycopeptides[1] is None or tab == ids.SCANS_TAB
    current, ticked, shown = main if is_main else glycopeptides
    view = _view_in(ids.GRID if is_main else ids.GLYCOPEPTIDE_GRID, view)
    return Choice(view, current, ticked or [], None if shown is None else all_shown(view, shown))


def all_shown(view: View, shown: GridRows) -> list[int]:
    if query := query_of(shown):
        return rows_of(view.main_table, query).tolist()
    return positions(shown)


def sheets_shown(view: View, tables: list[dict[str, Any]]) -> dict[str, pd.DataFrame]:
    """The open tab's tables as they are filtered and sorted, by their sheets' names.

    `tables` is what assets/cursor.js notes: a short table's rows, or a long one's query.
    """
    sheets: dict[str, pd.DataFrame] = {}
    for shown in tables:
        if shown["id"] == ids.DESIGN_GRID or not shown["columns"]:
            continue
        columns = [name for name in shown["columns"] if not name.startswith("_")]
        if shown["query"]:
            rows = paged_rows(view, shown["id"], shown["query"])[columns]
        else:
            rows = pd.DataFrame(shown["rows"], columns=columns).convert_dtypes()
        sheets.setdefault(shown["name"].replace("_", " ").upper(), rows)
        if side_table := _SIDE_TABLES.get(shown["id"]):
            sheets |= side_table.further_sheets(view, rows)
    if not sheets:
        raise InputError("This tab has no table to filter. Open one that has, or choose All rows.")
    return sheets


def _view_in(grid_id: str, view: View) -> View:
    return view if grid_id == ids.GRID else view.at("glycopeptides")


def _wire_reviewed_grid(app: App, grid_id: str) -> None:
    switch = (ids.show(grid_id), "value")
    wire_paging(app, grid_id, lambda view, _show: _view_in(grid_id, view).main_table, switch)

    @app.view_callback(
        Output(grid_id, "rowData", allow_duplicate=True),
        Input(*switch),
        Input(ids.renewal(grid_id), "data"),
        prevent_initial_call=True,
    )
    def show_rows(view: View, show: str, _renewal: object) -> Any:
        view = _view_in(grid_id, view)
        if is_long(view.main_table):
            return no_update
        return grid_rows(view.confident_table if show == CONFIDENT else view.main_table)


def wire(app: App) -> None:
    @app.view_callback(
        Output(ids.HEADLINE, "children"),
        Output(ids.WARNINGS, "children"),
        Input(ids.EDITS, "data"),
        prevent_initial_call=True,
    )
    def follow_edits(view: View, _revision: object) -> tuple[str, Any]:
        return view.headline, warning_lines(view)

    wire_places(app)
    for grid_id in ids.REVIEWED_GRIDS:
        _wire_reviewed_grid(app, grid_id)
    for grid_id, side_table in _SIDE_TABLES.items():
        wire_paging(app, grid_id, side_table.table)
