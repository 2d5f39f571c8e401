"""Hands over to `app.py`, wherever this installation keeps it."""

import sys
from importlib import import_module
from pathlib import Path


def serve(port: int, open_browser: bool, workspace: Path | None) -> None:
    package = Path(__file__).resolve().parents[1]
    # A wheel holds the web app inside the package; a checkout and the executable hold it alongside.
    root = package / "webapp" if (package / "webapp").is_dir() else package.parent
    sys.path.insert(0, str(root))
    import_module("app").start(port, open_browser, workspace)
