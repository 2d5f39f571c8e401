"""The file browser, for inputs, a setting's file, the output folder, or an analysis to open."""

import os
import time
from pathlib import Path
from typing import Any

from dash import ALL, Input, Output, State, set_props

from callbacks.web_app import App, clicked, go_to
from pages import ids
from pages.file_browser import folder_buttons, place_buttons
from sugarbase.analyses.folder import MANIFEST, open_stored
from sugarbase.errors import InputError
from sugarbase.io.folder_listing import Listing, list_folder, nearest_folder, places
from sugarbase.io.paths import as_path
from sugarbase.io.runs.reading import SPECTRA_SUFFIXES, find_spectra_files
from sugarbase.io.runs.vendors import vendor_format
from sugarbase.jobs.workspace import Workspace, analysis_id
from sugarbase.workflows.registry import WORKFLOWS

# title, the files to list, and what to do
_PURPOSES = {
    ids.FOR_INPUTS: ("Choose spectra files", SPECTRA_SUFFIXES, "Tick files, or choose the whole folder."),
    ids.FOR_OUTPUT: ("Choose where to save", (), "Go into the folder, then choose it."),
    ids.FOR_OPENING: ("Open an analysis", (MANIFEST,), f"Go into the folder that holds {MANIFEST}."),
}
_PURPOSES[ids.FOR_ADVICE] = _PURPOSES[ids.FOR_INPUTS]
_PURPOSES |= {
    info.key: (f"Choose a file: {info.title}", info.suffixes, "Tick one file.")
    for workflow in WORKFLOWS.values()
    for info in workflow.settings.describe()
    if info.kind == "file"
}


def wire(app: App) -> None:
    workspace = app.services.workspace

    @app.click_callback(
        ids.browse(ALL),
        State(ids.INPUTS, "data", allow_optional=True),
        State(ids.HOME_FILES, "data", allow_optional=True),
        State(ids.OUTPUT_FOLDER, "value", allow_optional=True),
    )
    def open_browser(in_setup: list[str] | None, on_home: list[str] | None, output: str | None) -> None:
        purpose = clicked()["key"]
        runs = in_setup or on_home
        if purpose in (ids.FOR_OUTPUT, ids.FOR_OPENING):
            start = as_path(output) if output and output.strip() else workspace.output_folder
        else:
            start = Path(runs[-1]).parent if runs else workspace.input_folder
        set_props(ids.BROWSER_STATE, {"data": {"purpose": purpose, "path": str(nearest_folder(start))}})
        set_props(ids.BROWSER, {"is_open": True})

    @app.callback(
        Input(ids.enter_folder(ALL), "n_clicks"),
        Input(ids.BROWSER_UP, "n_clicks"),
        Input(ids.BROWSER_PATH, "n_submit"),
        State(ids.BROWSER_PATH, "value"),
        State(ids.BROWSER_STATE, "data"),
        prevent_initial_call=True,
    )
    def move(_folders: object, _up: object, _enter: object, typed: str | None, state: dict[str, str]) -> None:
        source = clicked()
        if source == ids.BROWSER_UP:
            path = nearest_folder(Path(state["path"])).parent
        elif source == ids.BROWSER_PATH:
            path = as_path(typed or "")
        else:
            path = as_path(ids.key_path(source["key"]).rpartition("\n")[2])
        set_props(ids.BROWSER_STATE, {"data": state | {"path": str(path)}})

    @app.callback(
        Output(ids.BROWSER_TITLE, "children"),
        Output(ids.BROWSER_PATH, "value"),
        Output(ids.BROWSER_PLACES, "children"),
        Output(ids.BROWSER_FOLDERS, "children"),
        Output(ids.BROWSER_FILES, "options"),
        Output(ids.BROWSER_FILES, "value"),
        Output(ids.BROWSER_NOTE, "children"),
        Input(ids.BROWSER_STATE, "data"),
        prevent_initial_call=True,
    )
    def show_folder(state: dict[str, str]) -> tuple[Any, ...]:
        title, suffixes, note = _PURPOSES[state["purpose"]]
        path = Path(state["path"])
        folder = nearest_folder(path)
        try:
            listing = list_folder(folder, suffixes)
        except InputError as error:
            listing = Listing([], [])
            note = str(error)
        if not os.path.lexists(path):
            note = f"{path} does not exist; this is the nearest folder that does."
        options = [{"label": file.name, "value": str(file)} for file in listing.files]
        ticked = [str(path)] if path in listing.files else []
        buttons = place_buttons(places(workspace.folder)), folder_buttons(listing.folders)
        return title, str(folder), *buttons, options, ticked, note

    @app.callback(
        Input(ids.BROWSER_CHOOSE, "n_clicks"),
        Input(ids.BROWSER_CANCEL, "n_clicks"),
        State(ids.BROWSER_FILES, "value"),
        State(ids.BROWSER_PATH, "value"),
        State(ids.BROWSER_STATE, "data"),
        prevent_initial_call=True,
    )
    def close(
        _choose: object, _cancel: object, ticked: list[str], typed: str | None, state: dict[str, str]
    ) -> None:
        try:
            if clicked() == ids.BROWSER_CHOOSE:
                _deliver(state["purpose"], [as_path(path) for path in ticked or [typed or ""]], workspace)
            set_props(ids.BROWSER, {"is_open": False})
        except InputError as error:
            set_props(ids.BROWSER_NOTE, {"children": str(error)})


def _deliver(purpose: str, paths: list[Path], workspace: Workspace) -> None:
    if purpose == ids.FOR_INPUTS:
        files = [str(path) for path in find_spectra_files(paths)]
        set_props(ids.PICKED_INPUTS, {"data": {"files": files, "time": time.time()}})
    elif purpose == ids.FOR_ADVICE:
        set_props(ids.HOME_FILES, {"data": [str(path) for path in find_spectra_files(paths)]})
    elif purpose == ids.FOR_OUTPUT:
        set_props(ids.OUTPUT_FOLDER, {"value": str(paths[0])})
    elif purpose == ids.FOR_OPENING:
        folder = open_stored(paths[0]).folder
        workspace.remember_analysis(folder)
        go_to(ids.analysis_address(analysis_id(folder)))
    elif len(paths) == 1 and (paths[0].is_file() or vendor_format(paths[0])):
        set_props(ids.setting(purpose), {"value": str(paths[0])})
    else:
        raise InputError("Tick exactly one file.")
