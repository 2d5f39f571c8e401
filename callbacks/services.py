"""What the callbacks share. All state is here, so reloading a page loses nothing."""

from pathlib import Path

from callbacks.drafts import Drafts
from sugarbase.analyses.opening import current_view
from sugarbase.analyses.own_sugars import read_catalogue
from sugarbase.analyses.study.members import members_of
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.jobs.job_queue import JobQueue
from sugarbase.jobs.workspace import Workspace, analysis_id


class Services:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.jobs = JobQueue(workspace)
        self.drafts = Drafts()
        # The analysis and the settings of each hand-over, by the token in its address
        self.handed_over: dict[str, tuple[View, dict[str, object]]] = {}
        # Analyses that a study leads to, which need not be among the recent ones
        self._reached: dict[str, Path] = {}

    def view(self, key: str) -> View:
        wanted, part, formula = [*key.split("~"), "", ""][:3]
        view = self.open(self._reached.get(wanted) or self.workspace.folder_of(wanted))
        return view.narrowed(part, Formula.parse(formula) if formula else None) if part or formula else view

    def open(self, folder: Path) -> View:
        view = current_view(folder, read_catalogue(self.workspace.folder))
        if view.workflow.is_study:
            self._reached |= {analysis_id(member.folder): member.folder for member in members_of(view)}
        return view
