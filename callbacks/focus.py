"""Which rows of a grid are in focus, and the evidence that is drawn for one of them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dash import Dash, Input, Output, State, no_update

from callbacks.paging import query_of
from callbacks.services import Services
from pages import ids
from sugarbase.analyses.viewing import View
from sugarbase.figures.style import message

MAX_OVERLAID = 40
_MAX_IN_MENU = 1000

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
        Output(ids.drawn(evidence.focus_menu), "data"),
        *grid_inputs(),
        *(Input(control, "value") for control in (*menus, *evidence.switches)),
        State(evidence.focus_menu, "options"),
        State(ids.drawn(evidence.focus_menu), "data"),
        State(ids.ANALYSIS, "data"),
    )
    def show_evidence(ticked: object, shown: GridRows, row: str | None, *rest: Any) -> Any:
        *values, earlier, drawn, analysis_id = rest
        view, rows = services.view(analysis_id), ticked_among(ticked, shown) or positions(shown)[:1]
        options = [{"label": label(view, each), "value": str(each)} for each in rows[:_MAX_IN_MENU]]
        if not options:
            return *nothing, [], None, None
        row = _row_to_show([one["value"] for one in options], {one["value"] for one in earlier or []}, row)
        # Not by what triggered this call, since Dash drops a pending call for a later one.
        if drawn == [row, *values]:
            return (
                *[no_update] * len(nothing),
                no_update if options == earlier else options,
                no_update,
                no_update,
            )
        if not drawn or drawn[0] != row:
            values[: len(evidence.menus)] = [None] * len(evidence.menus)
        outputs = show(view, int(row), *values)
        values[: len(evidence.menus)] = outputs[len(evidence.texts) + len(evidence.figures) + 1 :: 2]
        return *outputs, options, row, [row, *values]


def _row_to_show(offered: list[str], earlier: set[str], chosen: str | None) -> str:
    """The row that was just ticked, or else the one that the user was looking at."""
    new = [row for row in offered if row not in earlier]
    if len(new) != 1 and chosen in offered:
        return chosen
    return new[0] if new else offered[-1]
