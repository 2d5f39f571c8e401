"""Feeds a long table to its grid one block of rows at a time."""

from collections.abc import Callable
from typing import Any

import pandas as pd
from dash import Input, Output, State, no_update, set_props

from callbacks.web_app import App
from pages import ids
from pages.grids import grid_rows
from pages.review import CONFIDENT
from sugarbase.analyses.querying import matching_rows
from sugarbase.analyses.viewing import View

# A paged grid reports only its top row as shown, and that row carries the query under this key.
QUERY = "_query"


def query_of(shown: object) -> dict[str, Any] | None:
    return shown[0].get(QUERY) if isinstance(shown, list) and shown else None


def rows_of(table: pd.DataFrame, query: dict[str, Any]) -> pd.Index:
    return matching_rows(table, query["filters"], query["order"], only_kept=CONFIDENT in query["chosen"])


def wire_paging(
    app: App, grid_id: str, table_for: Callable[..., pd.DataFrame], *choices: tuple[str, str]
) -> None:
    """`table_for` takes the view and the values of `choices`, which are controls' ids and properties."""
    if choices:
        app.browser_callback(
            f"""() => {{ dash_ag_grid.getApiAsync("{grid_id}").then(
                grid => grid.getGridOption("rowModelType") === "infinite" && grid.purgeInfiniteCache()
            ).catch(() => null); }}""",
            *(Input(*choice, allow_optional=True) for choice in choices),
        )

    @app.view_callback(
        Output(grid_id, "getRowsResponse"),
        Input(grid_id, "getRowsRequest"),
        State(grid_id, "virtualRowData"),
        *(State(*choice, allow_optional=True) for choice in choices),
        prevent_initial_call=True,
    )
    def send_block(view: View, request: dict[str, Any] | None, shown: object, *chosen: Any) -> Any:
        if not request:
            return no_update
        query = {"chosen": list(chosen), "filters": request["filterModel"], "order": request["sortModel"]}
        table = table_for(view, *chosen)
        rows = rows_of(table, query)
        if query != query_of(shown):
            top = [{ids.ROW: int(row), QUERY: query} for row in rows[:1]]
            set_props(grid_id, {"virtualRowData": top})
        block = table.loc[rows[request["startRow"] : request["endRow"]]]
        return {"rowData": grid_rows(block), "rowCount": len(rows)}
