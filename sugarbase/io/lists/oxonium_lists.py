"""A user's list of oxonium ions: in Oxonium Browser's layout, or as plain formulas."""

from pathlib import Path
from typing import NamedTuple

from sugarbase.chemistry.formula import Formula
from sugarbase.errors import InputError, located
from sugarbase.io.lists.formula_lists import formulas_on
from sugarbase.io.sheets import (
    Row,
    Sheet,
    heading_key,
    parse_number,
    read_sheets,
    rows_under,
    unread_warnings,
)

_MASSES = ("ox_mass1", "ox_mass2")
_LAYOUT = "Give it the columns Oxonium, ox_mass1 and ox_mass2, or a column Formula of free sugars."


class ListedIon(NamedTuple):
    """A listed sugar, with its formula, the masses of its two ions, or both."""

    name: str
    formula: Formula | None
    masses: tuple[float, float] | None
    place: str


def read_oxonium_list(path: Path) -> tuple[list[ListedIon], list[str]]:
    """The ions on the first sheet that has any, and warnings."""
    sheets = read_sheets(path)
    for sheet in sheets:
        for row in sheet.rows:
            if {"oxmass1", "oxmass2"} & set(row.keys):
                return _with_masses(sheet, row), unread_warnings(sheets, row)
        listed, warnings = formulas_on(sheet, sheets)
        if listed:
            return [ListedIon(name, formula, None, place) for formula, name, place in listed], warnings
    raise InputError(f"{path.name} has no column ox_mass1, and no sum formulas. {_LAYOUT}")


def _with_masses(sheet: Sheet, heading: Row) -> list[ListedIon]:
    for name in ("Oxonium", *_MASSES):
        if (count := heading.keys.count(heading_key(name))) != 1:
            fault = "more than one" if count else "no"
            raise InputError(f"{sheet.place} has {fault} column '{name}'. {_LAYOUT}")
    name_column = heading.column("Oxonium")
    formula_column = heading.column("Formula", "Sum Formula")
    ions = []
    for row in rows_under(sheet, heading):
        row.check_width(heading, "If it has decimal commas, save it as .xlsx.")
        first, second = (_mass(row.place, name, row.cell(heading.column(name))) for name in _MASSES)
        if abs(first - second) < 0.5:
            raise InputError(f"{row.place}: ox_mass1 and ox_mass2 are the same ion. Give two different ions.")
        with located(row.place):
            formula = Formula.parse(row.cell(formula_column)) if row.cell(formula_column) else None
        name = row.cell(name_column) or f"m/z {first:.4f}"
        ions.append(ListedIon(name, formula, (first, second), row.place))
    if not ions:
        raise InputError(f"{sheet.place} has a heading but no ions. Add a row for each.")
    return ions


def _mass(place: str, column: str, text: str) -> float:
    if not 50 <= (mz := parse_number(text)) <= 2000:
        raise InputError(f"{place}: {column} is '{text}', but must be an m/z from 50 to 2000, like 204.0867.")
    return mz
