"""The home page: the files to start from, a card per workflow, running jobs and recent analyses."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import dash_ag_grid as dag
import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import error_line, help_link, hint, panel, plain_button, unseen_label
from pages.result_kinds import page_of
from sugarbase.analyses.folder import StoredAnalysis
from sugarbase.analyses.opening import current_headline
from sugarbase.jobs.job_queue import Job, State
from sugarbase.jobs.suggestions import Fit, Suggestion
from sugarbase.jobs.workspace import analysis_id
from sugarbase.wording import plural
from sugarbase.workflows.descriptor import Workflow
from sugarbase.workflows.registry import ALL_KINDS

_STATE_TEXT = {State.REFUSED: "Could not be run", State.FAILED: "Failed"}


def home_page(files: Sequence[Path] = ()) -> html.Div:
    open_button = plain_button("Open…", ids.browse(ids.FOR_OPENING), size="sm")
    show_all = html.Button("Show all", id=ids.HOME_ALL, className="quiet m-2", hidden=True)
    select = dbc.Button("Select files…", id=ids.browse(ids.FOR_ADVICE))
    prompt = "or paste the path of a folder or a file"
    path = dbc.Input(id=ids.HOME_PATH, placeholder=prompt, autocomplete="off")
    chooser = dbc.InputGroup([select, path, plain_button("Suggest a workflow", ids.HOME_ADD)], size="sm")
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
        error_line(ids.HOME_ERROR),
        html.Div(chosen, className="chosen"),
    ]
    return html.Div(
        [
            html.Div([html.Div(title), html.Div(start)], className="start"),
            html.Div(cards({}, ""), id=ids.HOME_CARDS, className="cards"),
            html.Div(id=ids.HOME_JOBS),
            panel("Recent analyses", html.Div(id=ids.HOME_RECENT), show_all, tools=[open_button]),
            # The browser loads the scripts of figures and tables now, so that the first result opens sooner.
            html.Div([dcc.Graph(), dag.AgGrid()], hidden=True),
            dcc.Interval(id=ids.HOME_TIMER, interval=1000, disabled=True),
            dcc.Store(id=ids.HOME_FILES, data=[str(path) for path in files]),
        ],
        className="home",
    )


def chosen_files(files: Sequence[Path], basis: str) -> list[Any]:
    if not files:
        return [hint("Start with your runs: mzML, mzXML, MGF, or the instrument's own files.")]
    names = "\n".join(path.name for path in files)
    return [html.B(f"{plural(len(files), 'file')}. ", title=names), hint(basis)]


def cards(suggestions: Mapping[str, Suggestion], token: str) -> list[html.Section]:
    """A card for each workflow, first those that suit the chosen files. `token` stands for the files."""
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
    token = "" if workflow.is_study else token
    buttons = [
        dbc.Button(
            "Use these files" if token else "New analysis",
            href=ids.setup_address(workflow.name, token),
            color="secondary" if is_quiet else "primary",
            outline=is_quiet,
            size="sm",
        ),
        plain_button("Try the demo", ids.demo(workflow.name), size="sm"),
    ]
    picture = page_of(workflow).picture
    opening = {Fit.SUGGESTED: "Suggested. ", Fit.UNSUITED: "Does not suit. "}.get(suggestion.fit, "Needs: ")
    return html.Section(
        [
            html.Img(src=f"/assets/cards/{workflow.name}.png", alt=picture) if picture else None,
            html.H2(workflow.title),
            html.P(workflow.question, className="question"),
            html.P([html.B(opening), suggestion.reason or workflow.needs], className="hint"),
            html.Div(buttons, className="tools"),
        ],
        className=f"panel card-body {suggestion.fit}",
    )


def job_list(jobs: Sequence[Job]) -> html.Section | None:
    rows = []
    for job in jobs:
        share = f"{job.fraction:.0%}" if job.state is State.RUNNING else ""
        step = _STATE_TEXT.get(job.state, job.step)
        cells = [html.B(job.request.out.name), html.Span(step), html.Span(share)]
        link = dcc.Link(cells, href=ids.job_address(job.id), className="entry flex-grow-1")
        dismiss = html.Button("Dismiss", id=ids.dismiss_job(job.id), className="quiet px-2")
        rows.append(html.Div([link, None if job.is_active else dismiss], className="d-flex"))
    return panel("Jobs", *rows) if rows else None


def recent_list(recent: Sequence[tuple[Path, StoredAnalysis | None]]) -> list[dcc.Link] | html.P:
    if not recent:
        advice = "Nothing yet. Start a new analysis, try a demo, or open an analysis folder."
        return html.P(advice, className="empty")
    return [_recent(folder, analysis) for folder, analysis in recent]


def _recent(folder: Path, analysis: StoredAnalysis | None) -> dcc.Link:
    cells = ["Moved, deleted or damaged", ""]
    if analysis:
        manifest = analysis.manifest
        kind = ALL_KINDS[manifest.workflow].title if manifest.workflow in ALL_KINDS else manifest.workflow
        simulated = " (simulated)" if manifest.simulated else ""
        cells = [f"{kind}: {current_headline(analysis)}{simulated}", f"{manifest.created:%Y-%m-%d %H:%M}"]
    row = [html.B(folder.name), *map(html.Span, cells)]
    return dcc.Link(row, href=ids.analysis_address(analysis_id(folder)), title=str(folder), className="entry")
