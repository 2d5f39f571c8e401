"""What every workflow takes and gives."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias, TypeVar

from sugarbase.io.curves import Curve
from sugarbase.spectra.run import Run
from sugarbase.workflows.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")

# Hears the name of the step, and how much of the work (0 to 1) is done.
Progress: TypeAlias = Callable[[str, float], None]


def no_progress(step: str, fraction: float) -> None:
    """The progress listener for callers that want none."""


def part_of(progress: Progress, start: float, stop: float) -> Progress:
    return lambda step, fraction: progress(step, start + (stop - start) * fraction)


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


class Executor(Protocol):
    def map_files(
        self, task: Callable[[Path, Progress], T], paths: Sequence[Path], progress: Progress
    ) -> list[T]:
        """Run `task` on each file, perhaps in other processes, and return the results in order."""


class Count(NamedTuple):
    step: str
    number: int


@dataclass(frozen=True)
class Result:
    """`files` holds the reports and the evidence, by their path inside the analysis folder."""

    settings: Settings
    tables: "dict[str, pd.DataFrame]"
    files: dict[str, bytes]
    headline: str
    counts: list[Count]
    warnings: list[str]
    details: dict[str, Any] = field(default_factory=dict)
    # For a workflow with standalone figures: the spectra that they draw.
    curves: Mapping[str, Curve] = field(default_factory=dict)
    # Files that were read, besides the spectra and those that the settings name.
    other_inputs: Sequence[Path] = ()


class Demo(NamedTuple):
    inputs: list[Path]
    settings: dict[str, object]


class Pipeline(Protocol):
    """The functions of a workflow's `pipeline` module."""

    def run(self, paths: Sequence[Path], settings: Any, executor: Executor, progress: Progress) -> Result:
        """Analyse the files."""

    def check(self, paths: Sequence[Path], settings: Any) -> None:
        """Raise SettingsError for what can be known quickly, such as a bad list, before a job is queued."""

    def preview(self, run: Run) -> tuple[str, list[str]]:
        """How this run would be analysed, and warnings. Raises InputError if it does not suit at all."""

    def write_demo(self, folder: Path) -> Demo:
        """Write simulated input."""
