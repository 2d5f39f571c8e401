"""The exceptions that SugarBase raises on purpose."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


class SugarBaseError(Exception):
    """The root of every error that SugarBase raises on purpose."""


class InputError(SugarBaseError):
    """A file, folder or setting cannot be used. The message names the cause and the remedy."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Begin the message of any InputError with its place, such as a file and row."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


class SettingsError(InputError):
    """One or more settings are wrong. `problems` maps each setting's key to its message."""

    def __init__(self, problems: dict[str, str]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        return " ".join(self.problems.values())


class BadFiles(InputError):
    """Spectra files that an analysis could go on without. `finished` has what the others gave."""

    def __init__(self, errors: dict[Path, InputError], finished: dict[Path, Any] | None = None) -> None:
        super().__init__(errors)
        self.errors = errors
        self.finished = finished or {}

    def __str__(self) -> str:
        return " ".join(map(str, self.errors.values()))
