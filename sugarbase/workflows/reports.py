"""The sheets that every workflow's Excel report shares."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import pandas as pd

from sugarbase.version import __version__
from sugarbase.workflows.contract import Count
from sugarbase.workflows.settings import Settings


def parameters_sheet(
    model: type[Settings],
    values: Mapping[str, object],
    about: Mapping[str, object],
    version: str = __version__,
) -> pd.DataFrame:
    rows: list[tuple[str, object, str]] = [("SugarBase version", version, "")]
    rows += [(label, value, "") for label, value in about.items()]
    for info in model.describe():
        if info.key in values:
            value = values[info.key]
            rows.append(
                (info.label, ("on" if value else "off") if info.kind == "switch" else value, info.flag)
            )
    return pd.DataFrame(rows, columns=["Parameter", "Value", "Flag"], dtype=object)


def steps_sheet(counts: Sequence[Count], warnings: Sequence[str]) -> pd.DataFrame:
    rows = [*counts, *((f"Warning: {warning}", None) for warning in warnings)]
    return pd.DataFrame(rows, columns=["Step", "Count"], dtype=object)


def file_warnings(by_file: Iterable[tuple[Path, Sequence[str]]]) -> list[str]:
    """Each warning once, after the names of the files that it is about."""
    files: dict[str, list[str]] = {}
    for path, warnings in by_file:
        for warning in warnings:
            files.setdefault(warning, []).append(path.name)
    return [f"{', '.join(names)}: {warning}" for warning, names in files.items()]


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
