"""The page of the user's libraries of standards."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import body, error_line, help_link, hint, panel, plain_button
from sugarbase.errors import InputError
from sugarbase.io.lists.standards import Library
from sugarbase.spectra.alignment import MIN_ANCHORS
from sugarbase.wording import plural
from sugarbase.workflows.nucleotide.descriptor import WORKFLOW

LIST = "library-list"
# Each is keyed by the name of the library's file.
new_name = ids.pattern("library-name")
rename = ids.pattern("library-rename")
remove = ids.pattern("library-remove")
problem = ids.pattern("library-problem")

Stored = Mapping[Path, Library | InputError]


def libraries_page(stored: Stored) -> html.Div:
    about: list[Any] = [
        "A library names the isomers of nucleotide sugars by their retention times. To make one, analyse a "
        "run of standards under ",
        dcc.Link(WORKFLOW.title, href=ids.setup_address(WORKFLOW.name)),
        " with Names of the standards. Changes here leave finished analyses as they are. ",
        help_link("More about standards", WORKFLOW.name),
    ]
    parts = [html.H1("Standards"), html.P(about, className="hint"), html.Div(library_panels(stored), id=LIST)]
    return html.Div(parts, className="narrow")


def library_panels(stored: Stored) -> list[Any]:
    if not stored:
        return [panel("Libraries", html.P("You have no library yet.", className="empty"))]
    return [
        _library(path, found) if isinstance(found, Library) else _unreadable(path, found)
        for path, found in stored.items()
    ]


def _library(path: Path, library: Library) -> html.Section:
    key = ids.path_key(path.name)
    typed = dbc.Input(id=new_name(key), value=library.name, size="sm", autocomplete="off")
    label = html.Span(f"New name for {library.name}", className="visually-hidden")
    renaming = [html.Label([label, typed]), plain_button("Rename", rename(key), size="sm")]
    notes = [html.Div([*renaming, _remover(key, library.name)], className="run"), error_line(problem(key))]
    if len(library.standards) < MIN_ANCHORS:
        text = f"A run is aligned by at least {MIN_ANCHORS} standards, so this library cannot name anything."
        notes.append(html.Div(text, className="advice"))
    heading = html.Tr([html.Th(text) for text in ("Standard", "Carrier", "Free sugar", "RT (min)")])
    rows = [
        html.Tr([html.Td(text) for text in (one.name, one.carrier, one.sugar, f"{one.rt_min:.2f}")])
        for one in sorted(library.standards, key=lambda one: one.rt_min)
    ]
    table = html.Div(html.Table([html.Thead(heading), html.Tbody(rows)]), className="study")
    size = hint(f"{plural(len(rows), 'standard')}, from a run of {library.last_min:.0f} min")
    return panel([f"{library.name} ", size], body(*notes), table)


def _unreadable(path: Path, error: InputError) -> html.Section:
    key = ids.path_key(path.name)
    return panel(path.name, body(_remover(key, path.name), error_line(problem(key), str(error))))


def _remover(key: str, name: str) -> Any:
    question = f"Remove the library '{name}'? To get it back, you would analyse its run of standards again."
    button = html.Button("Remove", className="btn btn-outline-secondary btn-sm")
    return dcc.ConfirmDialogProvider(button, id=remove(key), message=question)
