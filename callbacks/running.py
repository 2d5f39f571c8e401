"""The page of a running job."""

import json

from dash import Input, Output, State, set_props

from callbacks.web_app import App, go_to
from pages import ids
from pages.frame import problem_page
from pages.running import GOES_ON, NO_ANSWER, RESTARTED, ended_page
from sugarbase.jobs import job_queue as jobs
from sugarbase.jobs.workspace import analysis_id

# Only the browser can tell that the server has gone. It asks at every fifth tick of the job's timer.
_WATCH = f"""async tick => {{
    if (tick % 5) return dash_clientside.no_update;
    const answers = await fetch("/assets/icon.svg", {{method: "HEAD", cache: "no-store"}})
        .then(reply => reply.ok, () => false);
    return answers ? {json.dumps([GOES_ON, "hint"])} : {json.dumps([NO_ANSWER, "problem"])};
}}"""


def wire(app: App) -> None:
    services = app.services

    @app.callback(Input(ids.JOB_TIMER, "n_intervals"), State(ids.JOB, "data"))
    def follow(_: int | None, job_id: str) -> None:
        job = services.jobs.get(job_id)
        if job is None:
            set_props(ids.PAGE, {"children": problem_page(RESTARTED)})
        elif job.is_active:
            minutes, seconds = divmod(int(job.elapsed_s), 60)
            set_props(ids.JOB_STEP, {"children": job.step})
            set_props(ids.JOB_BAR, {"value": f"{job.fraction:.3f}"})
            set_props(ids.JOB_ELAPSED, {"children": f"{job.fraction:.0%} · {minutes}:{seconds:02d} elapsed"})
        elif job.state is jobs.State.DONE:
            set_props(ids.JOB_TIMER, {"disabled": True})
            go_to(ids.analysis_address(analysis_id(job.request.out)))
        else:
            set_props(ids.PAGE, {"children": ended_page(job)})

    note = Output(ids.JOB_NOTE, "children"), Output(ids.JOB_NOTE, "className")
    app.browser_callback(_WATCH, *note, Input(ids.JOB_TIMER, "n_intervals"))

    @app.click_callback(ids.JOB_CANCEL, State(ids.JOB, "data"))
    def cancel(job_id: str) -> None:
        if job := services.jobs.get(job_id):
            services.jobs.cancel(job)
