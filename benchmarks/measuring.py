"""Measures a command as a whole process, children included. Needs Linux or macOS."""

import os
import platform
import statistics
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest.mock import patch

from sugarbase.progress import usable_cores


class Cost(NamedTuple):
    cpu_s: float
    wall_s: float
    peak_mb: float


def hardware() -> str:
    system = f"{platform.system()} {platform.machine()}"
    return f"{system}, {usable_cores()} cores, Python {platform.python_version()}"


def run_once(arguments: Sequence[object], python: str = sys.executable) -> Cost:
    start = time.perf_counter()
    command = [python, *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    messages = process.stderr.read()
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {' '.join(command)}\n{messages}")
    peak_mb = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, peak_mb)


def median_cost(arguments: Sequence[object], repeats: int = 5) -> Cost:
    costs = [run_once(arguments) for _ in range(repeats)]
    return Cost(*map(statistics.median, zip(*costs, strict=True)))


def verdict(value: float, limit: float) -> str:
    return f"target at most {limit:g}: {'met' if value <= limit else 'MISSED'}"


def at_least(value: float, target: float) -> str:
    return f"target at least {target:g}: {'met' if value >= target else 'MISSED'}"


@contextmanager
def timing(*places):
    """Yields the CPU seconds spent in each function, by name. A place is what holds it, and its name."""
    spent = Counter()

    def timed(function, name):
        def call(*arguments, **options):
            start = time.process_time()
            try:
                return function(*arguments, **options)
            finally:
                spent[name] += time.process_time() - start

        return call

    with ExitStack() as stack:
        for holder, name in places:
            stack.enter_context(patch.object(holder, name, timed(getattr(holder, name), name)))
        yield spent
