"""The `sugarbase` command: it runs `app.py`, wherever this installation keeps it."""

import sys
from importlib import import_module
from pathlib import Path


def launch() -> int:
    package = Path(__file__).resolve().parent
    # A wheel holds the web app inside the package; a checkout holds it alongside.
    sys.path.insert(0, str(package / "webapp" if (package / "webapp").is_dir() else package.parent))
    return import_module("app").main()


if __name__ == "__main__":
    sys.exit(launch())
