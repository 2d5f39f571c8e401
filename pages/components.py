"""Panels, graphs and tables in the app's style."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import dash_ag_grid as dag
import dash_bootstrap_components as dbc
import pandas as pd
from dash import dcc, html

from pages import ids
from sugarbase.analyses.review.verdicts import ACCEPTED, DOUBTED, REJECTED
from sugarbase.figures.style import ACCENT, Figure, message

# A longer table stays on the server, which sends the rows in view.
MAX_ROWS_IN_BROWSER = 1000

_GRAPH_CONFIG: Any = {
    "displayModeBar": False,
    # Plotly's "Share chart" would upload the user's data.
    "showSendToCloud": False,
    "responsive": True,
    "doubleClick": "reset",
    "showTips": False,
}
_GRID_THEME = {
    "accentColor": ACCENT,
    "fontFamily": "inherit",
    "fontSize": 12,
    "headerFontSize": 12,
    "headerFontWeight": 600,
    "headerBackgroundColor": "#f3f6f7",
    "spacing": 4,
    "wrapperBorder": False,
    "wrapperBorderRadius": 0,
}


def panel(title: Any, *body: Any, tools: Sequence[Any] = (), kind: str = "") -> html.Section:
    heading = html.Header([html.H2(title), html.Div(list(tools), className="tools")])
    return html.Section([heading, *body], className=f"panel {kind}")


def graph_panel(
    title: str, graph_id: str, figure: Figure | None = None, hint: str = "", tools: Sequence[Any] = ()
) -> html.Section:
    """A figure with its SVG and PNG buttons, which assets/figures.js serves."""
    buttons = [
        html.Button(
            kind.upper(),
            className="save-figure",
            value=kind,
            title=f"Download as {kind.upper()}, at the width chosen under For the paper",
        )
        for kind in ("svg", "png")
    ]
    graph = dcc.Graph(id=graph_id, figure=figure or message(""), config=_GRAPH_CONFIG, className="graph")
    heading = html.Span(title, title=f"{hint} Drag to zoom; double-click to reset.".strip())
    return panel(heading, graph, tools=[*tools, *buttons], kind="figure")


def _javascript(values: Mapping[str, object]) -> str:
    return "{" + ", ".join(f"{key}: {json.dumps(value)}" for key, value in values.items()) + "}"


def is_long(table: pd.DataFrame) -> bool:
    return len(table) > MAX_ROWS_IN_BROWSER


def grid_rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    rows = table.assign(**{ids.ROW: table.index}).astype(object)
    return rows.where(rows.notna(), None).to_dict("records")


def grid_columns(table: pd.DataFrame, special: Mapping[str, Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The columns of `special` first, with its options (`format` is a d3 format), and then the rest."""
    columns = []
    for name in dict.fromkeys([*(name for name in special if name in table), *table.columns]):
        options = dict(special.get(name, {}))
        column: dict[str, Any] = {"field": name, "headerName": name, "headerTooltip": name}
        # Unless told, a grid keeps a column hidden that its previous table hid.
        column["hide"] = False
        column["width"] = max(7 * len(name) + 44, 80)
        if table[name].dtype.kind in "fiu":
            column |= {"filter": "agNumberColumnFilter", "type": "rightAligned", "cellDataType": "number"}
        elif table[name].dtype.kind == "b":
            column |= {"cellDataType": "boolean", "cellRenderer": None}
            column["valueFormatter"] = {"function": "params.value == null ? '' : params.value ? 'yes' : 'no'"}
        else:
            column |= {"cellDataType": "text", "tooltipField": name}
        if spec := options.pop("format", ""):
            column["valueFormatter"] = {
                "function": f"params.value == null ? '' : d3.format('{spec}')(params.value)"
            }
        columns.append(column | options)
    return columns


def grid(
    table: pd.DataFrame,
    special: Mapping[str, Mapping[str, Any]],
    empty_text: str,
    grid_id: str,
    ticks: Literal["multiRow", "singleRow"] | None = "multiRow",
    paged: bool = False,
) -> dag.AgGrid:
    """A sortable, filterable table. A `paged` one gets its rows from callbacks/paging.py."""
    options: dict[str, Any] = {
        "theme": {"function": f"themeQuartz.withParams({_javascript(_GRID_THEME)})"},
        "rowHeight": 24,
        "headerHeight": 28,
        "animateRows": False,
        "suppressFieldDotNotation": True,
        "enableCellTextSelection": True,
        # Tab leaves the table instead of visiting every cell. The arrow keys move within it.
        "tabToNextCell": {"function": "params.editing && params.nextCellPosition || false"},
        "tabToNextHeader": {"function": "false"},
        "tooltipShowDelay": 400,
        "tooltipShowMode": "whenTruncated",
        "localeText": {"noRowsToShow": empty_text},
    }
    if ticks:
        options["rowSelection"] = {
            "mode": ticks,
            "enableClickSelection": True,
            "checkboxes": ticks == "multiRow",
        }
    if ticks == "multiRow":
        options["rowSelection"] |= {"headerCheckbox": False} if paged else {"selectAll": "filtered"}
        options["selectionColumnDef"] = {"pinned": "left", "width": 32}
        if paged:
            # Without the box that ticks all rows, a screen reader would find the heading empty.
            options["selectionColumnDef"]["headerName"] = "✓"
    if paged:
        # The component holds one request at a time.
        options |= {"cacheBlockSize": 50, "maxConcurrentDatasourceRequests": 1, "maxBlocksInCache": 40}
    return dag.AgGrid(
        id=grid_id,
        **({"rowModelType": "infinite"} if paged else {"rowData": grid_rows(table)}),
        columnDefs=grid_columns(table, special),
        defaultColDef={
            "filter": True,
            "sortable": True,
            "resizable": True,
            "filterParams": {"debounceMs": 50},
        },
        getRowId=f"'' + params.data.{ids.ROW}",
        rowClassRules={
            "doubtful": "params.data && (params.data.Kept === false"
            " || params.data.Kept !== true && params.data.Confident === false)",
            **{
                name: f"params.data && params.data.Verdict === '{name}'"
                for name in (ACCEPTED, REJECTED, DOUBTED)
            },
            "banded": "params.data && params.data.group % 2 === 0",
        },
        dashGridOptions=options,
        className="grid",
        style={"height": None},
    )


def facts(pairs: Sequence[tuple[Any, Any]], kind: str = "") -> html.Table:
    rows = [html.Tr([html.Th(label), html.Td(value)]) for label, value in pairs]
    return html.Table(html.Tbody(rows), className=f"facts {kind}")


def select(label: str, select_id: str, **options: Any) -> html.Label:
    """A menu whose `label` only a screen reader gives."""
    control = dbc.Select(id=select_id, size="sm", **options)
    return html.Label([html.Span(label, className="visually-hidden"), control], className="select")


def menu(label: str, select_id: str, options: Mapping[str, str]) -> html.Label:
    listed = [{"label": text, "value": value} for value, text in options.items()]
    return select(label, select_id, options=listed, value=next(iter(options)))


def help_link(text: str, page: str) -> html.A:
    """The manual opens in one tab of its own."""
    return html.A(text, href=ids.help_address(page), target=ids.HELP)


def unseen_label(text: str, control_id: str) -> html.Label:
    """Names a control for screen readers, where its place tells everyone else what it is."""
    return html.Label(text, htmlFor=control_id, className="visually-hidden")


def notice_page(title: str, *body: Any) -> html.Div:
    return html.Div([html.H1(title, className="visually-hidden"), *body], className="narrow")
