"""Measures each run's quality when a workflow's task reads it, in whichever process that is."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

from sugarbase.analyses.quality import QUALITY_FILE, quality_files
from sugarbase.errors import BadFiles
from sugarbase.io.cache import keep, recall
from sugarbase.io.paths import stamp_of
from sugarbase.io.runs.cached import ON_READ
from sugarbase.progress import Executor, Progress, Task
from sugarbase.spectra.quality import RunProfile, profile_of
from sugarbase.spectra.run import Run
from sugarbase.version import __version__

T = TypeVar("T")


@dataclass
class Profiling:
    """An executor that also collects a profile of each file, the first time that it is read."""

    executor: Executor
    polarity: int
    profiles: dict[Path, RunProfile] = field(default_factory=dict)

    def map_files(self, task: Task[T], paths: Sequence[Path], progress: Progress) -> list[T]:
        profiled = partial(_with_profile, task, self.polarity, frozenset(self.profiles))
        try:
            outputs = self.executor.map_files(profiled, paths, progress)
        except BadFiles as bad:
            bad.finished = {path: self._unpacked(path, *output) for path, output in bad.finished.items()}
            raise
        return [self._unpacked(path, *output) for path, output in zip(paths, outputs, strict=True)]

    def files(self, paths: Sequence[Path], may_skip_reading: bool) -> dict[str, bytes]:
        """The file of the profiles. They are cached for a workflow that may reuse outputs and read no run."""
        files = quality_files(paths, self.profiles)
        if may_skip_reading:
            recipe = [QUALITY_FILE, __version__, *((str(path), stamp_of(path)) for path in paths)]
            if (kept := recall(recipe)) and not self.profiles.keys() >= set(paths):
                return {QUALITY_FILE: kept}
            if files:
                keep(recipe, files[QUALITY_FILE])
        return files

    def _unpacked(self, path: Path, result: T, profile: RunProfile | None) -> T:
        if profile:
            self.profiles[path] = profile
        return result


def _with_profile(
    task: Task[T], polarity: int, known: frozenset[Path], path: Path, progress: Progress
) -> tuple[T, RunProfile | None]:
    profile = None

    def measure(run: Run) -> None:
        nonlocal profile
        if run.path == path and path not in known and not profile:
            profile = profile_of(run, polarity)

    token = ON_READ.set(measure)
    try:
        result = task(path, progress)
    finally:
        ON_READ.reset(token)
    return result, profile
