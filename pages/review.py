"""A table whose rows are reviewed, with its bar of verdicts. assets/review.js works both."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import dcc, html

from pages import ids
from pages.components import grid, grid_columns, is_long, panel
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.review.verdicts import KEPT, NOTE, VERDICT
from sugarbase.analyses.viewing import View
from sugarbase.jobs.workspace import analysis_id

CONFIDENT = "confident"
EVERYTHING = "all"

_MARKS = "params.value == 'accepted' ? '✓' : params.value == 'rejected' ? '✗' : params.value ? '?' : ''"
_COLUMNS: dict[str, dict[str, Any]] = {
    VERDICT: {
        "headerName": "✓",
        "width": 36,
        "pinned": "left",
        "valueFormatter": {"function": _MARKS},
        "cellClassRules": {"mark": "true"},
    },
    NOTE: {"width": 84, "pinned": "right", "editable": True},
    KEPT: {"hide": True},
}
# By key: each button's text, and what it does
_ACTIONS = {
    "a": ("Accept", "Keeps the row, and goes to the next. With Shift: every ticked row."),
    "r": ("Reject", "Leaves the row out of exports, comparisons and studies. With Shift: every ticked row."),
    "d": ("Doubt", "Leaves the row out for now, marked for another look. With Shift: every ticked row."),
    "c": ("Clear", "Takes the verdict back. With Shift: of every ticked row."),
    "note": ("Note", "Writes a note on the row."),
    "undo": ("Undo", "Takes back the last step, also one of an earlier day."),
}


def reviewed_panel(
    view: View,
    title: str,
    special: Mapping[str, Mapping[str, Any]],
    empty_text: str,
    grid_id: str = ids.GRID,
    controls: tuple[Sequence[Any], Any] | None = None,
) -> html.Section:
    """It opens on the confident rows. With `controls` (tools, and a line of them), they fill it instead."""
    table = view.main_table
    has_kept = kept(view.main_table).any()
    is_paged = is_long(table) and not controls
    rows = table[:0] if controls or is_paged else view.confident_table if has_kept else table
    shown = grid(rows, special, empty_text, grid_id, paged=is_paged)
    blank = table[:0].assign(**{VERDICT: pd.Series(dtype="str"), NOTE: pd.Series(dtype="str")})
    shown.columnDefs = grid_columns(blank, {**_COLUMNS, **special})
    shown.dashGridOptions["rowSelection"]["enableClickSelection"] = False
    shown.dashGridOptions |= {"readOnlyEdit": True, "stopEditingWhenCellsLoseFocus": True}
    switch = dbc.RadioItems(
        id=ids.show(grid_id),
        options=switch_options(view),
        value=CONFIDENT if has_kept else EVERYTHING,
        inline=True,
    )
    tools, line = controls or ([switch], None)
    hint = html.Span("Click a row, or step with ↑ and ↓.", className="hint", hidden=bool(controls))
    stores = [
        dcc.Store(id=ids.current(grid_id)),
        dcc.Store(id=ids.ticked(grid_id), data=[]),
    ]
    return panel([f"{title} ", hint], line, shown, _bar(view, grid_id), *stores, tools=tools)


def switch_options(view: View) -> list[dict[str, str]]:
    return [
        {"label": f"Confident ({kept(view.main_table).sum():,})", "value": CONFIDENT},
        {"label": f"All ({len(view.main_table):,})", "value": EVERYTHING},
    ]


def _bar(view: View, grid_id: str) -> html.Div:
    table = view.workflow.main_table

    def button(action: str, label: Any, title: str) -> html.Button:
        data: dict[str, Any] = {"data-action": action}
        return html.Button(label, title=title, className=f"action-{action}", **data)

    buttons = [
        button(action, [html.U(label[0]), label[1:]], f"{text} Key: {label[0]}")
        for action, (label, text) in _ACTIONS.items()
    ]
    has_rates = bool(view.table(table.replace("glycopeptides", "psms"))["q-value"].notna().any())
    limit = dbc.Input(
        id=ids.limit(grid_id),
        type="number",
        value=view.reviewed.limit(table),
        step="any",
        debounce=True,
        size="sm",
        disabled=not has_rates,
    )
    why = "Changes which rows are confident, with no new run." if has_rates else "Too few rows for q-values."
    data: dict[str, Any] = {
        "data-address": ids.review_address(
            ids.view_key(analysis_id(view.analysis.folder), table, str(view.sugar or ""))
        ),
        "data-created": view.manifest.created.isoformat(),
    }
    return html.Div(
        [
            *buttons,
            button("untick", "Untick", "Ticked rows stay ticked when a filter hides them."),
            html.Label(["q-value ≤", limit], title=why),
        ],
        className="review",
        **data,
    )
