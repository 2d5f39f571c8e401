"""Draws a result's tab when it is first opened, and again once the review has changed under it."""

import uuid
import zlib
from typing import Any

from dash import ALL, Input, Output, State, ctx, html, no_update

from callbacks.web_app import App
from pages import ids
from pages.results import tabs_of
from sugarbase.analyses.review.verdicts import review_bytes
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError


def wire(app: App) -> None:
    @app.view_callback(
        Output(ids.tab(ALL), "children"),
        Output(ids.TABS_DRAWN, "data"),
        Input(ids.TABS, "active_tab"),
        Input(ids.REDRAW, "data"),
        State(ids.TABS_DRAWN, "data"),
        prevent_initial_call=True,
    )
    def draw_tab(view: View, active: str, redraw: str | None, drawn: dict[str, Any]) -> Any:
        state = [redraw, zlib.crc32(review_bytes(view.analysis.folder) or b"")]
        # The tab that is left has followed the verdicts that were given in it.
        states = drawn["states"] | {drawn["active"]: [drawn["states"][drawn["active"]][0], state[1]]}
        content: Any = no_update
        if states.get(active) != state:
            try:
                content = tabs_of(view)[active](view)
            except InputError as error:
                content = html.P(str(error), className="problem")
            # A new key makes new components, with nothing left of the old ones.
            content = html.Div(content, key=uuid.uuid4().hex, className="drawn")
        contents = [content if one["id"]["key"] == active else no_update for one in ctx.outputs_list[0]]
        return contents, {"active": active, "states": states | {active: state}}
