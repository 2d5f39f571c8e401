"""Which rows of a grid are in focus, and the evidence that is drawn for one of them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dash import Dash, Input, Output, State, ctx, no_update

from callbacks.paging import query_of
from callbacks.services import Services
from pages import ids
from sugarbase.analyses.viewing import View
from sugarbase.figures.style import message

MAX_OVERLAID = 40

GridRows = list[dict[str, Any]] | None


def positions(rows: object) -> list[int]:
    return [row[ids.ROW] for row in rows] if isinstance(rows, list) else []


def ticked_among(ticked: object, shown: GridRows) -> list[int]:
    """The grid keeps a tick on a row that it no longer shows."""
    if query_of(shown):
        return positions(ticked)
    visible = set(positions(shown))
    return [row for row in positions(ticked) if row in visible]


def in_focus(ticked: object, shown: GridRows) -> list[int]:
    """The rows whose evidence is drawn: the ticked ones, or else the top one."""
    return ticked_among(ticked, shown)[:MAX_OVERLAID] or positions(shown)[:1]


def grid_inputs(grid_id: str = ids.GRID) -> list[Input]:
    return [Input(grid_id, "selectedRows"), Input(grid_id, "virtualRowData")]


def menu_choice(labels: dict[str, str], chosen: str | None) -> tuple[list[dict[str, str]], str | None]:
    """A menu's options and value: the one chosen if it is on offer, or else the first."""
    options = [{"label": label, "value": value} for value, label in labels.items()]
    return options, chosen if chosen in labels else next(iter(labels), None)


class Evidence(NamedTuple):
    """The ids of what shows one row. `menus` start afresh with each row, and `switches` do not."""

    focus_menu: str
    texts: Sequence[str]
    figures: Sequence[str]
    menus: Sequence[str] = ()
    switches: Sequence[str] = ()


def wire_evidence(
    app: Dash,
    services: Services,
    evidence: Evidence,
    label: Callable[[View, int], str],
    show: Callable[..., Sequence[Any]],
) -> None:
    """`show` takes the view, the row and the controls' values. It gives the texts, the figures, and each
    menu's options and value. All is one callback, since each further one would keep the user waiting."""
    menus = [evidence.focus_menu, *evidence.menus]
    nothing: list[Any] = (
        [None] * len(evidence.texts)
        + [message("")] * len(evidence.figures)
        + [[], None] * len(evidence.menus)
    )

    @app.callback(
        *(Output(text, "children") for text in evidence.texts),
        *(Output(figure, "figure") for figure in evidence.figures),
        *(
            Output(menu, prop)
            for menu in (*evidence.menus, evidence.focus_menu)
            for prop in ("options", "value")
        ),
        *grid_inputs(),
        *(Input(control, "value") for control in (*menus, *evidence.switches)),
        State(evidence.focus_menu, "options"),
        State(ids.ANALYSIS, "data"),
    )
    def show_evidence(ticked: object, shown: GridRows, row: str | None, *rest: Any) -> Any:
        *values, earlier, analysis_id = rest
        view, triggers = services.view(analysis_id), set(ctx.triggered_prop_ids.values())
        options = [{"label": label(view, each), "value": str(each)} for each in in_focus(ticked, shown)]
        if not options:
            return *nothing, [], None
        if options != earlier:
            # The row that was ticked last
            row = next((option for option in options if option not in (earlier or [])), options[-1])["value"]
        elif triggers == {ids.GRID}:
            return no_update
        if options != earlier or evidence.focus_menu in triggers:
            values[: len(evidence.menus)] = [None] * len(evidence.menus)
        return *show(view, int(row or options[0]["value"]), *values), options, row
