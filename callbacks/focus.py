"""Which rows of a grid are in focus, and the evidence that is drawn for one of them."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any, NamedTuple

from dash import Dash, Input, Output, State, no_update, set_props
from flask import Response, request
from plotly.io.json import to_json_plotly

from callbacks.services import Services
from pages import ids
from sugarbase.errors import InputError
from sugarbase.figures.style import Figure, message

_MAX_OVERLAID = 40

GridRows = list[dict[str, Any]] | None
Props = dict[str, dict[str, Any]]


def positions(rows: object) -> list[int]:
    return [row[ids.ROW] for row in rows] if isinstance(rows, list) else []


def in_focus(selected: object, shown: GridRows) -> list[int]:
    """In a grid that is not reviewed: the selected row, or else the top one."""
    return (positions(selected) or positions(shown))[:1]


def grid_inputs(grid_id: str) -> list[Input]:
    return [Input(grid_id, "selectedRows"), Input(grid_id, "virtualRowData")]


def overlay_inputs(focus_id: str) -> list[Input]:
    """An overlay waits until the current row's spectrum is drawn."""
    return [Input(ids.drawn(focus_id), "data"), Input(ids.ticked(ids.GRID), "data")]


def rows_after_spectrum(app: Dash, focus_id: str) -> Input:
    """The rows shown, for a figure so slow to draw that the first spectrum must not wait for it."""
    app.clientside_callback(  # type: ignore[no-untyped-call]
        """(rows, drawn, sent) => (rows?.length && !drawn) || JSON.stringify(rows) === JSON.stringify(sent)
            ? dash_clientside.no_update : rows""",
        Output(ids.rows_shown(focus_id), "data"),
        Input(ids.GRID, "virtualRowData"),
        Input(ids.drawn(focus_id), "data"),
        State(ids.rows_shown(focus_id), "data"),
    )
    return Input(ids.rows_shown(focus_id), "data")


def overlaid(drawn: list[Any] | None, ticked: list[int]) -> list[int]:
    """The ticked rows, and the current one."""
    return list(dict.fromkeys([*ticked[:_MAX_OVERLAID], *(drawn or ())[:1]]))


def menu_choice(labels: dict[str, str], chosen: str | None) -> tuple[list[dict[str, str]], str | None]:
    """A menu's options and value: the one chosen if it is on offer, or else the first."""
    options = [{"label": label, "value": value} for value, label in labels.items()]
    return options, chosen if chosen in labels else next(iter(labels), None)


class Evidence(NamedTuple):
    """The ids of what shows a grid's current row. The first text is the title of its card.

    `menus` start afresh with each row, and `switches` do not.
    """

    texts: Sequence[str]
    spectrum: str
    menus: Sequence[str] = ()
    switches: Sequence[str] = ()
    grid: str = ids.GRID


class Shown(NamedTuple):
    """A menu is its options and its value. `optional` has properties by id, for what not every page has."""

    texts: Sequence[Any]
    spectrum: Figure
    menus: Sequence[tuple[list[dict[str, str]], str | None]] = ()
    optional: Props | None = None


def wire_evidence(app: Dash, services: Services, evidence: Evidence, show: Callable[..., Shown]) -> None:
    """`show` takes the view, the row and the controls' values.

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

    def values_for(key: str, row: int, chosen: list[Any], switches: list[Any]) -> tuple[list[Any], Props]:
        shown = show(services.view(key), row, *chosen, *switches)
        drawn = [row, *(value for _, value in shown.menus), *switches]
        return [shown.spectrum, *shown.texts, *chain(*shown.menus), drawn], shown.optional or {}

    @app.callback(
        *(Output(*output) for output in outputs),
        Input(ids.current(evidence.grid), "data"),
        *(Input(control, "value") for control in (*evidence.menus, *evidence.switches)),
        State(drawn_id, "data"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def show_evidence(row: int | None, *rest: Any) -> Any:
        *controls, drawn, key = rest
        if row is None:
            return message(""), *[None] * len(evidence.texts), *[[], None] * menus, None
        # Not by what triggered this call, since Dash drops a pending call for a later one.
        if drawn == [row, *controls]:
            return no_update
        chosen = controls[:menus] if drawn and drawn[0] == row else [None] * menus
        values, optional = values_for(key, row, chosen, controls[menus:])
        for component, props in optional.items():
            set_props(component, props)
        return values

    def read_ahead(key: str, row: int) -> Any:
        """For assets/review.js: the properties that show a row, by id, with the spectrum first."""
        switches = [request.args.get(str(number)) == "true" for number in range(len(evidence.switches))]
        try:
            values, props = values_for(key, row, [None] * menus, switches)
        except (InputError, LookupError):
            # Whoever steps to that row gets the error.
            return "", 204
        own: Props = {}
        for (component, prop), value in zip(outputs, values, strict=True):
            own.setdefault(component, {})[prop] = value
        return Response(to_json_plotly(list((own | props).items())), mimetype="application/json")

    address = ids.evidence_address(evidence.spectrum)
    app.server.add_url_rule(f"{address}/<key>/<int:row>", address, read_ahead)
    app.clientside_callback(  # type: ignore[no-untyped-call]
        f"""(drawn, key) => {{
            if (drawn) sugarbase.readAhead("{evidence.grid}", `{address}/${{key}}`, drawn.slice({1 + menus}));
        }}""",
        Input(drawn_id, "data"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
