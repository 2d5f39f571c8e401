"""Joins matches to their reporter ions, and says which could not be."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, ranks_within
from sugarbase.io.identifications.rawtools import Matrix
from sugarbase.io.text_tables import TextTable
from sugarbase.wording import plural
from sugarbase.workflows.quant.cells import Cells, Packed, take


class Joined(NamedTuple):
    """A row for each match and each of its matrix rows, in order of run and scan."""

    psm: Integers
    cells: Cells
    intensities: Floats
    area: Floats
    interference: Floats


def join(psms: pd.DataFrame, matrices: Mapping[str, Matrix]) -> Joined:
    names = sorted(matrices)
    by_run = [pd.DataFrame({"File": name, "Scan": matrices[name].ms2_scans}) for name in names]
    scans = pd.concat(by_run, ignore_index=True).astype({"File": "str"}).reset_index(names="row")
    links = psms[["File", "Scan"]].reset_index(names="psm").merge(scans)
    links = links.sort_values(["File", "Scan", "psm", "row"])
    rows = links["row"].to_numpy()
    tables = [matrices[name].table for name in names]
    cells: Cells = {}
    for heading in dict.fromkeys(heading for table in tables for heading in table.columns):
        if heading != "MS2ScanNumber":
            by_table = (table.columns.get(heading) or ["NA"] * len(table) for table in tables)
            cells[heading] = take(chain.from_iterable(by_table), rows.tolist())
    cells["ParentPeakFound"] = Packed(map(str.upper, cells.get("ParentPeakFound", ["NA"] * len(rows))))
    intensities = np.vstack([matrices[name].intensities for name in names])[rows]
    area = np.concatenate([_numbers(table, "ParentPeakArea") for table in tables])[rows]
    interference = np.concatenate([_numbers(table, "MS1IsolationInterference") for table in tables])[rows]
    return Joined(links["psm"].to_numpy(), cells, intensities, area, interference)


def _numbers(table: TextTable, name: str) -> Floats:
    heading = table.find(name)
    columns: Cells = {heading: list(table.columns[heading])} if heading else {}
    return replace(table, columns=columns).numbers(name, required=False)


def per_match(joined: Joined, count: int) -> Floats:
    """Each match's intensities, summed over its MS3 scans. A match with no matrix row has NaN."""
    sums = np.zeros((count, joined.intensities.shape[1]))
    np.add.at(sums, joined.psm, joined.intensities)
    sums[np.bincount(joined.psm, minlength=count) == 0] = np.nan
    return sums


def sharing(psms: pd.DataFrame) -> tuple[Booleans, Booleans]:
    """Which confident matches share their scan with another, and which of those are not its best."""
    is_shared = np.zeros(len(psms), dtype=bool)
    is_repeat = np.zeros(len(psms), dtype=bool)
    confident = psms[psms["Confident"]]
    scan = confident.groupby(["File", "Scan"]).ngroup().to_numpy()
    is_shared[confident.index] = np.bincount(scan)[scan] > 1
    scores = confident["Score"].fillna(0).to_numpy() if "Score" in psms else np.zeros(len(scan))
    by_score = np.argsort(-scores, kind="stable")
    q_values = confident["q-value"].fillna(0).to_numpy()
    is_repeat[confident.index[by_score]] = ranks_within(scan[by_score], -q_values[by_score]) > 0
    return is_shared, is_repeat


def join_warnings(without_reporters: int, shared: int) -> list[str]:
    warnings = []
    if without_reporters:
        warnings.append(
            f"{plural(without_reporters, 'identified scan')} had no reporter ions (no MS3 scan, or an "
            "empty one). They are flagged in the table of scans, and add nothing to any sum."
        )
    if shared:
        warnings.append(
            f"{shared:,} matches share a scan with another. The raw sums give each the whole signal, as "
            "GlycoBinder does; the Unshared columns, the figures and the statistics give it only to the best."
        )
    return warnings
