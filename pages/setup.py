"""The set-up page: files on the left, settings on the right."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import panel, unseen_label
from pages.design_grid import design_grid
from pages.settings_form import settings_form
from sugarbase.jobs.previews import Preview
from sugarbase.statistics.design import Design
from sugarbase.workflows.descriptor import Workflow


def setup_page(
    workflow: Workflow,
    inputs: Sequence[Path],
    settings: Mapping[str, object],
    output: Path | str,
    is_handed_over: bool = False,
    earlier: Path | None = None,
    groups: Sequence[Mapping[str, Any]] = (),
) -> html.Div:
    """`groups` are the rows of the grid of groups, if the user has edited it."""
    chooser = dbc.InputGroup(
        [
            dbc.Input(
                id=ids.INPUT_PATH, placeholder="Paste the path of a folder or a file", autocomplete="off"
            ),
            dbc.Button("Add", id=ids.INPUT_ADD, color="secondary", outline=True),
            dbc.Button("Browse…", id=ids.browse(ids.FOR_INPUTS)),
        ],
        size="sm",
    )
    destination = dbc.InputGroup(
        [
            dbc.Input(id=ids.OUTPUT_FOLDER, value=str(output), autocomplete="off"),
            dbc.Button("Browse…", id=ids.browse(ids.FOR_OUTPUT), color="secondary", outline=True),
        ],
        size="sm",
    )
    listed = [html.Div(id=ids.SETUP_ADVICE, role="status"), html.Div(id=ids.INPUT_LIST)]
    left = [
        panel(
            "Spectra files",
            _body(unseen_label("Path to add", ids.INPUT_PATH), chooser, _error(ids.INPUT_ERROR), *listed),
        ),
        html.Div(id=ids.SETUP_GROUPS),
        _error(ids.SETUP_GROUPS_ERROR),
        panel(
            "Save in",
            _body(
                unseen_label("Folder to save in", ids.OUTPUT_FOLDER),
                destination,
                _error(ids.OUTPUT_ERROR),
                html.Div("Each analysis gets a new, dated folder here.", className="hint"),
            ),
        ),
        html.Div([dbc.Button("Run analysis", id=ids.RUN), _error(ids.RUN_ERROR)], className="run"),
    ]
    reset = dbc.Button("Reset to defaults", id=ids.RESET, color="link", size="sm")
    right = panel("Settings", _body(*settings_form(workflow.settings, settings)), tools=[reset])
    return html.Div(
        [
            html.H1(workflow.title),
            html.P([f"{workflow.question} ", html.B("Needs: "), workflow.needs], className="hint"),
            html.Div([html.Div(left, className="sticky"), right], className="columns"),
            dcc.Store(id=ids.WORKFLOW, data=workflow.name),
            dcc.Store(id=ids.INPUTS, data=[str(path) for path in inputs]),
            dcc.Store(id=ids.PICKED_INPUTS),
            dcc.Store(id=ids.SETUP_EDITED, data=list(groups)),
            dcc.Store(id=ids.HANDED_OVER, data=is_handed_over),
            dcc.Store(id=ids.EARLIER, data=str(earlier or "")),
        ],
        className="setup",
    )


def _body(*children: Any) -> html.Div:
    return html.Div(list(children), className="body")


def _error(error_id: str) -> html.Div:
    return html.Div(id=error_id, className="error", role="alert")


def input_list(paths: Sequence[str]) -> list[html.Div] | html.P:
    if not paths:
        return html.P(
            "No files yet. Choose mzML, mzXML, MGF, or the instrument's own files.", className="empty"
        )
    return [
        html.Div(
            [
                html.B(Path(path).name, title=path),
                html.Button("Remove", id=ids.remove_input(ids.path_key(path)), className="quiet"),
                html.Div(
                    html.Div("Reading…", className="hint"),
                    id=ids.input_preview(ids.path_key(path)),
                    className="preview",
                ),
            ],
            className="input-file",
        )
        for path in paths
    ]


def better_workflow(workflow: Workflow, reason: str, address: str) -> html.Div:
    link = dcc.Link(f"Use {workflow.title} instead", href=address)
    return html.Div([f"Another workflow suits these files. {reason} ", link], className="advice")


def groups_panel(design: Design) -> html.Section:
    hint = (
        "Guessed from the names; click to edit."
        if design.groups
        else "Optional; you can also add them later."
    )
    table = html.Div(
        design_grid(ids.SETUP_GRID, design),
        style={"height": 32 + 24 * min(len(design.units), 4.5)},
        className="groups",
    )
    return panel(["Groups ", html.Span(f"{hint} The first is the reference.", className="hint")], table)


def input_preview(preview: Preview) -> list[html.Div]:
    parts = ((preview.contents, "hint"), (preview.plan, "plan"), (preview.problem, "problem"))
    return [html.Div(text, className=kind) for text, kind in parts if text]
