"""Matches with several glycans as one row for each, so that every site counts its own."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Integers, partners
from sugarbase.engine.step7_cohort.pglyco_table import PGLYCO_GLYCAN, pglyco_counts
from sugarbase.engine.step7_cohort.site_rows import site_rows
from sugarbase.workflows.quant.cells import Cells, packed, take, take_rows
from sugarbase.workflows.quant.joining import Joined


class BySite(NamedTuple):
    """A row for each glycan of a match. `match` is each row's position among the matches."""

    match: Integers
    rows: pd.DataFrame
    pglyco: Cells
    joined: Joined


def by_site(psms: pd.DataFrame, pglyco: Cells, joined: Joined) -> BySite:
    rows = site_rows(psms)
    match = rows.index.to_numpy()
    is_narrowed = rows["Peptide Sites"].to_numpy() != psms["Peptide Sites"].to_numpy()[match]
    is_changed = is_narrowed | rows.index.duplicated(False)
    if not is_changed.any():
        return BySite(match, psms, pglyco, joined)
    cells = {name: list(take(column, match.tolist())) for name, column in pglyco.items()}
    for row in np.flatnonzero(is_changed).tolist():
        glycan = rows["Glycan"].iat[row]
        in_proteins = rows["Protein Sites"].iat[row]
        cells["GlySite"][row] = rows["Peptide Sites"].iat[row].partition("/")[0]
        cells[PGLYCO_GLYCAN][row] = pglyco_counts(glycan).strip()
        cells["ProSite"][row] = "/".join(text.partition("/")[0] for text in in_proteins.split(";"))
        if glycan != psms["Glycan"].iat[match[row]]:
            # These describe the whole glycan.
            for name in ("GlyID", "GlyMass", "PlausibleStruct", "GlyFrag"):
                cells[name][row] = "NA"
    scan, part = partners(joined.psm, match)
    columns = take_rows(joined.cells, scan.tolist())
    joined = Joined(part, columns, joined.intensities[scan], joined.area[scan], joined.interference[scan])
    return BySite(match, rows.reset_index(drop=True), packed(cells), joined)
