"""The app in a process of its own."""

import os
import re
import subprocess
import sys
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
