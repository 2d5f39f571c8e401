"""Phrases that messages share."""

from collections.abc import Iterable, Sequence
from pathlib import Path


def file_warnings(by_file: Iterable[tuple[Path, Sequence[str]]]) -> list[str]:
    """Each warning once, after the names of the files that it is about."""
    files: dict[str, list[str]] = {}
    for path, warnings in by_file:
        for warning in warnings:
            files.setdefault(warning, []).append(path.name)
    return [f"{', '.join(names)}: {warning}" for warning, names in files.items()]


def some_of(names: Sequence[str], most: int = 4) -> str:
    """The first names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
