"""Feeds a long table to its grid one block of rows at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
from dash import Dash, Input, Output, State, no_update, set_props

from callbacks.services import Services
from pages import ids
from pages.components import grid_rows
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
    app: Dash,
    services: Services,
    grid_id: str,
    choices: Sequence[tuple[str, str]],
    table_for: Callable[[View, list[Any]], pd.DataFrame],
) -> None:
    """`choices` are the ids and properties of the controls that choose the table."""
    if choices:
        app.clientside_callback(  # type: ignore[no-untyped-call]
            f"""() => {{ dash_ag_grid.getApiAsync("{grid_id}").then(
                grid => grid.getGridOption("rowModelType") === "infinite" && grid.purgeInfiniteCache()
            ).catch(() => null); }}""",
            *(Input(*choice, allow_optional=True) for choice in choices),
            prevent_initial_call=True,
        )

    @app.callback(
        Output(grid_id, "getRowsResponse"),
        Input(grid_id, "getRowsRequest"),
        State(grid_id, "virtualRowData"),
        State(ids.ANALYSIS, "data"),
        *(State(*choice, allow_optional=True) for choice in choices),
        prevent_initial_call=True,
    )
    def send_block(request: dict[str, Any] | None, shown: object, key: str, *chosen: Any) -> Any:
        if not request:
            return no_update
        query = {"chosen": list(chosen), "filters": request["filterModel"], "order": request["sortModel"]}
        table = table_for(services.view(key), list(chosen))
        earlier = query_of(shown)
        rows = rows_of(table, query)
        if query != earlier:
            top = [{ids.ROW: int(row), QUERY: query} for row in rows[:1]]
            set_props(grid_id, {"virtualRowData": top})
        block = table.loc[rows[request["startRow"] : request["endRow"]]]
        return {"rowData": grid_rows(block), "rowCount": len(rows)}
