"""Claims the workspace and a port, opens the browser, and hands over to the web app."""

import sys
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path
from socket import socket
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from sugarbase.jobs.workspace import Workspace

# The library knows nothing of the web app, so `app.py` passes in the function that starts it.
StartApp: TypeAlias = Callable[[socket, "Workspace"], None]


def serve(start_app: StartApp, port: int | None, open_browser: bool, folder: Path | None) -> None:
    """Start the app. With no port given, an app that is already running is opened instead."""
    # Imported here to keep them out of --help and inspect.
    from sugarbase.cli.accounts import key_query
    from sugarbase.cli.instance import announce, announced_port, claimed, listen
    from sugarbase.jobs.workspace import Workspace

    workspace = Workspace(folder)
    with claimed(workspace.logs) as is_first:
        if not is_first and port is None:
            address = f"http://localhost:{announced_port(workspace.logs)}/{key_query(workspace.logs)}"
            print(f"SugarBase is running already, at {address}", file=sys.stderr)
            if open_browser:
                webbrowser.open(address)
            return
        with listen(port) as listener:
            port = listener.getsockname()[1]
            if is_first:
                announce(workspace.logs, port)
            if open_browser:
                # The browser starts while Dash loads: its request waits at the socket.
                address = f"http://localhost:{port}/{key_query(workspace.logs)}"
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            start_app(listener, workspace)
