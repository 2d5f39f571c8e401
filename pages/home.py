"""The home page: a card per workflow, running jobs and recent analyses."""

from collections.abc import Sequence
from pathlib import Path

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import panel
from sugarbase.analyses.folder import Analysis
from sugarbase.jobs.job_queue import Job, State
from sugarbase.jobs.workspace import analysis_id
from sugarbase.workflows.registry import ALL_KINDS, Workflow

_STATE_TEXT = {State.REFUSED: "Could not be run", State.FAILED: "Failed"}


def home_page() -> html.Div:
    open_button = dbc.Button(
        "Open…", id=ids.browse(ids.FOR_OPENING), color="secondary", outline=True, size="sm"
    )
    return html.Div(
        [
            html.H1("Follow a sugar through your LC-MS/MS data"),
            html.P("No glycan database is needed, and nothing leaves this computer.", className="hint"),
            html.Div([_card(workflow) for workflow in ALL_KINDS.values()], className="cards"),
            html.Div(id=ids.HOME_JOBS),
            panel("Recent analyses", html.Div(id=ids.HOME_RECENT), tools=[open_button]),
            dcc.Interval(id=ids.HOME_TIMER, interval=1000, disabled=True),
        ],
        className="home",
    )


def _card(workflow: Workflow) -> html.Section:
    buttons = [
        dbc.Button("New analysis", href=ids.setup_address(workflow.name), size="sm"),
        dbc.Button("Try the demo", id=ids.demo(workflow.name), color="secondary", outline=True, size="sm"),
    ]
    return html.Section(
        [
            html.H2(workflow.title),
            html.P(workflow.question, className="question"),
            html.P([html.B("Needs: "), workflow.needs], className="hint"),
            html.Div(buttons, className="tools"),
        ],
        className="panel card-body",
    )


def job_list(jobs: Sequence[Job]) -> html.Section | None:
    rows = [
        dcc.Link(
            [
                html.B(job.request.out.name),
                html.Span(_STATE_TEXT.get(job.state, job.step)),
                html.Span(_share(job)),
            ],
            href=ids.job_address(job.id),
            className="entry",
        )
        for job in jobs
    ]
    return panel("Jobs", *rows) if rows else None


def _share(job: Job) -> str:
    return f"{job.fraction:.0%}" if job.state is State.RUNNING else ""


def recent_list(recent: Sequence[tuple[Path, Analysis | None]]) -> list[dcc.Link] | html.P:
    if not recent:
        return html.P(
            "Nothing yet. Start a new analysis, try a demo, or open an analysis folder.", className="empty"
        )
    return [_recent(folder, analysis) for folder, analysis in recent]


def _recent(folder: Path, analysis: Analysis | None) -> dcc.Link:
    cells = ["Moved, deleted or damaged", ""]
    if analysis:
        manifest = analysis.manifest
        kind = ALL_KINDS[manifest.workflow].title if manifest.workflow in ALL_KINDS else manifest.workflow
        simulated = " (simulated)" if manifest.simulated else ""
        cells = [f"{kind}: {manifest.headline}{simulated}", f"{manifest.created:%Y-%m-%d %H:%M}"]
    return dcc.Link(
        [html.B(folder.name), *map(html.Span, cells)],
        href=ids.analysis_address(analysis_id(folder)),
        title=str(folder),
        className="entry",
    )
