"""Tables on screen. Their headings, tooltips, formats and order follow from the columns' declarations."""

import json
from collections.abc import Mapping
from typing import Any

import dash_ag_grid as dag
import pandas as pd
from dash import dcc

from pages import ids
from sugarbase.analyses.review.verdicts import ACCEPTED, DOUBTED, REJECTED
from sugarbase.columns import HIDDEN, Column, Table
from sugarbase.comparison.columns import RATIO
from sugarbase.comparison.reports import heading_of
from sugarbase.figures.drawing import text_width
from sugarbase.figures.style import ACCENT
from sugarbase.statistics.design import Design

# By column: AG Grid's options for what only a page knows, such as a cell's script. A `place` moves it,
# and `widest` limits how far its text widens it.
Looks = Mapping[str, Mapping[str, Any]]
HIDE = {"place": HIDDEN}
PIN: dict[str, Any] = {"pinned": "left"}
# The names of files and samples are long, and differ at their ends.
_OF_A_RUN = {"cellClass": "by-its-end", "widest": 110}

# A longer table stays on the server, which sends the rows in view.
MAX_ROWS_IN_BROWSER = 1000
_FONT_PX = 12
_LONG_HEADING = 9
_THEME = {
    "accentColor": ACCENT,
    "fontFamily": "inherit",
    "fontSize": _FONT_PX,
    "headerFontSize": _FONT_PX,
    "headerFontWeight": 600,
    "headerBackgroundColor": "#f3f6f7",
    "spacing": 4,
    "wrapperBorder": False,
    "wrapperBorderRadius": 0,
}
_ROW_CLASSES = {
    "doubtful": "params.data && (params.data.Kept === false"
    " || params.data.Kept !== true && params.data.Confident === false)",
    **{name: f"params.data && params.data.Verdict === '{name}'" for name in (ACCEPTED, REJECTED, DOUBTED)},
    "banded": "params.data && params.data.group % 2 === 0",
}


def is_long(table: pd.DataFrame) -> bool:
    return len(table) > MAX_ROWS_IN_BROWSER


def grid_rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    rows = table.assign(**{ids.ROW: table.index}).astype(object)
    return rows.where(rows.notna(), None).to_dict("records")


def formatted(script: str) -> dict[str, Any]:
    """The look of a column whose cells show what this JavaScript gives."""
    return {"valueFormatter": {"function": script}}


ACCESSION = formatted("accessions(params.value)")


def two_lines(heading: str) -> str:
    """A long heading, broken before its last bracket or else at the space nearest its middle."""
    spaces = [place for place, letter in enumerate(heading) if letter == " "]
    if len(heading) < _LONG_HEADING or not spaces or "\n" in heading:
        return heading
    place = heading.rfind(" (") if heading.endswith(")") else -1
    if place < 0:
        place = min(spaces, key=lambda space: abs(2 * space - len(heading)))
    return f"{heading[:place]}\n{heading[place + 1 :]}"


def ratio_looks(table: pd.DataFrame, design: Design) -> dict[str, dict[str, Any]]:
    """Headings that say which groups each ratio compares."""
    ratios = [name for name in table.columns if name.startswith(RATIO)]
    return {name: {"headerName": two_lines(heading_of(name, design))} for name in ratios}


def grid_columns(
    table: pd.DataFrame, declared: Table | None, looks: Looks | None = None, hidden_from: int = HIDDEN
) -> list[dict[str, Any]]:
    """AG Grid's definitions of a table's columns. One that is not declared is shown as it is.

    A column without any value is hidden, unless it is a sample's or its look has a script.
    """
    columns = []
    for name in table.columns:
        column = (declared and declared.find(name)) or Column(name, str, "")
        look = (looks or {}).get(name, {})
        place = column.place
        if column.place_if_varied is not None and table[name].nunique() > 1:
            place = column.place_if_varied
            look = {**_OF_A_RUN, **look}
        definition = {"place": place, **_definition(name, column, table[name], look)}
        is_wanted = column.is_family or look.keys() & {"valueFormatter", "editable"}
        if name.startswith("_") or (_is_empty(table[name]) and not is_wanted):
            definition["place"] = HIDDEN
        columns.append(definition)
    columns.sort(key=lambda definition: definition["place"])
    for definition in columns:
        # It is always given, or a grid would keep a column hidden that its previous table hid.
        definition["hide"] = definition.pop("place") >= hidden_from
    return columns


def _is_empty(values: pd.Series) -> bool:
    return not values.empty and bool((values.isna() | values.isin([""])).all())


def _definition(name: str, column: Column, values: pd.Series, look: Mapping[str, Any]) -> dict[str, Any]:
    has_unit = column.unit in name or name.endswith(")")
    full_name = name if has_unit else f"{name} ({column.unit})"
    heading = look.get("headerName") or column.heading or full_name
    if column.is_family and "headerName" in look:
        # A table has many samples, so their columns are kept narrow.
        heading = two_lines(heading)
    definition: dict[str, Any] = {
        "field": name,
        "headerName": heading,
        "headerTooltip": f"{full_name}: {column.help_text}" if column.help_text else full_name,
        # assets/columns.js widens a column of text to its cells.
        "width": max(round(1.1 * max(text_width(line, _FONT_PX) for line in heading.split("\n"))) + 18, 44),
        "context": {"widest": look.get("widest")},
    }
    if values.dtype.kind in "fiu":
        definition |= {"filter": "agNumberColumnFilter", "type": "rightAligned", "cellDataType": "number"}
        definition["width"] = max(definition["width"], 7 * _most_digits(values, column.shown_as) + 16)
        if column.shown_as:
            number = f"d3.format('{column.shown_as}')(params.value)"
            definition |= formatted(f"params.value == null ? '' : {number}")
            # A filter compares the number as it is shown, here and in callbacks/paging.py.
            rounding = _rounding(column.shown_as)
            definition["context"]["rounding"] = rounding
            definition["filterValueGetter"] = {"function": f"rounded(params, '{rounding}')"}
    elif values.dtype.kind == "b":
        definition |= {"cellDataType": "boolean", "cellRenderer": None}
        definition |= formatted("params.value == null ? '' : params.value ? 'yes' : 'no'")
    else:
        definition |= {"cellDataType": "text", "tooltipValueGetter": {"function": "ifCutOff(params)"}}
    return definition | {
        option: value for option, value in look.items() if option not in ("widest", "headerName")
    }


def _rounding(shown_as: str) -> str:
    """How a d3 format rounds: `4f` keeps four decimals, and `3g` three significant digits."""
    digits = int("".join(filter(str.isdigit, shown_as.partition(".")[2])) or 0)
    kind = shown_as[-1]
    if kind in "fd":
        return f"{digits}f"
    return f"{digits + 1 if kind == 'e' else digits}g"


def _most_digits(values: pd.Series, shown_as: str) -> int:
    """The length of the longest number, as far as the extremes and the first rows tell."""
    if shown_as.endswith(("s", "r")):
        # Python lacks these d3 formats, which give numbers like 1.23M.
        return 6
    samples = [value for value in (values.min(), values.max(), *values.head(10)) if pd.notna(value)]
    return max((len(format(value, shown_as.replace("~", ""))) for value in samples), default=6)


def grid(
    grid_id: str,
    columns: list[dict[str, Any]] | None = None,
    rows: pd.DataFrame | None = None,
    empty_text: str = "",
    is_paged: bool = False,
    name: str = "",
    has_ticks: bool = False,
) -> dag.AgGrid:
    """A sortable, filterable table. A paged one gets its rows from callbacks/paging.py.

    An export gives its sheet the `name`.
    """
    theme = ", ".join(f"{key}: {json.dumps(value)}" for key, value in _THEME.items())
    options: dict[str, Any] = {
        "theme": {"function": f"themeQuartz.withParams({{{theme}}})"},
        "rowHeight": 24,
        "headerHeight": 28,
        "animateRows": False,
        "suppressFieldDotNotation": True,
        "enableCellTextSelection": True,
        # Tab leaves the table instead of visiting every cell. The arrow keys move within it.
        "tabToNextCell": {"function": "params.editing && params.nextCellPosition || false"},
        "tabToNextHeader": {"function": "false"},
        "tooltipShowDelay": 400,
        "context": {"name": name or grid_id.removesuffix("-grid")},
        "localeText": {"noRowsToShow": empty_text},
    }
    if has_ticks:
        options["rowSelection"] = {"mode": "multiRow", "enableClickSelection": False, "checkboxes": True}
        options["rowSelection"] |= {"headerCheckbox": False} if is_paged else {"selectAll": "filtered"}
        options["selectionColumnDef"] = {"pinned": "left", "width": 32}
        if is_paged:
            # Without the box that ticks all rows, a screen reader would find the heading empty.
            options["selectionColumnDef"]["headerName"] = "✓"
    source: dict[str, Any] = {"rowModelType": "infinite"}
    if is_paged:
        # The component holds one request at a time.
        options |= {"cacheBlockSize": 50, "maxConcurrentDatasourceRequests": 1, "maxBlocksInCache": 40}
    else:
        source = {"rowData": [] if rows is None else grid_rows(rows)}
    return dag.AgGrid(
        id=grid_id,
        columnDefs=columns or [],
        defaultColDef={"filter": True, "filterParams": {"debounceMs": 50}},
        getRowId=f"'' + params.data.{ids.ROW}",
        rowClassRules=_ROW_CLASSES,
        dashGridOptions=options,
        className="grid stepped" if has_ticks else "grid",
        style={"height": None},
        **source,
    )


def stepped(table: dag.AgGrid) -> list[Any]:
    """The grid with a marked row, which a click or an arrow key moves, and the store of that row."""
    table.className = "grid stepped"
    return [table, dcc.Store(id=ids.current(table.id))]
