"""A table whose rows are reviewed, with its bar of verdicts. assets/review.js works both."""

from collections.abc import Sequence
from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import hint, options_of, panel
from pages.grids import HIDE, PIN, Looks, formatted, grid, grid_columns, is_long
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.review.verdicts import KEPT, NOTE, VERDICT
from sugarbase.analyses.viewing import View
from sugarbase.jobs.workspace import analysis_id

CONFIDENT = "confident"
EVERYTHING = "all"

_MARKS = "params.value == 'accepted' ? '✓' : params.value == 'rejected' ? '✗' : params.value ? '?' : ''"
_MARK = formatted(_MARKS) | {"cellClassRules": {"mark": "true"}}
_LOOKS: Looks = {
    VERDICT: {"place": 0, "headerName": "✓", "width": 36, **PIN, **_MARK},
    NOTE: {"place": 0, "width": 84, "pinned": "right", "editable": True},
    KEPT: HIDE,
}
# By key: each button's text, and what it does
_ACTIONS = {
    "a": ("Accept", "Keeps the row, and goes to the next. With Shift: every ticked row."),
    "r": ("Reject", "Leaves the row out of exports, comparisons and studies. With Shift: every ticked row."),
    "d": ("Doubt", "Leaves the row out for now, marked for another look. With Shift: every ticked row."),
    "c": ("Clear", "Takes the verdict back. With Shift: of every ticked row."),
    "note": ("Note", "Writes a note on the row."),
    "undo": ("Undo", "Takes back your last edit of any kind."),
}


def reviewed_panel(
    view: View,
    title: str,
    looks: Looks | None = None,
    empty_text: str = "None to show.",
    grid_id: str = ids.GRID,
    controls: tuple[Sequence[Any], Any] | None = None,
    kind: str = "",
) -> html.Section:
    """The view's main table, opened on the confident rows.

    A page with `controls` of its own (tools, and a line of them) fills the table itself.
    """
    table = view.main_table
    has_kept = kept(table).any()
    declared = view.workflow.table(view.workflow.main_table)
    columns = grid_columns(table.assign(**{VERDICT: "", NOTE: ""}), declared, {**_LOOKS, **(looks or {})})
    rows = view.confident_table if has_kept else table
    is_paged = is_long(table) and not controls
    shown = grid(grid_id, columns, None if controls else rows, empty_text, is_paged, has_ticks=True)
    shown.dashGridOptions |= {"readOnlyEdit": True, "stopEditingWhenCellsLoseFocus": True}
    first = CONFIDENT if has_kept else EVERYTHING
    switch = dbc.RadioItems(id=ids.show(grid_id), options=switch_options(view), value=first, inline=True)
    tools, line = controls or ([switch], None)
    heading = [f"{title} ", hint("Click a row, or step with ↑ and ↓.", hidden=bool(controls))]
    stores = [dcc.Store(id=ids.current(grid_id)), dcc.Store(id=ids.ticked(grid_id), data=[])]
    stores.append(dcc.Store(id=ids.revision(grid_id), data=0))
    renewal = ids.OWN_RENEWAL if controls else ids.renewal(grid_id)
    stores.append(dcc.Store(id=renewal))
    return panel(heading, line, shown, _bar(view, grid_id, renewal), *stores, tools=tools, kind=kind)


def edit_parts(view: View) -> list[Any]:
    """What assets/edits.js needs on a results page."""
    key = ids.view_key(analysis_id(view.analysis.folder), view.part, view.sugar)
    revision = view.reviewed.review.revision
    data: dict[str, Any] = {
        "data-address": ids.review_address(key),
        "data-created": view.manifest.created.isoformat(),
        "data-revision": revision,
    }
    notice = dbc.Toast(id=ids.EDIT_NOTICE, header="Edits", is_open=False, dismissable=True, duration=15_000)
    return [html.Div(id=ids.EDITED, **data), dcc.Store(id=ids.EDITS, data=revision), notice]


def switch_options(view: View) -> list[dict[str, str]]:
    table = view.main_table
    return options_of({CONFIDENT: f"Confident ({kept(table).sum():,})", EVERYTHING: f"All ({len(table):,})"})


def _bar(view: View, grid_id: str, renewal: str) -> html.Div:
    table = view.workflow.main_table

    def button(action: str, label: Any, title: str) -> html.Button:
        data: dict[str, Any] = {"data-action": action}
        return html.Button(label, title=title, className=f"action-{action}", **data)

    buttons = [
        button(action, [html.U(label[0]), label[1:]], f"{text} Key: {label[0]}")
        for action, (label, text) in _ACTIONS.items()
    ]
    # The limit is that of the workflow's own main table.
    rated = view.whole.main_table if grid_id == ids.GLYCOPEPTIDE_GRID else view.table(table)
    has_rates = bool(rated["q-value"].notna().any())
    limit = dbc.Input(
        id=ids.limit(grid_id),
        type="number",
        value=view.reviewed.limit(table),
        step="any",
        size="sm",
        disabled=not has_rates,
    )
    why = "Changes which rows are confident, with no new run." if has_rates else "Too few rows for q-values."
    untick = button("untick", "Untick", "Ticked rows stay ticked when a filter hides them.")
    key = ids.view_key(analysis_id(view.analysis.folder), table, view.sugar)
    data: dict[str, Any] = {"data-address": ids.review_address(key), "data-renewal": renewal}
    controls = [*buttons, untick, html.Label(["q-value ≤", limit], title=why)]
    return html.Div(controls, className="review", **data)
