"""Studies, the user's catalogue, and handing rows on to other workflows and programs."""

import uuid
from typing import Any

from dash import ALL, Dash, Input, Output, State, no_update, set_props

from callbacks.focus import GridRows, in_focus, ticked_among
from callbacks.results import all_shown, download
from callbacks.services import Services, clicked
from pages import ids
from pages.study import catalogue_rows
from sugarbase.analyses.exports import TOOLS, export_for
from sugarbase.analyses.handovers import hand_over
from sugarbase.analyses.own_sugars import name_sugar, read_catalogue
from sugarbase.analyses.study.building import REPORT, WORKBOOK
from sugarbase.analyses.study.following import rebuilt
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError
from sugarbase.io.text import read_bytes
from sugarbase.jobs.runner import Request


def _confident_among(view: View, rows: list[int]) -> list[int]:
    is_confident = view.main_table["Confident"].loc[rows]
    if not is_confident.any():
        raise InputError("No confident row is shown. Tick the rows to send, or clear the filters.")
    return is_confident.index[is_confident].tolist()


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
        view, name = services.view(key), REPORT if clicked()["key"] == "report" else WORKBOOK
        content = result.files[name] if (result := rebuilt(view)) else read_bytes(view.analysis.file(name))
        set_props(
            ids.DOWNLOAD,
            {"data": download(content, f"{view.analysis.folder.name}.{name.rpartition('.')[2]}")},
        )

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
        Input(ids.send_to(ALL), "n_clicks"),
        State(ids.GRID, "selectedRows", allow_optional=True),
        State(ids.GRID, "virtualRowData", allow_optional=True),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def send(_: object, ticked: object, shown: GridRows, key: str) -> None:
        receiver, view, rows = clicked()["key"], services.view(key), ticked_among(ticked, shown)
        if not rows and shown is not None and receiver != ids.TO_CATALOGUE:
            rows = _confident_among(view, all_shown(view, shown))
        if receiver in TOOLS:
            set_props(ids.DOWNLOAD, {"data": download(export_for(view, receiver, rows), TOOLS[receiver][1])})
        elif receiver == ids.TO_CATALOGUE:
            sugars = view.sugars_in(view.main_table.loc[in_focus(ticked, shown)])
            unnamed = [sugar for sugar, name in sugars.items() if name == str(sugar)]
            set_props(ids.LOCATION, {"href": ids.catalogue_address(str([*unnamed, *sugars, ""][0]))})
        else:
            token = uuid.uuid4().hex[:12]
            services.handed_over[token] = (
                view,
                hand_over(view, receiver, rows, workspace.folder / "handed_over" / token),
            )
            set_props(ids.LOCATION, {"href": ids.setup_address(receiver, token)})
