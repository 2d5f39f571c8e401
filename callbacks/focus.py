"""Which rows of a grid are in focus, and the evidence that is drawn for one of them."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, NamedTuple

import pandas as pd
from dash import Input, Output, State, no_update, set_props
from flask import Response, request
from plotly.io.json import to_json_plotly

from callbacks.web_app import ANALYSIS, App
from pages import ids
from pages.components import options_of
from pages.grids import grid_rows
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError
from sugarbase.figures.style import Figure, message

_MAX_OVERLAID = 40

GridRows = list[dict[str, Any]] | None
Props = dict[str, dict[str, Any]]


def positions(rows: object) -> list[int]:
    return [row[ids.ROW] for row in rows] if isinstance(rows, list) else []


def in_focus(selected: object, shown: GridRows) -> list[int]:
    """The selected row of a grid that is not reviewed, or else its top one."""
    return (positions(selected) or positions(shown))[:1]


def grid_inputs(grid_id: str) -> list[Input]:
    return [Input(grid_id, "selectedRows"), Input(grid_id, "virtualRowData")]


def grid_outputs(grid_id: str) -> list[Output]:
    return [Output(grid_id, prop) for prop in ("columnDefs", "rowData", "selectedRows")]


def grid_values(
    columns: list[dict[str, Any]], table: pd.DataFrame, is_paged: bool = False
) -> tuple[Any, ...]:
    """The values for `grid_outputs`, with the first row selected. A paged grid asks for its rows itself."""
    if is_paged:
        return columns, no_update, no_update
    rows = grid_rows(table)
    return columns, rows, rows[:1]


def overlay_inputs(focus_id: str) -> list[Input]:
    """The inputs of a figure of the ticked rows. It waits until the current row's spectrum is drawn."""
    return [Input(ids.drawn(focus_id), "data"), Input(ids.ticked(ids.GRID), "data")]


def rows_after_spectrum(app: App, focus_id: str) -> Input:
    """The rows shown, for a figure so slow to draw that the first spectrum must not wait for it."""
    app.browser_callback(
        """(rows, drawn, sent) => (rows?.length && !drawn) || JSON.stringify(rows) === JSON.stringify(sent)
            ? dash_clientside.no_update : rows""",
        Output(ids.rows_shown(focus_id), "data"),
        Input(ids.GRID, "virtualRowData"),
        Input(ids.drawn(focus_id), "data"),
        State(ids.rows_shown(focus_id), "data"),
        prevent_initial_call=False,
    )
    return Input(ids.rows_shown(focus_id), "data")


def overlaid(drawn: list[Any] | None, ticked: list[int]) -> list[int]:
    """The ticked rows, and the current one."""
    return list(dict.fromkeys([*ticked[:_MAX_OVERLAID], *(drawn or ())[:1]]))


def menu_choice(labels: dict[str, str], chosen: str | None) -> tuple[list[dict[str, str]], str | None]:
    """A menu's options and value: the one chosen if it is on offer, or else the first."""
    return options_of(labels), chosen if chosen in labels else next(iter(labels), None)


class EvidenceIds(NamedTuple):
    """The ids of what shows a grid's current row. The first text is the title of its card.

    `menus` start afresh with each row, and `switches` do not.
    """

    texts: Sequence[str]
    spectrum: str
    menus: Sequence[str] = ()
    switches: Sequence[str] = ()
    grid: str = ids.GRID


class Shown(NamedTuple):
    """What shows one row. A menu is its options and value. `optional` is for parts that a page may lack."""

    texts: Sequence[Any]
    spectrum: Figure
    menus: Sequence[tuple[list[dict[str, str]], str | None]] = ()
    optional: Props | None = None


def wire_evidence(app: App, evidence: EvidenceIds, show: Callable[..., Shown]) -> None:
    """Draws the current row with `show`, which takes the view, the row and the controls' values.

    Other figures follow the store `ids.drawn`, so that they delay no spectrum.
    """
    menus = len(evidence.menus)
    drawn_id = ids.drawn(evidence.texts[0])
    outputs = [
        (evidence.spectrum, "figure"),
        *((text, "children") for text in evidence.texts),
        *((menu, prop) for menu in evidence.menus for prop in ("options", "value")),
        (drawn_id, "data"),
    ]

    def values_for(view: View, row: int, chosen: list[Any], switches: list[Any]) -> tuple[list[Any], Props]:
        shown = show(view, row, *chosen, *switches)
        drawn = [row, *(value for _, value in shown.menus), *switches]
        return [shown.spectrum, *shown.texts, *chain(*shown.menus), drawn], shown.optional or {}

    @app.view_callback(
        *(Output(*output) for output in outputs),
        Input(ids.current(evidence.grid), "data"),
        *(Input(control, "value") for control in (*evidence.menus, *evidence.switches)),
        State(drawn_id, "data"),
        prevent_initial_call=True,
    )
    def show_evidence(view: View, row: int | None, *rest: Any) -> Any:
        *controls, drawn = rest
        if row is None:
            return message(""), *[None] * len(evidence.texts), *[[], None] * menus, None
        # Not by what triggered this call, since Dash drops a pending call for a later one.
        if drawn == [row, *controls]:
            return no_update
        chosen = controls[:menus] if drawn and drawn[0] == row else [None] * menus
        values, optional = values_for(view, row, chosen, controls[menus:])
        for component, props in optional.items():
            set_props(component, props)
        return values

    def read_ahead(key: str, row: int) -> Any:
        """For assets/review.js: the properties that show a row, by id, with the spectrum first."""
        switches = [request.args.get(str(number)) == "true" for number in range(len(evidence.switches))]
        try:
            values, props = values_for(app.services.view(key), row, [None] * menus, switches)
        except (InputError, LookupError):
            # Whoever steps to that row gets the error.
            return "", 204
        own: Props = {}
        for (component, prop), value in zip(outputs, values, strict=True):
            own.setdefault(component, {})[prop] = value
        return Response(to_json_plotly(list((own | props).items())), mimetype="application/json")

    address = ids.evidence_address(evidence.spectrum)
    app.server.add_url_rule(f"{address}/<key>/<int:row>", address, read_ahead)
    app.browser_callback(
        f"""(drawn, key) => {{
            if (drawn) sugarbase.readAhead("{evidence.grid}", `{address}/${{key}}`, drawn.slice({1 + menus}));
        }}""",
        Input(drawn_id, "data"),
        ANALYSIS,
    )
