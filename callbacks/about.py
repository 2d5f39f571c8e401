"""Opens the About box: when asked, and when a RAW file is chosen before Thermo's terms are accepted."""

from pathlib import Path

from dash import Input, State, set_props

from callbacks.web_app import App, clicked
from pages import ids
from pages.about import ABOUT_TITLE, TERMS_TITLE
from sugarbase.io.runs import thermo_terms
from sugarbase.io.runs.vendors import has_thermo_signature

_FILE_STORES = (ids.INPUTS, ids.HOME_FILES)


def wire(app: App) -> None:
    app.click_callback(ids.ABOUT_OPEN)(lambda: _show(ABOUT_TITLE))

    def ask_for_acceptance(chosen: list[str] | None) -> None:
        paths = map(Path, chosen or ())
        if thermo_terms.awaits_acceptance() and any(map(has_thermo_signature, paths)):
            _show(TERMS_TITLE)

    for store in _FILE_STORES:
        app.callback(Input(store, "data"))(ask_for_acceptance)

    @app.callback(
        Input(ids.ABOUT_ACCEPT, "n_clicks"),
        Input(ids.ABOUT_CLOSE, "n_clicks"),
        *(State(store, "data", allow_optional=True) for store in _FILE_STORES),
        prevent_initial_call=True,
    )
    def close(_accept: object, _close: object, *chosen: list[str] | None) -> None:
        if clicked() == ids.ABOUT_ACCEPT:
            thermo_terms.accept()
            for store, files in zip(_FILE_STORES, chosen, strict=True):
                if files:
                    # What the page says of them is then drawn again.
                    set_props(store, {"data": files})
        set_props(ids.ABOUT, {"is_open": False})


def _show(title: str) -> None:
    is_open = thermo_terms.awaits_acceptance()
    note = "You have accepted these terms." if thermo_terms.has_library() else ""
    if is_open:
        note = "You are asked once. Other formats need none of this."
    set_props(ids.ABOUT_TITLE, {"children": title})
    set_props(ids.ABOUT_NOTE, {"children": note})
    set_props(ids.ABOUT_ACCEPT, {"style": {} if is_open else {"display": "none"}})
    set_props(ids.ABOUT, {"is_open": True})
