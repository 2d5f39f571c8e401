"""Feeds a long table to its grid one block of rows at a time."""

from collections.abc import Callable
from decimal import ROUND_HALF_UP, Decimal
from functools import partial
from typing import Any

import flask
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

# By grid: the function that gives its whole table
_TABLES: dict[str, Callable[..., pd.DataFrame]] = {}


def query_of(shown: object) -> dict[str, Any] | None:
    return shown[0].get(QUERY) if isinstance(shown, list) and shown else None


def rows_of(table: pd.DataFrame, query: dict[str, Any]) -> pd.Index:
    """The rows that the grid shows, in its order. Filters compare numbers as they are shown."""
    rounded = {
        name: table[name].astype(float).map(partial(_rounded, rounding=rounding))
        for name, rounding in query["roundings"].items()
        if name in table
    }
    passing = matching_rows(table.assign(**rounded), query["filters"], [], CONFIDENT in query["chosen"])
    in_order = matching_rows(table, {}, query["order"])
    return in_order[in_order.isin(passing)]


def _rounded(value: float, rounding: str) -> float:
    """The number as JavaScript rounds it, which takes a half upward. See `rounded` in assets/columns.js."""
    exact = Decimal(value)
    if not exact.is_finite():
        return value
    digits = int(rounding[:-1])
    decimals = digits if rounding.endswith("f") else digits - 1 - exact.adjusted()
    return float(exact.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP))


def paged_rows(view: View, grid_id: str, query: dict[str, Any]) -> pd.DataFrame:
    """All rows that a paged grid shows, in its order."""
    table = _TABLES[grid_id](view, *query["chosen"])
    return table.loc[rows_of(table, query)]


def wire_places(app: App) -> None:
    def place(grid_id: str, key: str) -> dict[str, int | None]:
        """For assets/cursor.js: where a paged grid shows a row, if it does."""
        asked = flask.request.get_json()
        if not asked["query"]:
            return {"place": None}
        rows = paged_rows(app.services.view(key), grid_id, asked["query"]).index.tolist()
        return {"place": rows.index(asked["row"]) if asked["row"] in rows else None}

    app.server.add_url_rule("/place/<grid_id>/<key>", view_func=place, methods=["POST"])


def wire_paging(
    app: App, grid_id: str, table_for: Callable[..., pd.DataFrame], *choices: tuple[str, str]
) -> None:
    """`table_for` takes the view and the values of `choices`, which are controls' ids and properties."""
    _TABLES[grid_id] = table_for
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
        State(grid_id, "columnDefs"),
        *(State(*choice, allow_optional=True) for choice in choices),
        prevent_initial_call=True,
    )
    def send_block(
        view: View, request: dict[str, Any] | None, shown: object, columns: list[dict[str, Any]], *chosen: Any
    ) -> Any:
        if not request:
            return no_update
        filters = request["filterModel"]
        roundings = {
            column["field"]: column["context"]["rounding"]
            for column in columns
            if column["field"] in filters and "rounding" in column["context"]
        }
        query = {
            "chosen": list(chosen),
            "filters": filters,
            "roundings": roundings,
            "order": request["sortModel"],
        }
        table = table_for(view, *chosen)
        rows = rows_of(table, query)
        if query != query_of(shown):
            top = [{ids.ROW: int(row), QUERY: query} for row in rows[:1]]
            set_props(grid_id, {"virtualRowData": top})
        block = table.loc[rows[request["startRow"] : request["endRow"]]]
        return {"rowData": grid_rows(block), "rowCount": len(rows)}
