"""The in-app file and folder browser. A web page cannot learn a path from the system's own dialog."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import plain_button, unseen_label

MAX_FOLDERS_SHOWN = 500


def file_browser() -> html.Div:
    path = dbc.Input(id=ids.BROWSER_PATH, placeholder="Paste a path and press Enter")
    address = dbc.InputGroup([plain_button("↑ Up", ids.BROWSER_UP), path], size="sm")
    files = dbc.Checklist(id=ids.BROWSER_FILES, options=[], value=[])
    listing = html.Div([html.Div(id=ids.BROWSER_FOLDERS), files], className="listing")
    footer = [
        html.Span(id=ids.BROWSER_NOTE, className="hint me-auto"),
        plain_button("Cancel", ids.BROWSER_CANCEL, size="sm"),
        dbc.Button("Choose", id=ids.BROWSER_CHOOSE, size="sm"),
    ]
    body = [
        unseen_label("Folder", ids.BROWSER_PATH),
        address,
        html.Div([html.Div(id=ids.BROWSER_PLACES, className="places"), listing], className="browser"),
    ]
    header = dbc.ModalHeader(dbc.ModalTitle(id=ids.BROWSER_TITLE))
    parts = [header, dbc.ModalBody(body), dbc.ModalFooter(footer)]
    modal = dbc.Modal(parts, id=ids.BROWSER, size="lg", fade=False, labelledby=ids.BROWSER_TITLE)
    return html.Div([dcc.Store(id=ids.BROWSER_STATE), modal])


def folder_buttons(folders: Sequence[Path]) -> list[html.Button | html.Div]:
    shown: list[html.Button | html.Div] = [
        html.Button(folder.name, id=ids.enter_folder(ids.path_key(folder)), className="folder")
        for folder in folders[:MAX_FOLDERS_SHOWN]
    ]
    if hidden := len(folders) - len(shown):
        shown.append(html.Div(f"{hidden:,} more folders: paste a path to reach them.", className="hint"))
    return shown


def place_buttons(places: Mapping[str, Path]) -> list[html.Button]:
    # The mark keeps a place's id apart from the same folder's in the listing.
    return [
        html.Button(name, id=ids.enter_folder(ids.path_key(f"{name}\n{path}")))
        for name, path in places.items()
    ]
