"""The table in which the user names samples and groups, before a run and after it."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
import pandas as pd

from pages.grids import grid, grid_columns
from sugarbase.io.lists.designs import parse_amount
from sugarbase.statistics.design import Design, Unit

EDITABLE = ("Sample", "Group", "Batch", "Amount")
_TIPS = {
    "Sample": "Files with the same sample name are its fractions, and are summed.",
    "Group": "Empty skips a sample. Write blank for a blank, and pool for a plex's reference channel.",
    "Batch": "Optional: the batch, or the pair, that a sample belongs to.",
    "Amount": "Optional: an OD or another amount to divide by.",
}


def design_grid(grid_id: str, design: Design) -> dag.AgGrid:
    name = "Channel" if design.has_channels else "File"
    fixed = {"sortable": False, "filter": False, "suppressMovable": True}
    looks = {"Name": {"headerName": name, "flex": 7, "minWidth": 80, "cellClass": "by-its-end", **fixed}}
    for column, flex in zip(EDITABLE, (4, 4, 3, 3), strict=True):
        looks[column] = {"editable": True, "cellClass": "editable", "headerTooltip": _TIPS[column], **fixed}
        looks[column] |= {"flex": flex, "minWidth": 8 * len(column) + 18}
    rows = design_table(design)
    table = grid(grid_id, grid_columns(rows, None, looks), rows)
    table.dashGridOptions |= {
        "singleClickEdit": True,
        "stopEditingWhenCellsLoseFocus": True,
        "enterNavigatesVerticallyAfterEdit": True,
        "enableCellTextSelection": False,
    }
    return table


def design_table(design: Design) -> pd.DataFrame:
    rows = [
        (f"{u.plex} {u.name}".strip(), u.sample, u.group, u.batch, f"{u.amount:.15g}" if u.amount else "")
        for u in design.units
    ]
    return pd.DataFrame(rows, columns=["Name", *EDITABLE], dtype="str")


def edited_units(units: Sequence[Unit], rows: Sequence[Mapping[str, Any]]) -> list[Unit]:
    edited = []
    for unit, row in zip(units, rows, strict=True):
        texts = {column.lower(): row.get(column) or "" for column in EDITABLE}
        amount = parse_amount(texts.pop("amount"), unit.name)
        edited.append(Unit(name=unit.name, plex=unit.plex, amount=amount, **texts))
    return edited
