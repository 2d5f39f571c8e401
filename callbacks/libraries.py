"""Renames and removes libraries of standards."""

from dash import ALL, Input, State, ctx, set_props

from callbacks.web_app import App, clicked
from pages import ids
from pages import libraries as page
from sugarbase.errors import InputError
from sugarbase.io.lists.standards import remove_library, rename_library, stored_libraries


def wire(app: App) -> None:
    @app.callback(
        Input(page.rename(ALL), "n_clicks"),
        Input(page.new_name(ALL), "n_submit"),
        Input(page.remove(ALL), "submit_n_clicks"),
        State(page.new_name(ALL), "value"),
        prevent_initial_call=True,
    )
    def change(*_: object) -> None:
        workspace = app.services.workspace.folder
        source = clicked()
        key = source["key"]
        try:
            if source == page.remove(key):
                remove_library(workspace, ids.key_path(key))
            else:
                typed = {field["id"]["key"]: field.get("value") for field in ctx.states_list[0]}
                rename_library(workspace, ids.key_path(key), typed[key] or "")
        except InputError as error:
            set_props(page.problem(key), {"children": str(error)})
        else:
            set_props(page.LIST, {"children": page.library_panels(stored_libraries(workspace))})
