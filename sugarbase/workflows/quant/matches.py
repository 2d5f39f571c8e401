"""Identifications in one shape, whoever made them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from sugarbase.chemistry.formula import Formula
from sugarbase.io.exports.curves import Curve
from sugarbase.io.text_tables import number_texts
from sugarbase.progress import Count


@dataclass(frozen=True)
class Matches:
    """`pglyco` has the rows of `psms` as pGlyco's cells.

    `spectra` are by PSM_ID; only our search has the fields that may be left out.
    """

    psms: pd.DataFrame
    pglyco: dict[str, Sequence[str]]
    spectra: Mapping[str, Curve]
    residues: Mapping[str, Formula]
    counts: list[Count]
    warnings: list[str]
    search_tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    about_files: dict[str, Any] = field(default_factory=dict)
    learned: dict[str, Any] = field(default_factory=dict)
    learned_values: dict[str, Any] = field(default_factory=dict)


def as_texts(table: pd.DataFrame) -> dict[str, Sequence[str]]:
    return {
        str(name): number_texts(column.to_numpy(float))
        if column.dtype.kind in "fiu"
        else [cell.strip() for cell in column.tolist()]
        for name, column in table.items()
    }
