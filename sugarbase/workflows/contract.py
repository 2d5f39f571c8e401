"""What every workflow takes and gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

from sugarbase.io.exports.curves import Curve
from sugarbase.progress import Count, Executor, Progress
from sugarbase.settings import Settings
from sugarbase.spectra.run import Run

if TYPE_CHECKING:
    import pandas as pd

# An analysis's tables by name
Tables: TypeAlias = "Mapping[str, pd.DataFrame]"


@dataclass(frozen=True)
class Result:
    """What a pipeline returns. `files` holds the reports and the evidence, by their path in the folder."""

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
    # Further files, which come in parts so that they are never in memory whole.
    long_files: Mapping[str, Iterable[bytes]] = field(default_factory=dict)


class Demo(NamedTuple):
    """What a workflow's `write_demo` wrote. All demos are of one Campylobacter-like organism."""

    inputs: list[Path]
    settings: dict[str, object]


class Pipeline(Protocol):
    """The functions of a workflow's `pipeline` module."""

    def run(self, paths: Sequence[Path], settings: Any, executor: Executor, progress: Progress) -> Result:
        """Analyse the files. It also takes what its descriptor asks for in `from_workspace`."""

    def check(self, paths: Sequence[Path], settings: Any) -> None:
        """Raise SettingsError for what can be known quickly, such as a bad list, before a job is queued."""

    def preview(self, run: Run) -> tuple[str, list[str]]:
        """How this run would be analysed, and warnings. Raises InputError if it does not suit at all."""
