"""How long work is handed out, followed and counted."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

T = TypeVar("T")

# Hears the name of the step, and how much of the work (0 to 1) is done.
Progress: TypeAlias = Callable[[str, float], None]
# The work on one file
Task: TypeAlias = Callable[[Path, Progress], T]


def no_progress(step: str, fraction: float) -> None:
    """The progress listener for callers that want none."""


def part_of(progress: Progress, start: float, stop: float) -> Progress:
    return lambda step, fraction: progress(step, start + (stop - start) * fraction)


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Executor(Protocol):
    def map_files(self, task: Task[T], paths: Sequence[Path], progress: Progress) -> list[T]:
        """Run `task` on each file, perhaps in other processes, and return the results in order."""


class Count(NamedTuple):
    step: str
    number: int
