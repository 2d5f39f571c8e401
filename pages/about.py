"""The About box. It has the notice and the terms of Thermo's reader, where that comes with the program."""

import dash_bootstrap_components as dbc
from dash import html

from pages import ids
from sugarbase.io.runs import thermo_terms
from sugarbase.version import __version__

ABOUT_TITLE = "About SugarBase"
TERMS_TITLE = "Before you read Thermo RAW files"


def about_link() -> html.A:
    return html.A(f"About {__version__}", id=ids.ABOUT_OPEN, href="#", role="button", className="version")


def about_box() -> dbc.Modal:
    body = [html.P(f"SugarBase {__version__} is free software, under the MIT licence.")]
    terms = [
        html.P(html.B(thermo_terms.NOTICE)),
        html.P(thermo_terms.INTRODUCTION),
        html.Ul([html.Li(term) for term in thermo_terms.TERMS]),
    ]
    footer = [
        html.Span(id=ids.ABOUT_NOTE, className="hint me-auto"),
        dbc.Button("Close", id=ids.ABOUT_CLOSE, color="secondary", outline=True, size="sm"),
        dbc.Button("I accept", id=ids.ABOUT_ACCEPT, size="sm"),
    ]
    return dbc.Modal(
        [
            dbc.ModalHeader(dbc.ModalTitle(id=ids.ABOUT_TITLE)),
            dbc.ModalBody([*body, *(terms if thermo_terms.supplied_library() else ())]),
            dbc.ModalFooter(footer),
        ],
        id=ids.ABOUT,
        size="lg",
        fade=False,
    )
