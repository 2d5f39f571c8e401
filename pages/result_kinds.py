"""Finds each workflow's page by its name. One without a page shows its main table."""

from importlib import import_module
from importlib.util import find_spec

from dash import html

from pages.review import reviewed_panel
from pages.workbench import SideTable, WorkflowPage, nothing_found
from sugarbase.analyses.viewing import View
from sugarbase.workflows.descriptor import Workflow


def page_of(workflow: Workflow) -> WorkflowPage:
    if find_spec(f"pages.{workflow.name}"):
        return import_module(f"pages.{workflow.name}").PAGE
    title = workflow.main_table.replace("_", " ").capitalize()
    if workflow.main_table not in workflow.all_reviewable:
        table = SideTable(workflow.main_table, title)
        return WorkflowPage(lambda _view: {title: table.panel}, side_tables=[table])

    def reviewed(view: View) -> html.Div | html.Section:
        return nothing_found(view) if view.main_table.empty else reviewed_panel(view, title, kind="tall")

    return WorkflowPage(lambda _view: {title: reviewed})
