"""The table in which the user names samples and groups, before a run and after it."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_ag_grid as dag
import pandas as pd

from pages.components import grid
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
    columns: dict[str, dict[str, Any]] = {
        "Name": {"headerName": name, "flex": 7, "minWidth": 80, "cellClass": "by-its-end", **fixed}
    }
    for column, flex in zip(EDITABLE, (4, 4, 3, 3), strict=True):
        columns[column] = {
            "editable": True,
            "flex": flex,
            "minWidth": 8 * len(column) + 18,
            "cellClass": "editable",
            "headerTooltip": _TIPS[column],
            **fixed,
        }
    table = grid(design_table(design), columns, "", grid_id, None)
    table.dashGridOptions |= {
        "singleClickEdit": True,
        "stopEditingWhenCellsLoseFocus": True,
        "enterNavigatesVerticallyAfterEdit": True,
        "enableCellTextSelection": False,
        "tooltipShowMode": "standard",
    }
    return table


def design_table(design: Design) -> pd.DataFrame:
    rows = [
        (f"{u.plex} {u.name}".strip(), u.sample, u.group, u.batch, f"{u.amount:g}" if u.amount else "")
        for u in design.units
    ]
    return pd.DataFrame(rows, columns=["Name", *EDITABLE], dtype="str")


def edited_units(units: Sequence[Unit], rows: Sequence[Mapping[str, Any]]) -> list[Unit]:
    edited = []
    for unit, row in zip(units, rows, strict=True):
        sample, group, batch, amount = (row.get(column) or "" for column in EDITABLE)
        edited.append(
            Unit(
                name=unit.name,
                plex=unit.plex,
                sample=sample,
                group=group,
                batch=batch,
                amount=parse_amount(amount, unit.name),
            )
        )
    return edited
