"""A workflow's settings as a form."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from pages import ids
from sugarbase.analyses.form_wording import in_form_words
from sugarbase.errors import SettingsError
from sugarbase.settings import AUTO, ESSENTIAL, SettingInfo, Settings

_MOST_RADIO_BUTTONS = 4


def form_value(info: SettingInfo, value: object) -> object:
    """Numbers are typed as text, so that a mistake reaches the server and gets a proper message."""
    if info.kind == "switch":
        return value
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)


def form_problems(model: type[Settings], values: Mapping[str, object]) -> dict[str, str]:
    try:
        model.from_values(values)
    except SettingsError as error:
        return error.problems
    return {}


def settings_form(model: type[Settings], values: Mapping[str, object]) -> list[Any]:
    problems = {key: in_form_words(text, model, key) for key, text in form_problems(model, values).items()}
    groups: dict[str, list[SettingInfo]] = {}
    for info in model.describe():
        groups.setdefault(info.group, []).append(info)

    def fields(group: str) -> html.Div:
        return html.Div(
            [
                _field(info, values.get(info.key, info.default), problems.get(info.key))
                for info in groups[group]
            ],
            className="fields",
        )

    folded = [
        html.Details(
            [html.Summary(group), fields(group)],
            id=ids.setting_group(group),
            # A remembered value must not change a result from out of sight.
            open=any(
                form_value(i, values.get(i.key, i.default)) != form_value(i, i.default) for i in groups[group]
            ),
        )
        for group in groups
        if group != ESSENTIAL
    ]
    return [fields(ESSENTIAL), *folded]


def _field(info: SettingInfo, value: object, problem: str | None) -> html.Div:
    control_id = ids.setting(info.key)
    shown = form_value(info, value)
    if info.kind == "switch":
        labelled = dbc.Switch(id=control_id, value=shown, label=info.title)
    elif len(info.choices) > _MOST_RADIO_BUTTONS:
        menu = dbc.Select(id=control_id, options=list(info.choices), value=shown, size="sm")
        labelled = html.Label([html.Span(info.title), menu])
    elif info.kind == "choice":
        options = dbc.RadioItems(id=control_id, options=list(info.choices), value=shown, inline=True)
        labelled = html.Fieldset([html.Legend(info.title), options])
    else:
        parts: list[Any] = [
            dbc.Input(
                id=control_id,
                value=shown,
                type="text",
                autocomplete="off",
                list=f"suggested-{info.key}" if info.suggestions else None,
                placeholder=AUTO if info.bounds and info.default is None else "",
            )
        ]
        if info.suggestions:
            parts.insert(
                0,
                html.Datalist(
                    [html.Option(value=text) for text in info.suggestions], id=f"suggested-{info.key}"
                ),
            )
        if info.unit:
            parts.append(dbc.InputGroupText(info.unit))
        if info.kind == "file":
            parts.append(dbc.Button("Browse…", id=ids.browse(info.key), color="secondary", outline=True))
        labelled = html.Label([html.Span(info.title), dbc.InputGroup(parts, size="sm")])
    default = (
        f" Default: {form_value(info, info.default)}." if info.bounds and info.default is not None else ""
    )
    return html.Div(
        [
            labelled,
            html.Div(problem, id=ids.setting_error(info.key), className="error", role="alert"),
            html.Div(info.help_text + default, className="hint"),
        ],
        className="field wide" if info.kind == "file" else "field",
    )
