"""The sheets that every workflow's Excel report shares."""

from collections.abc import Mapping, Sequence

import pandas as pd

from sugarbase.version import __version__
from sugarbase.workflows.contract import Count
from sugarbase.workflows.settings import Settings


def parameters_sheet(settings: Settings, about: Mapping[str, object]) -> pd.DataFrame:
    values = settings.to_values()
    rows: list[tuple[str, object, str]] = [("SugarBase version", __version__, "")]
    rows += [(label, value, "") for label, value in about.items()]
    for info in settings.describe():
        value = values[info.key]
        rows.append((info.label, ("on" if value else "off") if info.kind == "switch" else value, info.flag))
    return pd.DataFrame(rows, columns=["Parameter", "Value", "Flag"], dtype=object)


def steps_sheet(counts: Sequence[Count], warnings: Sequence[str]) -> pd.DataFrame:
    rows = [*counts, *((f"Warning: {warning}", None) for warning in warnings)]
    return pd.DataFrame(rows, columns=["Step", "Count"], dtype=object)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
