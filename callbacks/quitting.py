"""Ends the app from its own page."""

import _thread
import signal
import threading

from dash import Dash, Input, Output

from callbacks.services import Services, clicked
from pages import ids
from pages.quitting import STOPPED

_TIME_TO_ANSWER_S = 0.5


def wire(app: Dash, _services: Services) -> None:
    @app.callback(Output(ids.QUIT_NOTE, "children"), Input(ids.QUIT, "n_clicks"), prevent_initial_call=True)
    def quit_app(_: object) -> str:
        clicked()
        # The server then ends as it does on Ctrl+C, and cancels its jobs.
        threading.Timer(_TIME_TO_ANSWER_S, _thread.interrupt_main, (signal.SIGTERM,)).start()
        return STOPPED
