"""The Dash app with its services, and what most callbacks need."""

from collections.abc import Callable
from typing import Any

from dash import Dash, Input, Output, State, ctx, dcc, set_props
from dash.exceptions import PreventUpdate

from callbacks.services import Services
from pages import ids

Decorator = Callable[[Callable[..., Any]], None]
# The key of the analysis on screen, for `Services.view`
ANALYSIS = State(ids.ANALYSIS, "data")


class App(Dash):
    """Each module of `callbacks` has a function `wire(app)`, which adds its callbacks."""

    services: Services

    def view_callback(self, *dependencies: Any, **options: Any) -> Decorator:
        """Like `callback`, for a results page. The function first gets the view of its analysis."""

        def register(function: Callable[..., Any]) -> None:
            @self.callback(*dependencies, ANALYSIS, **options)
            def with_view(*arguments: Any) -> Any:
                *values, key = arguments
                return function(self.services.view(key), *values)

        return register

    def click_callback(self, button_id: Any, *dependencies: Any, **options: Any) -> Decorator:
        """Like `callback`, for a click on a button. The function gets only the states."""
        outputs = [one for one in dependencies if isinstance(one, Output)]
        states = [one for one in dependencies if isinstance(one, State)]

        def register(function: Callable[..., Any]) -> None:
            @self.callback(
                *outputs, Input(button_id, "n_clicks"), *states, prevent_initial_call=True, **options
            )
            def on_click(_clicks: object, *values: Any) -> Any:
                clicked()
                return function(*values)

        return register

    def browser_callback(self, script: str, *dependencies: Any, prevent_initial_call: bool = True) -> None:
        """A callback in JavaScript."""
        self.clientside_callback(script, *dependencies, prevent_initial_call=prevent_initial_call)  # type: ignore[no-untyped-call]


def clicked() -> Any:
    """The id of what the user acted on. Dash also calls back when a button merely appears."""
    for prop, component_id in ctx.triggered_prop_ids.items():
        if any(trigger["prop_id"] == prop and trigger["value"] for trigger in ctx.triggered):
            return component_id
    raise PreventUpdate


def go_to(address: str) -> None:
    set_props(ids.LOCATION, {"href": address})


def download(content: bytes, name: str) -> None:
    set_props(ids.DOWNLOAD, {"data": dcc.send_bytes(content, name)})  # type: ignore[attr-defined, no-untyped-call]
