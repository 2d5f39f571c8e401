"""The set-up page."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dash import ALL, MATCH, Input, Output, State, ctx, no_update, set_props

from callbacks.focus import GridRows
from callbacks.services import Services
from callbacks.web_app import App, clicked, go_to
from pages import ids
from pages.design_grid import EDITABLE, edited_units
from pages.settings_form import default_shown, form_problems, given_in_form
from pages.setup import (
    Draft,
    better_workflow,
    groups_from_file,
    groups_panel,
    input_list,
    input_notes,
    input_preview,
)
from sugarbase.analyses.form_wording import in_form_words
from sugarbase.analyses.staging import check_writable
from sugarbase.comparison.settings import check_design
from sugarbase.errors import InputError, SettingsError
from sugarbase.io.lists.designs import run_names
from sugarbase.io.paths import as_path
from sugarbase.io.runs.reading import run_name
from sugarbase.jobs.previews import advice, left_beside, preview, unreadable_files
from sugarbase.jobs.runner import Request
from sugarbase.jobs.suggestions import Fit
from sugarbase.statistics.design import Design, Unit
from sugarbase.statistics.group_names import guessed_groups, likely_control
from sugarbase.wording import some_of
from sugarbase.workflows.descriptor import Workflow
from sugarbase.workflows.registry import WORKFLOWS

_PANELS = {ids.INPUT_ERROR: "Spectra files", ids.SETUP_GROUPS_ERROR: "Groups", ids.OUTPUT_ERROR: "Save in"}


def _form_values(fields: list[dict[str, Any]]) -> dict[str, object]:
    return {field["id"]["key"]: "" if field.get("value") is None else field["value"] for field in fields}


def wire(app: App) -> None:
    services = app.services

    @app.callback(
        Output(ids.INPUTS, "data"),
        Output(ids.INPUT_ERROR, "children"),
        Output(ids.INPUT_PATH, "value"),
        Input(ids.INPUT_ADD, "n_clicks"),
        Input(ids.INPUT_PATH, "n_submit"),
        Input(ids.remove_input(ALL), "n_clicks"),
        Input(ids.PICKED_INPUTS, "data"),
        State(ids.INPUT_PATH, "value"),
        State(ids.INPUTS, "data"),
        State(ids.WORKFLOW, "data"),
        prevent_initial_call=True,
    )
    def change_inputs(*arguments: Any) -> tuple[Any, str, Any]:
        *_, picked, typed, chosen, name = arguments
        source = clicked()
        if isinstance(source, dict):
            return [path for path in chosen if path != ids.key_path(source["key"])], "", no_update
        try:
            if source == ids.PICKED_INPUTS:
                added = picked["files"]
            else:
                added = WORKFLOWS[name].find_inputs([typed] if typed else [])
        except InputError as error:
            return no_update, str(error), no_update
        return list(dict.fromkeys([*chosen, *map(str, added)])), "", ""

    app.callback(Output(ids.INPUT_LIST, "children"), Input(ids.INPUTS, "data"))(input_list)

    @app.callback(
        Output(ids.SETUP_GROUPS, "children"),
        Input(ids.INPUTS, "data"),
        Input(ids.setting("design"), "value", allow_optional=True),
        State(ids.SETUP_EDITED, "data"),
        State(ids.WORKFLOW, "data"),
    )
    def show_groups(chosen: list[str], design_file: str | None, edited: GridRows, name: str) -> Any:
        if len(chosen) < 2 or WORKFLOWS[name].works_in_folder:
            return None
        if design_file and design_file.strip():
            return groups_from_file()
        return groups_panel(_proposed_design([Path(path) for path in chosen], edited), bool(edited))

    app.browser_callback(
        "(change, rows) => change ? rows : dash_clientside.no_update",
        Output(ids.SETUP_EDITED, "data"),
        Input(ids.SETUP_GRID, "cellValueChanged", allow_optional=True),
        State(ids.SETUP_GRID, "rowData", allow_optional=True),
    )

    @app.callback(
        Output(ids.SETUP_ADVICE, "children"), Input(ids.INPUTS, "data"), State(ids.WORKFLOW, "data")
    )
    def advise(chosen: list[str], name: str) -> Any:
        """Names a better workflow, where this one would refuse the files."""
        paths = [Path(path) for path in chosen]
        if not paths or not preview(name, paths[0]).problem:
            return None
        found = advice(paths).suggestions
        better = [other for other, suggestion in found.items() if suggestion.fit is Fit.SUGGESTED]
        if not better or found[name].fit is not Fit.UNSUITED:
            return None
        address = ids.setup_address(better[0], services.drafts.token_for(paths))
        return better_workflow(WORKFLOWS[better[0]], found[better[0]].reason, address)

    @app.callback(Output(ids.INPUT_NOTES, "children"), Input(ids.INPUTS, "data"), State(ids.WORKFLOW, "data"))
    def note_files(chosen: list[str], name: str) -> Any:
        """Says above the list what is wrong further down in it, and what is missing from it."""
        paths = [Path(path) for path in chosen]
        notes = left_beside(WORKFLOWS[name], paths)
        troubled = [path.name for path in paths if preview(name, path).problem]
        if troubled and len(paths) > 1:
            notes.append(f"There is a problem with {some_of(troubled)}: see the list below.")
        return input_notes(notes)

    @app.callback(
        Output(ids.input_preview(MATCH), "children"),
        Input(ids.input_preview(MATCH), "id"),
        State(ids.WORKFLOW, "data"),
    )
    def show_preview(preview_id: dict[str, str], workflow: str) -> Any:
        found = preview(workflow, Path(ids.key_path(preview_id["key"])))
        problem = in_form_words(found.problem, WORKFLOWS[workflow].settings)
        return input_preview(found._replace(problem=problem))

    @app.callback(
        Input(ids.setting(ALL), "value"),
        Input(ids.INPUTS, "data", allow_optional=True),
        Input(ids.OUTPUT_FOLDER, "value", allow_optional=True),
        Input(ids.SETUP_EDITED, "data", allow_optional=True),
        State(ids.WORKFLOW, "data", allow_optional=True),
        State(ids.HANDED_OVER, "data", allow_optional=True),
        State(ids.EARLIER, "data", allow_optional=True),
        State(ids.LOCATION, "pathname"),
        prevent_initial_call=True,
    )
    def keep_draft(*arguments: Any) -> None:
        _, chosen, output, groups, name, is_handed_over, earlier, address = arguments
        if name and address.startswith(ids.setup_address(name)):
            values = _form_values(ctx.inputs_list[0])
            inputs = [Path(path) for path in chosen]
            origin = Path(earlier) if earlier else None
            draft = Draft(inputs, values, output or "", is_handed_over, origin, groups)
            services.drafts.keep(address, draft)

    @app.callback(Input(ids.setting(ALL), "value"), State(ids.WORKFLOW, "data", allow_optional=True))
    def check_settings(_: list[object], name: str | None) -> None:
        values = _form_values(ctx.inputs_list[0])
        if name and values:
            workflow = WORKFLOWS[name]
            changed = {source["key"]: values[source["key"]] for source in ctx.triggered_prop_ids.values()}
            implied = workflow.settings.implied(changed) if len(changed) == 1 else {}
            for key, value in implied.items():
                set_props(ids.setting(key), {"value": value})
            _show_problems(workflow, form_problems(workflow.settings, values | implied))

    @app.click_callback(ids.RESET, State(ids.WORKFLOW, "data"))
    def reset(name: str) -> None:
        set_props(ids.REMEMBERED, {"children": None})
        for info in WORKFLOWS[name].settings.describe():
            set_props(ids.setting(info.key), {"value": default_shown(info)})

    @app.click_callback(
        ids.RUN,
        Output(ids.RUN_ERROR, "children"),
        State(ids.setting(ALL), "value"),
        State(ids.WORKFLOW, "data"),
        State(ids.INPUTS, "data"),
        State(ids.INPUT_PATH, "value"),
        State(ids.OUTPUT_FOLDER, "value"),
        State(ids.HANDED_OVER, "data"),
        State(ids.EARLIER, "data"),
        State(ids.SETUP_GRID, "rowData", allow_optional=True),
        State(ids.LOCATION, "pathname"),
        running=[(Output(ids.RUN, "disabled"), True, False)],
    )
    def run(*states: Any) -> str:
        _, name, chosen, typed, output, is_handed_over, earlier, groups, address = states
        # A path that was pasted but not yet added is plainly meant as an input.
        inputs = [*chosen, typed] if typed else chosen
        values = _form_values(ctx.states_list[0])
        origin = Path(earlier) if earlier else None
        draft = Draft(inputs, values, output or "", is_handed_over, origin, groups or [])
        return _start(WORKFLOWS[name], draft, address, services)


def _proposed_design(paths: list[Path], edited: GridRows) -> Design:
    """Groups guessed from the names, with the likely control first. What was typed stays, in its order."""
    names = run_names(paths)
    groups = guessed_groups(names)
    typed = {row["Name"]: row for row in edited or ()}
    units = [Unit(name=name, group=group) for name, group in zip(names, groups, strict=True)]
    with suppress(InputError):
        units = [
            edited_units([unit], [typed[unit.name]])[0] if unit.name in typed else unit for unit in units
        ]
    places = {name: place for place, name in enumerate(typed)}
    if places.keys() & set(names):
        return Design.of(sorted(units, key=lambda unit: places.get(unit.name, len(places))))
    control = likely_control([unit.group for unit in units])
    return Design.of(sorted(units, key=lambda unit: unit.group != control))


def _design_rows(paths: list[Path], rows: Sequence[Mapping[str, Any]]) -> list[dict[str, str]]:
    """The grid as a design table, or nothing if it is empty."""
    if not any(row.get(column) for row in rows for column in EDITABLE):
        return []
    if problem := Design.of(edited_units([Unit(name=row["Name"]) for row in rows], rows)).problem():
        raise InputError(problem)
    path_of = dict(zip(run_names(paths), paths, strict=True))
    by_name = {row["Name"]: row for row in rows}
    names = [name for name in dict.fromkeys([*by_name, *path_of]) if name in path_of]
    cells = [{column: by_name.get(name, {}).get(column) or "" for column in EDITABLE} for name in names]
    return [{"File": str(path_of[name]), **own} for name, own in zip(names, cells, strict=True)]


def _show_problems(workflow: Workflow, problems: dict[str, str]) -> None:
    for info in workflow.settings.describe():
        text = in_form_words(problems.get(info.key, ""), workflow.settings, beside=info.key)
        set_props(ids.setting_error(info.key), {"children": text})


def _start(workflow: Workflow, draft: Draft, address: str, services: Services) -> str:
    """Queue the job and go to its page, or put each error beside its field and say so."""
    values = draft.values
    output = str(draft.output)
    errors = dict.fromkeys(_PANELS, "")
    paths: list[Path] = []
    try:
        paths = workflow.find_inputs(draft.inputs)
        if damaged := unreadable_files(workflow, paths):
            raise InputError(
                f"{some_of([path.name for path in damaged])} cannot be read. Remove or replace it."
            )
    except InputError as error:
        errors[ids.INPUT_ERROR] = str(error)
    try:
        if not output.strip():
            raise InputError("Choose a folder to save the analysis in.")
        check_writable(as_path(output))
    except InputError as error:
        errors[ids.OUTPUT_ERROR] = str(error)
    problems = form_problems(workflow.settings, values)
    if paths and not problems:
        try:
            checked = workflow.settings.from_values(given_in_form(workflow.settings, values))
            check_design(getattr(checked, "design", None), paths)
            workflow.pipeline.check(paths, checked)
        except SettingsError as error:
            problems = error.problems
    design: list[dict[str, str]] = []
    try:
        # A design file wins over the grid.
        design = _design_rows(paths, draft.groups) if draft.groups and not values.get("design") else []
    except InputError as error:
        errors[ids.SETUP_GROUPS_ERROR] = str(error)
    _show_problems(workflow, problems)
    for error_id, text in errors.items():
        set_props(error_id, {"children": in_form_words(text, workflow.settings)})
    if problems or any(errors.values()):
        titles = {info.key: info.title for info in workflow.settings.describe()}
        wrong = [_PANELS[error_id] for error_id, text in errors.items() if text]
        wrong += [titles.get(key) or text for key, text in problems.items()]
        return f"Not started: correct what is marked in red ({', '.join(wrong)})."

    settings = given_in_form(workflow.settings, values)
    title = settings.get("sample_name") or (run_name(paths[0]) if len(paths) == 1 else paths[0].parent.name)
    out = services.jobs.new_folder(as_path(output), title)
    # What was handed over would be wrong for the next files.
    remembered = services.workspace.last_settings(workflow.name) if draft.is_handed_over else settings
    services.workspace.remember_setup(
        workflow.name, workflow.preferences_in(remembered), paths[0].parent, out.parent
    )
    request = Request(
        workflow.name,
        out,
        tuple(paths),
        settings,
        design=design,
        earlier=draft.earlier,
        warnings=left_beside(workflow, paths),
    )
    job = services.jobs.submit_once(request)
    services.drafts.drop(address, ids.setup_address(workflow.name))
    # "Back to the set-up" of a job that fails
    services.drafts.keep(ids.setup_address(workflow.name, job.id), draft._replace(inputs=paths))
    go_to(ids.job_address(job.id))
    return ""
