"""What the callbacks share. All state is here, so reloading a page loses nothing."""

from typing import Any

from dash import ctx
from dash.exceptions import PreventUpdate

from sugarbase.analyses.jobs import JobQueue
from sugarbase.analyses.viewing import View, view_of
from sugarbase.analyses.workspace import Workspace


class Services:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.jobs = JobQueue(workspace)

    def view(self, analysis_id: str) -> View:
        return view_of(self.workspace.folder_of(analysis_id))


def clicked() -> Any:
    """The id of what the user acted on. Dash also calls back when a button merely appears."""
    for prop, component_id in ctx.triggered_prop_ids.items():
        if any(trigger["prop_id"] == prop and trigger["value"] for trigger in ctx.triggered):
            return component_id
    raise PreventUpdate
