"""What the app's dashboard does with the table of ions. It chooses the rows shown, and changes no result."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats, Integers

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


def water_losses(ions: pd.DataFrame, is_kept: pd.Series) -> pd.Series:
    """For each doubtful ion that is folded away, the row of the nearest kept ion above it in its family."""
    rows = ions[["File", "group", "ox_mass1"]].rename_axis("row").reset_index()
    parents = rows[is_kept.to_numpy()]
    children = rows[~(is_kept | ions["Confident"]).to_numpy()]
    related = children.merge(parents, on=["File", "group"], suffixes=("", " of parent"))
    # Two formulas of one nominal mass can share a family.
    lighter = related[related["ox_mass1"] < related["ox_mass1 of parent"] - 1]
    nearest = lighter.sort_values("ox_mass1 of parent").drop_duplicates("row")
    return nearest.set_index("row")["row of parent"].sort_index()


def without_water_losses(by_file: pd.DataFrame, ions: pd.DataFrame, is_kept: pd.Series) -> pd.DataFrame:
    """The rows of `by_file`, without the ions that are a water loss in every file that detects them."""
    unfolded = ions.drop(water_losses(ions, is_kept).index)
    return by_file[by_file["ox_mass1"].isin(unfolded["ox_mass1"][unfolded["count"] > 0])]


def shared_counts(scans: Sequence[Integers]) -> Floats:
    """For each two ions, the number of scans that hold both."""
    _, columns = np.unique(np.concatenate(scans), return_inverse=True)
    holds = np.zeros((len(scans), int(columns.max(initial=0)) + 1), dtype=np.float32)
    holds[np.repeat(np.arange(len(scans)), [len(own) for own in scans]), columns] = 1
    return (holds @ holds.T).astype(float)


def jaccard(shared: Floats) -> Floats:
    either = np.diag(shared)[:, None] + np.diag(shared) - shared
    return shared / np.maximum(either, 1)
