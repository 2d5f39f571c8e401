"""Measures a command as a whole process, children included. Needs Linux or macOS."""

import argparse
import compileall
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from sugarbase.io import moving
from sugarbase.jobs.processes import SPAWN
from sugarbase.progress import usable_cores

PROJECT = Path(__file__).resolve().parents[1]


class Cost(NamedTuple):
    cpu_s: float
    wall_s: float
    peak_mb: float

    @classmethod
    def median(cls, costs):
        return cls(*map(statistics.median, zip(*costs, strict=True)))

    def __str__(self):
        return f"{self.wall_s:.1f} s, {self.cpu_s:.1f} CPU s, {self.peak_mb:,.0f} MB"


def hardware() -> str:
    system = f"{platform.system()} {platform.machine()}"
    return (
        f"{system}, {usable_cores()} cores, Python {platform.python_version()}, load {os.getloadavg()[0]:.1f}"
    )


@contextmanager
def cases_and_inputs(known):
    """The cases that the command line names, the folder for their inputs, and a scratch folder."""
    parser = argparse.ArgumentParser()
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(known)}")
    parser.add_argument("--inputs", type=Path, help="a folder that keeps the simulated inputs for next time")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(known):
        parser.error(f"there is no case {', '.join(unknown)}")
    print(hardware(), flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        yield options.cases or known, (options.inputs or Path(scratch)).resolve(), Path(scratch)


def made(folder, write, case):
    """In another process, since a child's peak memory starts from its parent's."""
    if not folder.exists():
        shutil.rmtree(partial := folder.with_suffix(".partial"), ignore_errors=True)
        partial.mkdir(parents=True)
        with ProcessPoolExecutor(1, SPAWN) as pool:
            pool.submit(write, case, partial).result()
        moving.rename(partial, folder)
    return folder


def checkout_of(commit, scratch):
    """The code of an earlier commit. It and today's are compiled first, as an installation is."""
    subprocess.run(["git", "-C", PROJECT, "archive", "-o", scratch / "old.zip", commit], check=True)
    shutil.unpack_archive(scratch / "old.zip", scratch / "old")
    for folder in (scratch / "old", PROJECT):
        compileall.compile_dir(folder / "sugarbase", quiet=1)
    return scratch / "old"


def run_once(arguments: Sequence[object], python: str = sys.executable, code: Path | None = None) -> Cost:
    """As a first run: with an empty cache and workspace. `code` is a checkout to run instead of this one."""
    with tempfile.TemporaryDirectory() as home:
        own = {"SUGARBASE_CACHE": f"{home}/cache", "SUGARBASE_WORKSPACE": f"{home}/workspace"}
        own["SUGARBASE_CACHE_GB"] = ""
        start, command = time.perf_counter(), [python, *map(str, arguments)]
        process = subprocess.Popen(
            command,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            cwd=code,
            env=os.environ | own,
        )
        messages = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - start
    if status:
        raise SystemExit(f"This failed: {' '.join(command)}\n{messages}")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(usage.ru_utime + usage.ru_stime, wall_s, peak_mb)


def median_cost(arguments: Sequence[object], repeats: int = 5) -> Cost:
    return Cost.median([run_once(arguments) for _ in range(repeats)])


def verdict(value: float, limit: float) -> str:
    return f"target at most {limit:g}: {'met' if value <= limit else 'MISSED'}"


def at_least(value: float, target: float) -> str:
    return f"target at least {target:g}: {'met' if value >= target else 'MISSED'}"


@contextmanager
def timing(*places, by_the_clock=False):
    """Yields the CPU seconds spent in each function, by name. A place is what holds it, and its name."""
    spent, now = Counter(), time.perf_counter if by_the_clock else time.process_time

    def timed(function, name):
        def call(*arguments, **options):
            start = now()
            try:
                return function(*arguments, **options)
            finally:
                spent[name] += now() - start

        return call

    with ExitStack() as stack:
        for holder, name in places:
            stack.enter_context(patch.object(holder, name, timed(getattr(holder, name), name)))
        yield spent
