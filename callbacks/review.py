"""Saves the verdicts that assets/review.js sends, and a new q-value limit."""

import uuid
from typing import Any, Literal

from dash import Input, set_props
from flask import request
from pydantic import BaseModel, ValidationError

from callbacks.services import Services
from callbacks.web_app import ANALYSIS, App
from pages import ids
from pages.review import switch_options
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.review.verdicts import NOTE, VERDICT, Verdict, judgements_in
from sugarbase.analyses.reviewing import judge, set_limit, undo
from sugarbase.errors import InputError


class _Asked(BaseModel):
    grid: Literal["grid", "glycopeptides-grid"]
    created: str
    rows: list[int] = []
    verdict: Verdict | None = None
    note: str | None = None
    undo: bool = False


def _redrawn() -> dict[str, str]:
    return {"data": uuid.uuid4().hex}


def _save(services: Services, key: str, asked: _Asked) -> dict[str, Any]:
    """Saves a change. Returns the rows whose cells change, and the properties to set by id."""
    view = services.view(key)
    rows = asked.rows
    name = view.workflow.main_table
    is_same = asked.created == view.manifest.created.isoformat()
    if not (is_same and all(row in view.main_table.index for row in rows)):
        raise InputError("This analysis has changed since the page was opened. Reload the page.")
    if asked.undo:
        step = undo(view)
        undone = step.judgements if step.table == name else {}
        rows = list(judgements_in(view.reviewed.table(name), name, undone))
    else:
        judge(view, rows, asked.verdict, asked.note)
    view = services.view(key)
    props = {
        ids.REVIEW_NOTE: {"children": view.review_note},
        ids.show(asked.grid): {"options": switch_options(view)},
    }
    if not rows or not all(row in view.main_table.index for row in rows):
        return {"rows": [], "props": props | {ids.REDRAW: _redrawn()}}
    changed = view.main_table.loc[rows]
    cells = changed.reindex(columns=[VERDICT, NOTE], fill_value="")
    cells = cells.assign(Kept=kept(changed), **{ids.ROW: rows})
    return {"rows": cells.to_dict("records"), "props": props}


def wire(app: App) -> None:
    services = app.services

    def save(key: str) -> Any:
        try:
            return _save(services, key, _Asked.model_validate_json(request.get_data()))
        except ValidationError:
            return "This is no verdict.", 400
        except InputError as error:
            return {"rows": [], "props": {ids.TOAST: {"children": str(error), "is_open": True}}}

    app.server.add_url_rule(ids.review_address("<key>"), view_func=save, methods=["POST"])
    for grid_id in ids.REVIEWED_GRIDS:

        @app.callback(Input(ids.limit(grid_id), "value"), ANALYSIS, prevent_initial_call=True)
        def change_limit(limit: float | None, key: str) -> None:
            view = services.view(key)
            if limit is not None and limit != view.reviewed.limit(view.workflow.main_table):
                set_limit(view, limit)
                set_props(ids.REVIEW_NOTE, {"children": services.view(key).review_note})
                set_props(ids.REDRAW, _redrawn())
