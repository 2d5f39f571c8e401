"""The sheets that every workflow's Excel report shares."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from sugarbase.progress import Count
from sugarbase.settings import Settings
from sugarbase.version import __version__

LEARNED_SHEET = "WHAT WAS LEARNED"


def learned_sheet(details: Mapping[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(details["learned"], columns=["File", "Subject", "Found", "Used"])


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
