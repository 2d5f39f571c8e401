"""The home page."""

from pathlib import Path
from typing import Any

from dash import ALL, Input, Output, State, no_update, set_props
from dash.exceptions import PreventUpdate

from callbacks.web_app import App, clicked, go_to
from pages import ids
from pages.home import cards, chosen_files, job_list, recent_list
from sugarbase.analyses.folder import StoredAnalysis, open_stored
from sugarbase.errors import InputError
from sugarbase.io.runs.reading import find_spectra_files
from sugarbase.jobs import job_queue
from sugarbase.jobs.previews import advice, left_beside
from sugarbase.jobs.runner import Request

RECENT_SHOWN = 15


def opened(folder: Path) -> StoredAnalysis | None:
    try:
        return open_stored(folder)
    except InputError:
        return None


def wire(app: App) -> None:
    services = app.services

    @app.callback(
        Output(ids.HOME_JOBS, "children"),
        Output(ids.HOME_RECENT, "children"),
        Output(ids.HOME_TIMER, "disabled"),
        Output(ids.HOME_ALL, "hidden"),
        Input(ids.HOME_TIMER, "n_intervals"),
        Input(ids.HOME_ALL, "n_clicks"),
    )
    def list_work(_: int | None, wants_all: int | None) -> tuple[Any, Any, bool, bool]:
        over = (job_queue.State.DONE, job_queue.State.CANCELLED)
        jobs = [job for job in services.jobs.jobs if job.state not in over and not job.is_dismissed]
        is_idle = not any(job.is_active for job in jobs)
        folders = services.workspace.recent
        recent = [(folder, opened(folder)) for folder in (folders if wants_all else folders[:RECENT_SHOWN])]
        return job_list(jobs), recent_list(recent), is_idle, len(recent) == len(folders)

    @app.click_callback(ids.dismiss_job(ALL))
    def dismiss() -> None:
        if job := services.jobs.get(clicked()["key"]):
            services.jobs.dismiss(job)
        # The next tick draws the list again.
        set_props(ids.HOME_TIMER, {"disabled": False})

    @app.callback(
        Output(ids.HOME_FILES, "data"),
        Output(ids.HOME_ERROR, "children"),
        Output(ids.HOME_PATH, "value"),
        Input(ids.HOME_ADD, "n_clicks"),
        Input(ids.HOME_PATH, "n_submit"),
        Input(ids.HOME_CLEAR, "n_clicks"),
        State(ids.HOME_PATH, "value"),
        prevent_initial_call=True,
    )
    def choose_files(_add: object, _enter: object, _clear: object, typed: str | None) -> tuple[Any, str, Any]:
        if clicked() == ids.HOME_CLEAR:
            return [], "", ""
        try:
            return [str(path) for path in find_spectra_files([typed] if typed else [])], "", ""
        except InputError as error:
            return no_update, str(error), no_update

    @app.callback(
        Output(ids.HOME_CHOSEN, "children"), Output(ids.HOME_CARDS, "children"), Input(ids.HOME_FILES, "data")
    )
    def suggest(chosen: list[str]) -> tuple[Any, Any]:
        paths = [Path(path) for path in chosen]
        if not paths and not services.drafts.on_home_page:
            raise PreventUpdate
        services.drafts.on_home_page = paths
        if not paths:
            return chosen_files((), ""), cards({}, "")
        basis, suggestions = advice(paths)
        return chosen_files(paths, " ".join([basis, *left_beside(None, paths)])), cards(
            suggestions, services.drafts.token_for(paths)
        )

    @app.click_callback(ids.demo(ALL))
    def start_demo() -> None:
        workflow = clicked()["key"]
        out = services.jobs.new_folder(services.workspace.analyses, f"Demo {workflow}")
        job = services.jobs.submit_once(Request(workflow, out, demo=True))
        go_to(ids.job_address(job.id))
