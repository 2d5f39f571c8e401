"""Joins matches to their reporter ions, and says which could not be."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, ranks_within
from sugarbase.io.identifications.rawtools import Matrix
from sugarbase.io.text_tables import TextTable
from sugarbase.wording import plural
from sugarbase.workflows.quant.cells import Packed, take

NO_REPORTERS = "no reporter ions"


class Joined(NamedTuple):
    """A row for each match and each of its matrix rows, in order of run and scan."""

    psm: Integers
    cells: dict[str, Sequence[str]]
    intensities: Floats
    area: Floats
    interference: Floats


def join(psms: pd.DataFrame, matrices: Mapping[str, Matrix]) -> Joined:
    names = sorted(matrices)
    scans = pd.concat(
        [pd.DataFrame({"File": name, "Scan": matrices[name].ms2_scans}) for name in names], ignore_index=True
    )
    pairs = (
        psms[["File", "Scan"]]
        .reset_index(names="psm")
        .merge(scans.astype({"File": "str"}).reset_index(names="row"))
    )
    pairs = pairs.sort_values(["File", "Scan", "psm", "row"])
    tables = [matrices[name].table for name in names]
    rows = pairs["row"].to_numpy()
    cells: dict[str, Sequence[str]] = {}
    for heading in dict.fromkeys(
        heading for table in tables for heading in table.columns if heading != "MS2ScanNumber"
    ):
        stacked: list[str] = []
        for table in tables:
            stacked += table.columns.get(heading) or ["NA"] * len(table)
        cells[heading] = take(stacked, rows.tolist())
    cells["ParentPeakFound"] = Packed(map(str.upper, cells.get("ParentPeakFound", ["NA"] * len(rows))))
    area, interference = (
        np.concatenate([_numbers(table, name) for table in tables])[rows]
        for name in ("ParentPeakArea", "MS1IsolationInterference")
    )
    intensities = np.vstack([matrices[name].intensities for name in names])[rows]
    return Joined(pairs["psm"].to_numpy(), cells, intensities, area, interference)


def _numbers(table: TextTable, name: str) -> Floats:
    columns: dict[str, Sequence[str]] = (
        {heading: list(table.columns[heading])} if (heading := table.find(name)) else {}
    )
    return replace(table, columns=columns).numbers(name, required=False)


def per_match(joined: Joined, count: int) -> Floats:
    """Summed over a scan's MS3 scans. A match with no matrix row has NaN."""
    sums = np.zeros((count, joined.intensities.shape[1]))
    np.add.at(sums, joined.psm, joined.intensities)
    sums[np.bincount(joined.psm, minlength=count) == 0] = np.nan
    return sums


def sharing(psms: pd.DataFrame) -> tuple[Booleans, Booleans]:
    """Which confident matches share their scan with another, and which of those are not its best."""
    is_shared, is_repeat = np.zeros((2, len(psms)), dtype=bool)
    confident = psms[psms["Confident"]]
    scan = confident.groupby(["File", "Scan"]).ngroup().to_numpy()
    is_shared[confident.index] = np.bincount(scan)[scan] > 1
    by_score = (
        np.argsort(-confident["Score"].fillna(0).to_numpy(), kind="stable")
        if "Score" in psms
        else np.arange(len(scan))
    )
    is_repeat[confident.index[by_score]] = (
        ranks_within(scan[by_score], -confident["q-value"].fillna(0).to_numpy()[by_score]) > 0
    )
    return is_shared, is_repeat


def add_flag(table: pd.DataFrame, marks: Booleans, text: str) -> None:
    table["Flags"] = table["Flags"].mask(marks, (table["Flags"] + "; " + text).str.removeprefix("; "))


def join_warnings(without_reporters: int, shared: int) -> list[str]:
    warnings = []
    if without_reporters:
        warnings.append(
            f"{plural(without_reporters, 'identified scan')} had no reporter ions (no MS3 scan, or an "
            "empty one). They are flagged in the table of scans, and add nothing to any sum."
        )
    if shared:
        warnings.append(
            f"{shared:,} matches share a scan with another. The raw sums give each the whole signal, "
            "as GlycoBinder does; "
            "the Unshared columns, the figures and the statistics give it only to the best."
        )
    return warnings
