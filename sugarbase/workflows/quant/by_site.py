"""Matches with several glycans as one row for each, so that every site counts its own."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Integers, partners
from sugarbase.engine.localisation.site_rows import site_rows
from sugarbase.engine.pglyco_table import PGLYCO_GLYCAN, pglyco_counts
from sugarbase.workflows.quant.cells import packed, take
from sugarbase.workflows.quant.joining import Joined

Cells = Mapping[str, Sequence[str]]


class BySite(NamedTuple):
    """`match` is each row's position among the matches."""

    match: Integers
    rows: pd.DataFrame
    pglyco: Cells
    joined: Joined


def by_site(psms: pd.DataFrame, pglyco: Cells, joined: Joined) -> BySite:
    rows = site_rows(psms)
    match = rows.index.to_numpy()
    is_changed = (
        rows["Peptide Sites"].to_numpy() != psms["Peptide Sites"].to_numpy()[match]
    ) | rows.index.duplicated(False)
    if not is_changed.any():
        return BySite(match, psms, pglyco, joined)
    cells = {name: list(take(column, match.tolist())) for name, column in pglyco.items()}
    for row in np.flatnonzero(is_changed).tolist():
        glycan, sites, in_proteins = (
            rows[name].iat[row] for name in ("Glycan", "Peptide Sites", "Protein Sites")
        )
        cells["GlySite"][row] = sites.partition("/")[0]
        cells[PGLYCO_GLYCAN][row] = pglyco_counts(glycan).strip()
        cells["ProSite"][row] = "/".join(text.partition("/")[0] for text in in_proteins.split(";"))
        if glycan != psms["Glycan"].iat[match[row]]:
            # These describe the whole glycan.
            for name in ("GlyID", "GlyMass", "PlausibleStruct", "GlyFrag"):
                cells[name][row] = "NA"
    scan, part = partners(joined.psm, match)
    columns = {name: take(column, scan.tolist()) for name, column in joined.cells.items()}
    joined = Joined(
        part, packed(columns), joined.intensities[scan], joined.area[scan], joined.interference[scan]
    )
    return BySite(match, rows.reset_index(drop=True), packed(cells), joined)
