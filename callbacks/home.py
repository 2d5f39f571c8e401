"""The home page."""

from pathlib import Path
from typing import Any

from dash import ALL, Dash, Input, Output, set_props

from callbacks.services import Services, clicked
from pages import ids
from pages.home import job_list, recent_list
from sugarbase.analyses.folder import Analysis, open_analysis
from sugarbase.errors import InputError
from sugarbase.jobs.job_queue import State
from sugarbase.jobs.runner import Request

RECENT_SHOWN = 15


def opened(folder: Path) -> Analysis | None:
    try:
        return open_analysis(folder)
    except InputError:
        return None


def wire(app: Dash, services: Services) -> None:
    @app.callback(
        Output(ids.HOME_JOBS, "children"),
        Output(ids.HOME_RECENT, "children"),
        Output(ids.HOME_TIMER, "disabled"),
        Input(ids.HOME_TIMER, "n_intervals"),
    )
    def list_work(_: int | None) -> tuple[Any, Any, bool]:
        jobs = [job for job in services.jobs.jobs if job.state not in (State.DONE, State.CANCELLED)]
        is_idle = not any(job.is_active for job in jobs)
        recent = [(folder, opened(folder)) for folder in services.workspace.recent[:RECENT_SHOWN]]
        return job_list(jobs), recent_list(recent), is_idle

    @app.callback(Input(ids.demo(ALL), "n_clicks"), prevent_initial_call=True)
    def start_demo(_: list[int | None]) -> None:
        workflow = clicked()["key"]
        out = services.jobs.new_folder(services.workspace.analyses, f"Demo {workflow}")
        job = services.jobs.submit(Request(workflow, out, demo=True))
        set_props(ids.LOCATION, {"href": ids.job_address(job.id)})
