"""The page that ends the app."""

from collections.abc import Sequence

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import notice_page, panel
from sugarbase.jobs.job_queue import Job

STOPPED = "SugarBase has quit. You can close this tab."


def quit_page(jobs: Sequence[Job]) -> html.Div:
    active = ", ".join(job.request.out.name for job in jobs if job.is_active)
    notice = html.P("Your finished analyses are saved.")
    button = dbc.Button("Quit SugarBase", id=ids.QUIT, color="primary")
    if active:
        warning = f"Still running: {active}. If you quit now, nothing of that is saved."
        notice = dbc.Alert(warning, color="warning")
        button = dbc.Button("Cancel it and quit", id=ids.QUIT, color="danger")
    body = [notice, html.Div([button, dcc.Link("Keep working", href="/")], className="run")]
    return notice_page("Quit", panel("Quit", html.Div(body, id=ids.QUIT_NOTE, className="body")))
