"""Studies, the user's catalogue, and handing rows on to other workflows and programs."""

import uuid
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from dash import ALL, Dash, Input, Output, State, no_update, set_props

from callbacks.paper import WHILE_WRITING
from callbacks.results import CHOICE, choice_of, download
from callbacks.services import Services, clicked
from pages import ids
from pages.study import catalogue_rows
from sugarbase.analyses.handovers import hand_over, rows_to_send
from sugarbase.analyses.own_sugars import name_sugar, read_catalogue
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError
from sugarbase.jobs.runner import Request
from sugarbase.publishing.formats import FORMATS, export_for


def open_setup(
    services: Services, view: View, receiver: str, settings_in: Callable[[Path], dict[str, object]]
) -> None:
    """Goes to the receiver's form. `settings_in` takes a folder for the lists that the settings name."""
    token = uuid.uuid4().hex[:12]
    services.handed_over[token] = (view, settings_in(services.workspace.folder / "handed_over" / token))
    set_props(ids.LOCATION, {"href": ids.setup_address(receiver, token)})


def wire(app: Dash, services: Services) -> None:
    workspace = services.workspace

    @app.callback(
        Output(ids.STUDY_ERROR, "children"),
        Input(ids.STUDY_MAKE, "n_clicks"),
        State(ids.STUDY_MEMBERS, "value"),
        State(ids.STUDY_NAME, "value"),
        prevent_initial_call=True,
    )
    def make_study(_: object, chosen: list[str], name: str | None) -> str:
        clicked()
        if not chosen:
            return "Tick at least one analysis."
        out = services.jobs.new_folder(workspace.analyses, name or "Study")
        job = services.jobs.submit(Request("study", out, tuple(map(workspace.folder_of, chosen))))
        set_props(ids.LOCATION, {"href": ids.job_address(job.id)})
        return ""

    @app.callback(
        Input(ids.study_file(ALL), "n_clicks"), State(ids.ANALYSIS, "data"), prevent_initial_call=True
    )
    def download_study(_: object, key: str) -> None:
        view = services.view(key)
        name = "report" if clicked()["key"] == "report" else "study"
        set_props(ids.DOWNLOAD, {"data": download(export_for(view, name), FORMATS[name].file_name(view))})

    @app.callback(
        Output(ids.SUGAR_LIST, "children"),
        Output(ids.SUGAR_ERROR, "children"),
        Input(ids.SUGAR_SAVE, "n_clicks"),
        State(ids.SUGAR_FORMULA, "value"),
        State(ids.SUGAR_NAME, "value"),
        prevent_initial_call=True,
    )
    def save_name(_: object, formula: str | None, name: str | None) -> Any:
        clicked()
        try:
            name_sugar(workspace.folder, formula or "", name or "")
        except InputError as error:
            return no_update, str(error)
        return catalogue_rows(read_catalogue(workspace.folder)), ""

    @app.callback(
        Input(ids.send_to(ALL), "n_clicks"), *CHOICE, running=WHILE_WRITING, prevent_initial_call=True
    )
    def send(_: object, *chosen: Any) -> None:
        receiver = clicked()["key"]
        view = services.view(chosen[0])
        choice = choice_of(services, *chosen)
        rows = [] if receiver == ids.TO_CATALOGUE else rows_to_send(choice.view, choice.ticked, choice.shown)
        if receiver in FORMATS:
            set_props(
                ids.DOWNLOAD,
                {"data": download(export_for(view, receiver, rows), FORMATS[receiver].file_name(view))},
            )
        elif receiver == ids.TO_CATALOGUE:
            sugars = view.sugars_in(
                choice.view.main_table.loc[[] if choice.current is None else [choice.current]]
            )
            unnamed = [sugar for sugar, name in sugars.items() if name == str(sugar)]
            set_props(ids.LOCATION, {"href": ids.catalogue_address(str([*unnamed, *sugars, ""][0]))})
        else:
            open_setup(services, view, receiver, partial(hand_over, view, receiver, rows))
