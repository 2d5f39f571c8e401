"""The home page: the files to start from, a card per workflow, running jobs and recent analyses."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import dash_ag_grid as dag
import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import help_link, panel, unseen_label
from sugarbase.analyses.folder import Analysis
from sugarbase.jobs.job_queue import Job, State
from sugarbase.jobs.suggestions import Fit, Suggestion
from sugarbase.jobs.workspace import analysis_id
from sugarbase.wording import plural
from sugarbase.workflows.descriptor import Workflow
from sugarbase.workflows.registry import ALL_KINDS, WORKFLOWS

_STATE_TEXT = {State.REFUSED: "Could not be run", State.FAILED: "Failed"}
_PICTURES = {
    "nucleotide": "Nucleotide sugars by time and mass",
    "oxonium": "Oxonium ions over time",
    "iscid": "Elution profiles of a glycoform and its Y ions",
    "search": "An annotated spectrum",
    "quant": "A volcano plot",
    "discover": "A ladder of Y ions, with a sugar over each step",
    "study": "A heatmap of sugars by analyses",
}


def home_page(files: Sequence[Path] = ()) -> html.Div:
    open_button = dbc.Button(
        "Open…", id=ids.browse(ids.FOR_OPENING), color="secondary", outline=True, size="sm"
    )
    chooser = dbc.InputGroup(
        [
            dbc.Button("Select files…", id=ids.browse(ids.FOR_ADVICE)),
            dbc.Input(
                id=ids.HOME_PATH, placeholder="or paste the path of a folder or a file", autocomplete="off"
            ),
            dbc.Button("Suggest a workflow", id=ids.HOME_ADD, color="secondary", outline=True),
        ],
        size="sm",
    )
    title = [
        html.H1("Follow a sugar through your LC-MS/MS data"),
        html.Div("No glycan database is needed, and nothing leaves this computer.", className="hint"),
    ]
    chosen = [
        html.Span(chosen_files((), ""), id=ids.HOME_CHOSEN, role="status"),
        html.Button("Clear", id=ids.HOME_CLEAR, className="quiet"),
    ]
    start = [
        unseen_label("Path of your runs", ids.HOME_PATH),
        chooser,
        html.Div(id=ids.HOME_ERROR, className="error", role="alert"),
        html.Div(chosen, className="chosen"),
    ]
    return html.Div(
        [
            html.Div([html.Div(title), html.Div(start)], className="start"),
            html.Div(cards({}, ""), id=ids.HOME_CARDS, className="cards"),
            html.Div(id=ids.HOME_JOBS),
            panel("Recent analyses", html.Div(id=ids.HOME_RECENT), tools=[open_button]),
            # The browser loads the scripts of figures and tables now, so that the first result opens sooner.
            html.Div([dcc.Graph(), dag.AgGrid()], hidden=True),
            dcc.Interval(id=ids.HOME_TIMER, interval=1000, disabled=True),
            dcc.Store(id=ids.HOME_FILES, data=[str(path) for path in files]),
        ],
        className="home",
    )


def chosen_files(files: Sequence[Path], basis: str) -> list[Any]:
    if not files:
        return [
            html.Span(
                "Start with your runs: mzML, mzXML, MGF, or the instrument's own files.", className="hint"
            )
        ]
    names = "\n".join(path.name for path in files)
    return [html.B(f"{plural(len(files), 'file')}. ", title=names), html.Span(basis, className="hint")]


def cards(suggestions: Mapping[str, Suggestion], token: str) -> list[html.Section]:
    """The workflows that suit the chosen files come first. `token` stands for those files."""
    fits = {name: suggestions.get(name, Suggestion(Fit.POSSIBLE)) for name in ALL_KINDS}
    ranked = sorted(fits, key=lambda name: list(Fit).index(fits[name].fit))
    shown = [_card(ALL_KINDS[name], fits[name], token) for name in ranked]
    links = {
        "tutorial": "From files to a figure in ten minutes",
        "answers": "Answers by task",
        "input": "Which files can I use?",
    }
    first_steps = [html.H2("New here?"), *(help_link(text, page) for page, text in links.items())]
    return [*shown, html.Section(first_steps, className="panel first-steps")]


def _card(workflow: Workflow, suggestion: Suggestion, token: str) -> html.Section:
    is_quiet = bool(token) and suggestion.fit is not Fit.SUGGESTED
    token = token if workflow.name in WORKFLOWS else ""
    buttons = [
        dbc.Button(
            "Use these files" if token else "New analysis",
            href=ids.setup_address(workflow.name, token),
            color="secondary" if is_quiet else "primary",
            outline=is_quiet,
            size="sm",
        ),
        dbc.Button("Try the demo", id=ids.demo(workflow.name), color="secondary", outline=True, size="sm"),
    ]
    lead = {Fit.SUGGESTED: "Suggested. ", Fit.UNSUITED: "Does not suit. "}.get(suggestion.fit, "Needs: ")
    return html.Section(
        [
            html.Img(src=f"/assets/cards/{workflow.name}.png", alt=_PICTURES[workflow.name]),
            html.H2(workflow.title),
            html.P(workflow.question, className="question"),
            html.P([html.B(lead), suggestion.reason or workflow.needs], className="hint"),
            html.Div(buttons, className="tools"),
        ],
        className=f"panel card-body {suggestion.fit}",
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
