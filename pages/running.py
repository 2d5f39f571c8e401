"""The page of a job that is waiting, running, or ended without a result."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import notice_page, panel, plain_button
from sugarbase.analyses.form_wording import in_form_words
from sugarbase.jobs.job_queue import Job, State
from sugarbase.workflows.registry import ALL_KINDS

GOES_ON = "You can close this tab: the analysis goes on, and appears on the home page."
NO_ANSWER = (
    "SugarBase does not answer. If it was closed, the analysis has stopped: start SugarBase, and look on its "
    "home page."
)
RESTARTED = (
    "SugarBase was restarted since this job began. If the analysis had finished, it is among the recent ones "
    "on the home page. Otherwise nothing of it was saved: run it again."
)


def running_page(job: Job) -> html.Div:
    cancel = plain_button("Cancel", ids.JOB_CANCEL, size="sm")
    progress = [
        html.Div([html.B(job.step, id=ids.JOB_STEP), html.Span(id=ids.JOB_ELAPSED)], className="spread"),
        html.Progress(id=ids.JOB_BAR, value=f"{job.fraction:.3f}", max=1, title="Progress"),
        html.P(GOES_ON, id=ids.JOB_NOTE, className="hint", role="status"),
    ]
    return notice_page(
        "Running",
        panel(job.request.out.name, html.Div(progress, className="body"), tools=[cancel]),
        dcc.Store(id=ids.JOB, data=job.id),
        dcc.Interval(id=ids.JOB_TIMER, interval=400),
    )


def ended_page(job: Job) -> html.Div:
    message = in_form_words(job.message, ALL_KINDS[job.request.workflow].settings)
    text = "The analysis was cancelled." if job.state is State.CANCELLED else message
    colour = {State.CANCELLED: "secondary", State.REFUSED: "warning"}.get(job.state, "danger")
    body: list[Any] = [
        dbc.Alert(text, color=colour),
        html.P("No analysis folder was written.", className="hint"),
    ]
    if job.state is State.FAILED:
        body += [html.P(f"Log: {job.log}", className="hint"), html.Pre(job.log_text(), tabIndex=0)]
    if job.request.demo:
        body.append(dbc.Button("Home", href="/", size="sm"))
    else:
        address = ids.setup_address(job.request.workflow, job.id)
        body.append(dbc.Button("Back to the set-up", href=address, size="sm"))
    return notice_page("No result", panel(job.request.out.name, html.Div(body, className="body")))
