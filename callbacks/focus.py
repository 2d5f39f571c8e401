"""Which rows of a grid are in focus, and the evidence that is drawn for one of them."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dash import Dash, Input, Output, State, no_update

from callbacks.services import Services
from pages import ids
from sugarbase.figures.style import message

_MAX_OVERLAID = 40

GridRows = list[dict[str, Any]] | None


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
    figures: Sequence[str]
    menus: Sequence[str] = ()
    switches: Sequence[str] = ()
    grid: str = ids.GRID


def wire_evidence(
    app: Dash, services: Services, evidence: Evidence, show: Callable[..., Sequence[Any]]
) -> None:
    """`show` takes the view, the row and the controls' values. It gives the texts, the figures, and each
    menu's options and value. Other figures follow the store `ids.drawn`, so that they delay no spectrum."""
    menus = len(evidence.menus)
    nothing: list[Any] = (
        [None] * len(evidence.texts) + [message("")] * len(evidence.figures) + [[], None] * menus
    )

    @app.callback(
        *(Output(text, "children") for text in evidence.texts),
        *(Output(figure, "figure") for figure in evidence.figures),
        *(Output(menu, prop) for menu in evidence.menus for prop in ("options", "value")),
        Output(ids.drawn(evidence.texts[0]), "data"),
        Input(ids.current(evidence.grid), "data"),
        *(Input(control, "value") for control in (*evidence.menus, *evidence.switches)),
        State(ids.drawn(evidence.texts[0]), "data"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def show_evidence(row: int | None, *rest: Any) -> Any:
        *values, drawn, analysis_id = rest
        if row is None:
            return *nothing, None
        # Not by what triggered this call, since Dash drops a pending call for a later one.
        if drawn == [row, *values]:
            return no_update
        if not drawn or drawn[0] != row:
            values[:menus] = [None] * menus
        outputs = show(services.view(analysis_id), row, *values)
        values[:menus] = outputs[len(evidence.texts) + len(evidence.figures) + 1 :: 2]
        return *outputs, [row, *values]
