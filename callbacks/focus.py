"""The evidence that is drawn for a grid's marked row.

Every answer is stamped with its row, and assets/cursor.js hides it while another row is marked. Evidence is
always an output, and never goes through `set_props`, which Dash applies even for a call that it has dropped.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import pandas as pd
from dash import Input, Output, State, no_update
from flask import Response, request
from plotly.io.json import to_json_plotly

from callbacks.web_app import ANALYSIS, App, Decorator
from pages import ids
from pages.components import options_of
from pages.grids import grid_rows
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError
from sugarbase.figures.style import Figure, message

_MAX_OVERLAID = 40

GridRows = list[dict[str, Any]] | None
Cells = dict[str, Any] | None

_STAMP = "data-shows"
# The columns that name a row in a figure's file name. Of each group the first with a value is used.
_NAMING = (
    ("Peptide", "Sequence", "Protein"),
    ("Site",),
    ("Nucleotide",),
    ("Trait", "Name", "Oxonium", "Sum Formula", "Glycan", "Glycan Mass"),
)


def positions(rows: object) -> list[int]:
    return [row[ids.ROW] for row in rows] if isinstance(rows, list) else []


def row_name(cells: Mapping[str, Any]) -> str:
    """What a row is of, and its scan and file."""
    known = {name: value for name, value in cells.items() if pd.notna(value) and value != ""}
    parts = [next((known[name] for name in group if name in known), "") for group in _NAMING]
    parts += [f"scan {known['Scan']}" if "Scan" in known else "", known.get("File", "")]
    return " ".join(str(part) for part in parts if part != "")


def grid_outputs(grid_id: str) -> list[Output]:
    return [Output(grid_id, "columnDefs"), Output(grid_id, "rowData")]


def grid_values(
    columns: list[dict[str, Any]], table: pd.DataFrame, is_paged: bool = False
) -> tuple[Any, Any]:
    """The values for `grid_outputs`. A paged grid asks for its rows itself."""
    return columns, no_update if is_paged else grid_rows(table)


def _claim(grid_id: str, mark: object, parts: Sequence[Any], **more: Any) -> dict[str, Any]:
    """Says that these parts show one row of a grid. `more` may be the row's `name`, and its `scan`."""
    return {"grid": grid_id, "mark": None if mark is None else str(mark), "parts": list(parts), **more}


def _stamped(
    app: App,
    source: Input,
    claim_for: Callable[[Any, list[Any]], dict[str, Any]],
    dependencies: Sequence[Any],
    shared: Sequence[str],
) -> Decorator:
    outputs = [one for one in dependencies if isinstance(one, Output)]
    others = [one for one in dependencies if not isinstance(one, Output)]
    own = [one for one in outputs if one.component_id not in shared]
    parts = list(dict.fromkeys(one.component_id for one in own))
    # Only an HTML element can carry the stamp.
    first = str(parts[0])
    stamp = Output(ids.frame(first) if own[0].component_property == "figure" else first, _STAMP)

    def register(function: Callable[..., Any]) -> None:
        @app.view_callback(*outputs, stamp, source, *others, prevent_initial_call=True)
        def with_stamp(view: View, row: Any, *values: Any) -> Any:
            return *function(view, row, *values), json.dumps([claim_for(row, parts)])

    return register


def follow_row(app: App, grid_id: str, *dependencies: Any, shared: Sequence[str] = ()) -> Decorator:
    """Like `view_callback`, for the evidence of a stepped grid. The function gets the marked row's cells.

    The first output is a figure or an HTML element. Those in `shared` belong to no single row.
    """

    def claim_for(cells: Cells, parts: list[Any]) -> dict[str, Any]:
        return _claim(grid_id, cells and cells["_mark"], parts, name=row_name(cells or {}))

    return _stamped(app, Input(ids.current(grid_id), "data"), claim_for, dependencies, shared)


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


TICKED = Input(ids.ticked(ids.GRID), "data")


def overlaid(drawn: list[Any] | None, ticked: list[int]) -> list[int]:
    """The ticked rows, and the current one."""
    return list(dict.fromkeys([*ticked[:_MAX_OVERLAID], *(drawn or ())[:1]]))


def menu_choice(labels: dict[str, str], chosen: str | None) -> tuple[list[dict[str, str]], str | None]:
    """A menu's options and value: the one chosen if it is on offer, or else the first."""
    return options_of(labels), chosen if chosen in labels else next(iter(labels), None)


class EvidenceIds(NamedTuple):
    """The ids of what shows a grid's current row. The first text is the title of its card.

    `menus` start afresh with each row, and `switches` do not. The first menu chooses the row's scan.
    """

    texts: Sequence[str]
    spectrum: str
    menus: Sequence[str] = ()
    switches: Sequence[str] = ()
    grid: str = ids.GRID
    # Besides the spectrum
    figures: Sequence[str] = ()

    @property
    def drawn(self) -> str:
        return ids.drawn(self.texts[0])

    def claim(self, drawn: list[Any] | None, parts: Sequence[Any], **more: Any) -> dict[str, Any]:
        scan = drawn[1] if drawn and self.menus else None
        return _claim(self.grid, drawn[0] if drawn else None, parts, scan=scan, **more)


class Shown(NamedTuple):
    """What shows one row. A menu is its options and value. `name` replaces the row's own."""

    texts: Sequence[Any]
    spectrum: Figure
    menus: Sequence[tuple[list[dict[str, str]], str | None]] = ()
    figures: Sequence[Any] = ()
    name: str = ""


def follow_evidence(
    app: App, evidence: EvidenceIds, *dependencies: Any, shared: Sequence[str] = ()
) -> Decorator:
    """Like `follow_row`, for a reviewed grid's further figures, which wait so that they delay no spectrum.

    The function gets what is drawn: the row's position and then the menus' values, or else None.
    """
    return _stamped(app, Input(evidence.drawn, "data"), evidence.claim, dependencies, shared)


def wire_evidence(app: App, evidence: EvidenceIds, show: Callable[..., Shown]) -> None:
    """Draws the marked row with `show`, which takes the view, the row and the values of the controls."""
    menus = len(evidence.menus)
    outputs = [
        (evidence.spectrum, "figure"),
        (ids.frame(evidence.spectrum), _STAMP),
        *((figure, "figure") for figure in evidence.figures),
        *((text, "children") for text in evidence.texts),
        *((menu, prop) for menu in evidence.menus for prop in ("options", "value")),
        (evidence.texts[0], _STAMP),
        (evidence.drawn, "data"),
    ]

    def values_of(shown: Shown, drawn: list[Any] | None) -> list[Any]:
        of_spectrum = [evidence.claim(drawn, [evidence.spectrum], name=shown.name)]
        # The menus stay while another of the row's scans is drawn.
        of_rest = [
            evidence.claim(drawn, [*evidence.figures, *evidence.texts]),
            evidence.claim(drawn, evidence.menus) | {"scan": None},
        ]
        rest = [*shown.figures, *shown.texts, *chain(*shown.menus)]
        return [shown.spectrum, json.dumps(of_spectrum), *rest, json.dumps(of_rest), drawn]

    def values_for(view: View, row: int, chosen: list[Any], switches: list[Any], revision: int) -> list[Any]:
        shown = show(view, row, *chosen, *switches)
        drawn = [row, *(value for _, value in shown.menus), *switches, revision]
        return values_of(shown._replace(name=shown.name or row_name(view.row(row))), drawn)

    @app.view_callback(
        *(Output(*output) for output in outputs),
        Input(ids.current(evidence.grid), "data"),
        *(Input(control, "value") for control in (*evidence.menus, *evidence.switches)),
        Input(ids.revision(evidence.grid), "data"),
        State(evidence.drawn, "data"),
        prevent_initial_call=True,
    )
    def show_evidence(view: View, row: int | None, *rest: Any) -> Any:
        *controls, revision, drawn = rest
        if row is None:
            figures = [message("")] * len(evidence.figures)
            return values_of(
                Shown([None] * len(evidence.texts), message(""), [([], None)] * menus, figures), None
            )
        # Not by what triggered this call, since Dash drops a pending call for a later one.
        if drawn == [row, *controls, revision]:
            return no_update
        chosen = controls[:menus] if drawn and drawn[0] == row else [None] * menus
        return values_for(view, row, chosen, controls[menus:], revision)

    def read_ahead(key: str, row: int) -> Any:
        """For assets/review.js: the properties that show a row, by id, with the spectrum first."""
        count = len(evidence.switches)
        switches = [request.args.get(str(number)) == "true" for number in range(count)]
        revision = request.args.get(str(count), 0, int)
        try:
            values = values_for(app.services.view(key), row, [None] * menus, switches, revision)
        except (InputError, LookupError):
            # Whoever steps to that row gets the error.
            return "", 204
        props: dict[str, dict[str, Any]] = {}
        for (component, prop), value in zip(outputs, values, strict=True):
            if value is not no_update:
                props.setdefault(component, {})[prop] = value
        return Response(to_json_plotly(list(props.items())), mimetype="application/json")

    address = ids.evidence_address(evidence.spectrum)
    app.server.add_url_rule(f"{address}/<key>/<int:row>", address, read_ahead)
    app.browser_callback(
        f"""(drawn, key) => {{
            const table = sugarbase.cursor("{evidence.grid}");
            if (drawn) table?.readAhead(`{address}/${{key}}`, drawn.slice({1 + menus}));
        }}""",
        Input(evidence.drawn, "data"),
        ANALYSIS,
    )
