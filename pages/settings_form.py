"""A workflow's settings as a form."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
from dash import html

from pages import ids
from pages.components import error_line, plain_button
from sugarbase.analyses.form_wording import in_form_words
from sugarbase.errors import SettingsError
from sugarbase.settings import AUTO, ESSENTIAL, SettingInfo, Settings

_MOST_RADIO_BUTTONS = 4


def form_value(info: SettingInfo, value: object) -> object:
    """What a field holds. Numbers are text, so that a mistake reaches the server and gets a message."""
    if info.kind == "switch":
        return value
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else str(value)


def default_shown(info: SettingInfo) -> object:
    """What an untouched field holds. A default that gives way is not shown, so that typing it counts."""
    return "" if info.gives_way else form_value(info, info.default)


def given_in_form(model: type[Settings], values: Mapping[str, object]) -> dict[str, Any]:
    """The values that the user chose, among those of every field. Raises SettingsError."""
    blank = {key for key in model.giving_way if str(values.get(key, "")).strip().casefold() in ("", AUTO)}
    filled = {key: value for key, value in values.items() if key not in blank}
    settings = model.from_values(filled)
    changed = settings.model_dump(mode="json", exclude_defaults=True)
    return changed | settings.model_dump(mode="json", include=set(model.giving_way) & filled.keys())


def form_problems(model: type[Settings], values: Mapping[str, object]) -> dict[str, str]:
    try:
        given_in_form(model, values)
    except SettingsError as error:
        return error.problems
    return {}


def settings_form(model: type[Settings], values: Mapping[str, object]) -> list[Any]:
    problems = {key: in_form_words(text, model, key) for key, text in form_problems(model, values).items()}
    groups: dict[str, list[SettingInfo]] = {}
    for info in model.describe():
        groups.setdefault(info.group, []).append(info)

    shown = []
    for group, infos in sorted(groups.items(), key=lambda item: item[0] != ESSENTIAL):
        own = {
            info.key: form_value(info, values[info.key]) if info.key in values else default_shown(info)
            for info in infos
        }
        fields = [_field(info, own[info.key], problems.get(info.key)) for info in infos]
        block: Any = html.Div(fields, className="fields")
        if group != ESSENTIAL:
            # A remembered value must not change a result from out of sight.
            is_changed = any(own[info.key] != default_shown(info) for info in infos)
            block = html.Details([html.Summary(group), block], id=ids.setting_group(group), open=is_changed)
        shown.append(block)
    return shown


def _field(info: SettingInfo, shown: object, problem: str | None) -> html.Div:
    control_id = ids.setting(info.key)
    if info.kind == "switch":
        labelled = dbc.Switch(id=control_id, value=shown, label=info.title)
    elif len(info.choices) > _MOST_RADIO_BUTTONS:
        menu = dbc.Select(id=control_id, options=list(info.choices), value=shown, size="sm")
        labelled = html.Label([html.Span(info.title), menu])
    elif info.kind == "choice":
        options = dbc.RadioItems(id=control_id, options=list(info.choices), value=shown, inline=True)
        labelled = html.Fieldset([html.Legend(info.title), options])
    else:
        labelled = html.Label([html.Span(info.title), _text_box(info, shown)])
    help_text = info.help_text
    if info.bounds and info.default is not None:
        help_text += f" {'Usually' if info.gives_way else 'Default:'} {form_value(info, info.default)}."
    error = error_line(ids.setting_error(info.key), problem)
    parts = [labelled, error, html.Div(help_text, className="hint")]
    return html.Div(parts, className="field wide" if info.kind == "file" else "field")


def _text_box(info: SettingInfo, shown: object) -> dbc.InputGroup:
    box = dbc.Input(id=ids.setting(info.key), value=shown, type="text", autocomplete="off")
    box.placeholder = AUTO if info.gives_way or (info.bounds and info.default is None) else ""
    parts = [box]
    if info.suggestions:
        box.list = f"suggested-{info.key}"
        parts.insert(0, html.Datalist([html.Option(value=text) for text in info.suggestions], id=box.list))
    if info.unit:
        parts.append(dbc.InputGroupText(info.unit))
    if info.kind == "file":
        parts.append(plain_button("Browse…", ids.browse(info.key)))
    return dbc.InputGroup(parts, size="sm")
