"""The set-up page: files on the left, settings on the right."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import body, error_line, hint, panel, plain_button, unseen_label
from pages.design_grid import design_grid
from pages.settings_form import settings_form
from sugarbase.jobs.previews import Preview
from sugarbase.statistics.design import Design
from sugarbase.workflows.descriptor import Workflow


class Draft(NamedTuple):
    """What a set-up page holds. `values` are the settings as typed, mistakes included."""

    inputs: Sequence[Path]
    values: Mapping[str, object]
    output: Path | str
    is_handed_over: bool = False
    # The analysis that is run again
    earlier: Path | None = None
    # The rows of the grid of groups, if the user has edited it
    groups: Sequence[Mapping[str, Any]] = ()
    # The settings that were filled in from the last analysis
    remembered: Sequence[str] = ()


def setup_page(workflow: Workflow, draft: Draft) -> html.Div:
    path = dbc.Input(
        id=ids.INPUT_PATH, placeholder="Paste the path of a folder or a file", autocomplete="off"
    )
    browse = dbc.Button("Browse…", id=ids.browse(ids.FOR_INPUTS))
    files = body(
        unseen_label("Path to add", ids.INPUT_PATH),
        dbc.InputGroup([path, plain_button("Add", ids.INPUT_ADD), browse], size="sm"),
        error_line(ids.INPUT_ERROR),
        html.Div(id=ids.SETUP_ADVICE, role="status"),
        html.Div(id=ids.INPUT_NOTES, role="status"),
        html.Div(id=ids.SETUP_OFFER, role="status"),
        html.Div(id=ids.INPUT_LIST),
    )
    folder = dbc.Input(id=ids.OUTPUT_FOLDER, value=str(draft.output), autocomplete="off")
    destination = body(
        unseen_label("Folder to save in", ids.OUTPUT_FOLDER),
        dbc.InputGroup([folder, plain_button("Browse…", ids.browse(ids.FOR_OUTPUT))], size="sm"),
        error_line(ids.OUTPUT_ERROR),
        html.Div("Each analysis gets a new, dated folder here.", className="hint"),
    )
    left = [
        panel("Spectra files", files),
        html.Div(id=ids.SETUP_GROUPS),
        error_line(ids.SETUP_GROUPS_ERROR),
        panel("Save in", destination),
        html.Div([dbc.Button("Run analysis", id=ids.RUN), error_line(ids.RUN_ERROR)], className="run"),
    ]
    reset = dbc.Button("Reset to defaults", id=ids.RESET, color="link", size="sm")
    note = html.Div(_remembered_note(workflow, draft.remembered), id=ids.REMEMBERED)
    right = panel(
        "Settings",
        body(_repeat_note(draft.earlier), note, *settings_form(workflow.settings, draft.values)),
        tools=[reset],
    )
    return html.Div(
        [
            html.H1(workflow.title),
            html.P([f"{workflow.question} ", html.B("Needs: "), workflow.needs], className="hint"),
            html.Div([html.Div(left, className="sticky"), right], className="columns"),
            dcc.Store(id=ids.WORKFLOW, data=workflow.name),
            dcc.Store(id=ids.INPUTS, data=[str(path) for path in draft.inputs]),
            dcc.Store(id=ids.PICKED_INPUTS),
            dcc.Store(id=ids.SETUP_EDITED, data=list(draft.groups)),
            dcc.Store(id=ids.HANDED_OVER, data=draft.is_handed_over),
            dcc.Store(id=ids.EARLIER, data=str(draft.earlier or "")),
        ],
        className="setup",
    )


def input_list(paths: Sequence[str]) -> list[html.Div] | html.P:
    if not paths:
        advice = "No files yet. Choose mzML, mzXML, MGF, or the instrument's own files."
        return html.P(advice, className="empty")
    rows = []
    for path in paths:
        key = ids.path_key(path)
        remove = html.Button("Remove", id=ids.remove_input(key), className="quiet")
        waiting = html.Div("Reading…", className="hint")
        preview = html.Div(waiting, id=ids.input_preview(key), className="preview")
        rows.append(html.Div([html.B(Path(path).name, title=path), remove, preview], className="input-file"))
    return rows


def input_notes(notes: Sequence[str]) -> list[html.Div]:
    return [html.Div(text, className="problem") for text in notes]


def _remembered_note(workflow: Workflow, keys: Sequence[str]) -> html.P | None:
    titles = [info.title for info in workflow.settings.describe() if info.key in keys]
    return (
        html.P(f"Kept from your last analysis: {', '.join(titles)}.", className="advice") if titles else None
    )


def _repeat_note(earlier: Path | None) -> html.P | None:
    if earlier is None:
        return None
    text = f"Your verdicts, limits and groups from {earlier.name} come along, unless you change them here."
    return html.P(text, className="advice")


def better_workflow(workflow: Workflow, reason: str, address: str) -> html.Div:
    link = dcc.Link(f"Use {workflow.title} instead", href=address)
    return html.Div([f"Another workflow suits these files. {reason} ", link], className="advice")


def groups_from_file() -> html.Section:
    text = (
        "The groups come from the file that the setting Design names. Empty that setting to type them here."
    )
    return panel("Groups", body(hint(text)))


def groups_panel(design: Design, is_typed: bool) -> html.Section:
    advice = "Optional; you can also add them later."
    if design.groups:
        advice = "Click to edit." if is_typed else "Guessed from the names; click to edit."
    height = 32 + 24 * min(len(design.units), 4.5)
    table = html.Div(design_grid(ids.SETUP_GRID, design), style={"height": height}, className="groups")
    return panel(["Groups ", hint(f"{advice} The first is the reference.")], table)


def input_preview(preview: Preview) -> list[html.Div]:
    parts = ((preview.contents, "hint"), (preview.plan, "plan"), (preview.problem, "problem"))
    return [html.Div(text, className=kind) for text, kind in parts if text]
