"""Connects every page, and chooses the page for an address."""

from dash import Dash, Input, Output, html

from callbacks import (
    about,
    compare,
    file_browser,
    glycan_masses,
    glycans,
    home,
    iscid,
    manual,
    nucleotide,
    oxonium,
    paper,
    quality,
    quant,
    quitting,
    results,
    review,
    running,
    search,
    setup,
    study,
    tabs,
)
from callbacks.services import Services
from pages import ids
from pages.frame import problem_page
from pages.home import home_page
from pages.quitting import quit_page
from pages.result_kinds import layout_of
from pages.results import results_page
from pages.running import ended_page, running_page
from pages.setup import setup_page
from pages.study import catalogue_page, study_setup
from sugarbase.analyses.folder import MANIFEST
from sugarbase.analyses.own_sugars import read_catalogue
from sugarbase.analyses.presenting import read_ahead
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError
from sugarbase.jobs.job_queue import State
from sugarbase.settings import read_settings_file
from sugarbase.workflows.registry import workflow_named

# Settings that would be wrong for the next files
_OF_ONE_SAMPLE = {
    "sample_name",
    "samples",
    "groups",
    "design",
    "standards",
    "idents",
    "validate_in",
    "sage_results",
}


def wire(app: Dash, services: Services) -> None:
    for module in (
        file_browser,
        home,
        manual,
        setup,
        running,
        results,
        review,
        tabs,
        compare,
        nucleotide,
        oxonium,
        iscid,
        search,
        glycan_masses,
        glycans,
        quant,
        quality,
        study,
        paper,
        quitting,
        about,
    ):
        module.wire(app, services)

    @app.callback(Output(ids.PAGE, "children"), Input(ids.LOCATION, "pathname"))
    def show_page(address: str | None) -> html.Div:
        try:
            page = page_at(address or "", services)
        except InputError as error:
            page = problem_page(str(error))
        # The key makes a page of another analysis a new page, with no ticks or filters left over.
        return html.Div(page, key=address)


def page_at(address: str, services: Services) -> html.Div:
    match [part for part in address.split("/") if part]:
        case []:
            return home_page(services.drafts.on_home_page)
        case ["quit"]:
            return quit_page(services.jobs.jobs)
        case ["sugars", *formula]:
            return catalogue_page(read_catalogue(services.workspace.folder), formula[0] if formula else "")
        case ["new", "study", *_]:
            opened = filter(None, map(home.opened, services.workspace.recent))
            return study_setup([analysis for analysis in opened if analysis.workflow != "study"])
        case ["new", name, *_] if draft := services.drafts.at(address):
            return setup_page(workflow_named(name), *draft)
        case ["new", _, "again", analysis_id]:
            return _again(services.view(analysis_id))
        case ["new", name, *job_id]:
            return _setup(name, job_id[0] if job_id else "", services)
        case ["job", job_id]:
            return _job(job_id, services)
        case ["analysis", analysis_id]:
            return _results(services.view(analysis_id))
    raise InputError("There is no such page.")


def _setup(name: str, job_id: str, services: Services) -> html.Div:
    workflow = workflow_named(name)
    workspace = services.workspace
    if job := services.jobs.get(job_id):
        asked = job.request
        return setup_page(workflow, asked.inputs, asked.settings, asked.out.parent, earlier=asked.earlier)
    if job_id in services.handed_over:
        view, settings = services.handed_over[job_id]
        # A search is of the runs that were screened. The other workflows need another kind of run.
        runs = [path for path in view.spectra_files if name == "search" and path.exists()]
        return setup_page(
            workflow,
            runs,
            settings,
            workspace.output_folder,
            is_handed_over=True,
        )
    settings = {
        key: value for key, value in workspace.last_settings(name).items() if key not in _OF_ONE_SAMPLE
    }
    return setup_page(workflow, services.drafts.files_of(job_id), settings, workspace.output_folder)


def _again(view: View) -> html.Div:
    folder = view.analysis.folder
    settings = read_settings_file(folder / MANIFEST, view.workflow.settings)
    return setup_page(view.workflow, view.spectra_files, settings, folder.parent, earlier=folder)


def _job(job_id: str, services: Services) -> html.Div:
    job = services.jobs.get(job_id)
    if job is None:
        raise InputError("SugarBase was restarted since this job began. Its analysis is on the home page.")
    if job.state is State.DONE:
        return _results(services.open(job.request.out))
    return running_page(job) if job.is_active else ended_page(job)


def _results(view: View) -> html.Div:
    read_ahead(view)
    return results_page(view, layout_of(view))
