"""The app in a process of its own."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from tests.support.environment import ROOT


class Server(NamedTuple):
    url: str
    workspace: Path
    process: subprocess.Popen


def program():
    """SUGARBASE_PROGRAM points the tests at a frozen or installed SugarBase."""
    return (
        [*os.environ.get("SUGARBASE_LAUNCHER", "").split(), os.environ["SUGARBASE_PROGRAM"]]
        if "SUGARBASE_PROGRAM" in os.environ
        else [sys.executable, ROOT / "app.py"]
    )


@contextmanager
def serving(workspace, port=0):
    command = [*program(), "serve", "--no-browser", "--workspace", workspace]
    command += [] if port is None else ["--port", str(port)]
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            yield Server(re.search(r"http\S+", process.stderr.readline())[0], workspace, process)
        finally:
            process.terminate()


@contextmanager
def double_clicked(workspace):
    """Starts the program with no arguments, and gives the address that it asks the browser to open."""
    is_windows = os.name == "nt" or "SUGARBASE_LAUNCHER" in os.environ
    browser = "cmd /c echo %s > opened.txt" if is_windows else "sh -c 'echo %s > opened.txt'"
    environment = os.environ | {"BROWSER": browser, "SUGARBASE_WORKSPACE": str(workspace)}
    opened, deadline = workspace.parent / "opened.txt", time.monotonic() + 60
    opened.unlink(missing_ok=True)
    quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen(program(), cwd=opened.parent, env=environment, **quiet) as process:
        try:
            while not (opened.exists() and (url := opened.read_text(encoding="utf-8").strip())):
                assert time.monotonic() < deadline, "No browser was opened."
                time.sleep(0.01)
            yield Server(url, workspace, process)
        finally:
            process.terminate()
