"""The analysis folder: its manifest, and reading it back."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from sugarbase.errors import InputError
from sugarbase.io.exports.tsv import read_tsv
from sugarbase.io.paths import as_path, stamp_of
from sugarbase.io.streams import sha256_of
from sugarbase.io.text import read_text

MANIFEST = "analysis.json"
FORMAT_VERSION = 1


class InputFile(BaseModel):
    path: str
    size: int
    sha256: str

    @classmethod
    def of(cls, path: Path) -> "InputFile":
        checksum = sha256_of(path)
        return cls(path=str(path), size=stamp_of(path).size, sha256=checksum)


class StepCount(BaseModel):
    step: str
    count: int


class TableInfo(BaseModel):
    rows: int
    columns: dict[str, str]


class Manifest(BaseModel):
    format_version: int
    workflow: str
    sugarbase_version: str
    created: datetime
    simulated: bool
    headline: str
    settings: dict[str, Any]
    inputs: list[InputFile]
    warnings: list[str]
    counts: list[StepCount]
    tables: dict[str, TableInfo]
    files: list[str]
    details: dict[str, Any]


class StoredAnalysis:
    """A finished analysis on disk, as the run wrote it."""

    def __init__(self, folder: Path, manifest: Manifest) -> None:
        self.folder = folder
        self.manifest = manifest
        self.workflow = manifest.workflow
        self.settings = manifest.settings
        self.warnings = manifest.warnings
        self.counts = {one.step: one.count for one in manifest.counts}
        self.table_names = tuple(manifest.tables)

    def table(self, name: str) -> pd.DataFrame:
        """One of `table_names`, read from `tables/NAME.tsv`."""
        if name not in self.table_names:
            raise InputError(f"This analysis has no table '{name}'. It has: {', '.join(self.table_names)}.")
        path = self.file(f"tables/{name}.tsv")
        expected = self.manifest.tables[name]
        problem = InputError(f"{path} is missing, damaged or edited. Restore it, or run the analysis again.")
        try:
            table = read_tsv(path, expected.columns)
        except (OSError, ValueError, TypeError) as error:
            raise problem from error
        if len(table) != expected.rows or list(table.columns) != list(expected.columns):
            raise problem
        return table

    def file(self, name: str) -> Path:
        path = Path(os.path.normpath(self.folder / name))
        if self.folder not in path.parents:
            raise InputError(f"{self.folder / MANIFEST} names '{name}', which is outside the analysis.")
        return path


def open_stored(folder: str | os.PathLike[str]) -> StoredAnalysis:
    """The analysis in this folder. Only its manifest is read."""
    path = as_path(folder)
    if path.name == MANIFEST:
        path = path.parent
    if not os.path.isfile(path / MANIFEST):  # noqa: PTH113 - Path.is_file can raise
        raise InputError(f"{path} is not a SugarBase analysis. Choose a folder that holds {MANIFEST}.")
    with stored_json(path / MANIFEST, FORMAT_VERSION, "Restore it, or run the analysis again.") as stored:
        return StoredAnalysis(path, Manifest.model_validate(stored))


@contextmanager
def stored_json(path: Path, newest_format: int, remedy: str) -> Iterator[dict[str, Any]]:
    """What one of our JSON files holds. If the block cannot make sense of it, the file is called damaged."""
    try:
        stored = json.loads(read_text(path))
        if stored["format_version"] > newest_format:
            raise InputError(f"{path} was written by a newer SugarBase. Update SugarBase to open it.")
        yield stored
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged. {remedy}") from error
