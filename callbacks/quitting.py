"""Ends the app from its own page."""

import _thread
import signal
import threading

from dash import Output

from callbacks.web_app import App
from pages import ids
from pages.quitting import STOPPED

_TIME_TO_ANSWER_S = 0.5


def wire(app: App) -> None:
    @app.click_callback(ids.QUIT, Output(ids.QUIT_NOTE, "children"))
    def quit_app() -> str:
        # The server then ends as it does on Ctrl+C, and cancels its jobs.
        threading.Timer(_TIME_TO_ANSWER_S, _thread.interrupt_main, (signal.SIGTERM,)).start()
        return STOPPED
