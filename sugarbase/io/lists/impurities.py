"""A reagent lot's isotope impurities, as on its certificate."""

import re
from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io.sheets import read_sheets

_LAYOUT = "It needs a heading like Tag,-2,-1,+1,+2 and a row of percentages for each channel."


def read_impurities(path: Path) -> dict[str, dict[int, float]]:
    """By channel and by shift in daltons, the percentage that appears there."""
    sheet = read_sheets(path)[0]
    for position, row in enumerate(sheet.rows):
        cells = [cell.replace("\u2212", "-") for cell in row.cells]
        if shifts := {i: int(cell) for i, cell in enumerate(cells) if re.fullmatch(r"[+-]?[1-9]", cell)}:
            body = [other for other in sheet.rows[position + 1 :] if other.cells != row.cells]
            break
    else:
        raise InputError(f"{sheet.place} has no heading of mass shifts. {_LAYOUT}")
    if re.search(r"\d{3}", " ".join(row.cells)) or len(set(shifts.values())) < len(shifts):
        raise InputError(f"{sheet.place} has no heading of distinct mass shifts. {_LAYOUT}")
    table: dict[str, dict[int, float]] = {}
    for row in body:
        place = f"{sheet.place}, row {row.number}"
        channel = re.search(
            r"\d{3}(?: ?[NC]\b)?", "|".join(c for i, c in enumerate(row.cells) if i not in shifts).upper()
        )
        if channel is None or (name := channel[0].replace(" ", "")) in table:
            raise InputError(f"{place} names no new channel. {_LAYOUT}")
        try:
            table[name] = {
                shift: float(row.cell(i).rstrip("% ").replace(",", ".") or 0) for i, shift in shifts.items()
            }
        except ValueError:
            raise InputError(f"{place} has a cell that is not a number. {_LAYOUT}") from None
        if not all(value >= 0 for value in table[name].values()) or sum(table[name].values()) >= 50:
            raise InputError(
                f"{place}: the impurities must be percentages that sum to less than 50. Correct them."
            )
    if 0 < max((value for row in table.values() for value in row.values()), default=0) < 0.2:
        raise InputError(
            f"{sheet.place} seems to hold fractions. Write percentages as plain numbers, like 6.1."
        )
    return table
