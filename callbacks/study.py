"""Making a study, and naming the user's own sugars."""

from typing import Any

from dash import Input, Output, State, no_update

from callbacks.web_app import App, clicked, go_to
from pages import ids
from pages.study import catalogue_rows
from sugarbase.analyses.own_sugars import name_sugar, read_catalogue
from sugarbase.errors import InputError
from sugarbase.jobs.runner import Request
from sugarbase.workflows.registry import STUDY


def wire(app: App) -> None:
    workspace = app.services.workspace
    jobs = app.services.jobs

    @app.click_callback(
        ids.STUDY_MAKE,
        Output(ids.STUDY_ERROR, "children"),
        State(ids.STUDY_MEMBERS, "value"),
        State(ids.STUDY_NAME, "value"),
    )
    def make_study(chosen: list[str], name: str | None) -> str:
        if not chosen:
            return "Tick at least one analysis."
        out = jobs.new_folder(workspace.analyses, name or "Study")
        job = jobs.submit(Request(STUDY.name, out, tuple(map(workspace.folder_of, chosen))))
        go_to(ids.job_address(job.id))
        return ""

    @app.callback(
        Output(ids.SUGAR_LIST, "children"),
        Output(ids.SUGAR_ERROR, "children"),
        Input(ids.SUGAR_SAVE, "n_clicks"),
        Input(ids.SUGAR_NAME, "n_submit"),
        State(ids.SUGAR_FORMULA, "value"),
        State(ids.SUGAR_NAME, "value"),
        prevent_initial_call=True,
    )
    def save_name(_clicks: object, _enters: object, formula: str | None, name: str | None) -> Any:
        clicked()
        try:
            name_sugar(workspace.folder, formula or "", name or "")
        except InputError as error:
            return no_update, str(error)
        return catalogue_rows(read_catalogue(workspace.folder)), ""
