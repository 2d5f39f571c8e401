"""Opens the browser, and hands over to `app.py`, wherever this installation keeps it."""

import sys
import threading
import webbrowser
from importlib import import_module
from pathlib import Path


def serve(port: int | None, open_browser: bool, folder: Path | None) -> None:
    """With no port given, an app that is already running is opened instead."""
    # Imported here to keep them out of --help and inspect.
    from sugarbase.analyses.workspace import Workspace
    from sugarbase.cli.instance import announce, announced_port, claimed, listen

    workspace = Workspace(folder)
    with claimed(workspace.logs) as is_first:
        if not is_first and port is None:
            address = f"http://localhost:{announced_port(workspace.logs)}/"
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
                address = f"http://localhost:{port}/"
                threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
            package = Path(__file__).resolve().parents[1]
            # A wheel holds the web app inside the package; a checkout and the executable hold it alongside.
            sys.path.insert(0, str(package / "webapp" if (package / "webapp").is_dir() else package.parent))
            import_module("app").start(listener, workspace)
