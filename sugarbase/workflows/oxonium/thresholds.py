"""The dashboard's live thresholds. They choose which rows are shown, and change no result."""

import math
from collections.abc import Mapping

import pandas as pd

BOTH = "both"
# Oxonium Browser's defaults. Thousands of compositions match more by chance than dozens do.
_CURATED = {"count": 20.0, "intensity %": 0.2, "presence %": 0.02}
_CHEMSPACE = {"count": 25.0, "intensity %": 1.0, "presence %": 0.025}


def of_database(ions: pd.DataFrame, database: str) -> pd.DataFrame:
    return ions if database == BOTH else ions[ions["Database"] == database]


def default_thresholds(ions: pd.DataFrame, database: str) -> dict[str, float]:
    """The defaults, lowered where they would hide a confident ion, as they do in a short run."""
    confident = of_database(ions[ions["Confident"]], database)
    usual = _CURATED if database == "curated" else _CHEMSPACE
    return {
        column: min([limit, *(math.floor(value * 1000) / 1000 for value in confident[column])])
        for column, limit in usual.items()
    }


def passing(table: pd.DataFrame, thresholds: Mapping[str, float | None]) -> pd.DataFrame:
    for column, limit in thresholds.items():
        table = table[table[column].fillna(0) >= (limit or 0)]
    return table
