"""The About box. It has the notice and the terms of Thermo's reader, where that comes with the program."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from pages import ids
from pages.components import plain_button
from sugarbase.io.runs import thermo_terms
from sugarbase.version import __version__

ABOUT_TITLE = "About SugarBase"
TERMS_TITLE = "Before you read Thermo RAW files"


def about_link() -> html.A:
    return html.A(f"About {__version__}", id=ids.ABOUT_OPEN, href="#", role="button", className="version")


def about_box() -> dbc.Modal:
    body: list[Any] = [html.P(f"SugarBase {__version__} is free software, under the MIT licence.")]
    if thermo_terms.has_library():
        body += [html.P(html.B(thermo_terms.NOTICE)), html.P(thermo_terms.INTRODUCTION)]
        body.append(html.Ul([html.Li(term) for term in thermo_terms.TERMS]))
    footer = [
        html.Span(id=ids.ABOUT_NOTE, className="hint me-auto"),
        plain_button("Close", ids.ABOUT_CLOSE, size="sm"),
        dbc.Button("I accept", id=ids.ABOUT_ACCEPT, size="sm"),
    ]
    header = dbc.ModalHeader(dbc.ModalTitle(id=ids.ABOUT_TITLE))
    parts = [header, dbc.ModalBody(body), dbc.ModalFooter(footer)]
    return dbc.Modal(parts, id=ids.ABOUT, size="lg", fade=False)
