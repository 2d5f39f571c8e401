"""Builds the SugarBase web app and starts it. Also the executable's entry point.

Imports are inside the functions: every worker process loads this file again, and needs none of them.
"""

import multiprocessing
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from socket import socket

    from callbacks.services import Services
    from callbacks.web_app import App
    from sugarbase.jobs.workspace import Workspace


def create_app(services: "Services") -> "App":
    from callbacks.guards import guard_requests, report_fault
    from callbacks.web_app import App
    from callbacks.wiring import wire
    from pages.frame import frame

    app = App(
        "sugarbase",
        title="SugarBase",
        update_title="",
        assets_folder=str(Path(__file__).resolve().parent / "assets"),
        pages_folder="",
        suppress_callback_exceptions=True,
        on_error=report_fault,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    app.services = services
    app.layout = frame()
    guard_requests(app.server)
    wire(app)
    return app


def start(listener: "socket", workspace: "Workspace") -> None:
    import logging.handlers
    import signal

    from waitress.server import create_server

    from callbacks.guards import guard_account
    from callbacks.services import Services
    from sugarbase.cli.accounts import access_key, key_query

    log_file = logging.handlers.RotatingFileHandler(
        workspace.logs / "app.log", maxBytes=2_000_000, backupCount=1, encoding="utf-8"
    )
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", handlers=[log_file])
    # A page asks for many things at once, and a short queue is no problem.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)

    services = Services(workspace)
    web_app = create_app(services).server
    guard_account(web_app, listener.getsockname()[1], access_key(workspace.logs))
    server = create_server(web_app, sockets=[listener], threads=8)
    address = "http://{}:{}/".format(*listener.getsockname()) + key_query(workspace.logs)
    print(f"SugarBase is running at {address}  Quit there, or press Ctrl+C.", file=sys.stderr, flush=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        server.run()
    finally:
        services.jobs.close()


def main() -> int:
    from sugarbase.tuning import tune_process

    tune_process()
    from sugarbase.cli.main import main as run_command

    return run_command(start_app=start)


if __name__ == "__main__":
    multiprocessing.freeze_support()
    sys.exit(main())
