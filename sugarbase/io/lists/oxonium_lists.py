"""A user's list of oxonium ions: in Oxonium Browser's layout, or as plain formulas."""

from pathlib import Path
from typing import NamedTuple

from sugarbase.chemistry.formula import Formula
from sugarbase.errors import InputError
from sugarbase.io.lists.formula_lists import formulas_on
from sugarbase.io.sheets import Row, Sheet, heading_key, parse_number, read_sheets, rows_under

_COLUMNS = ("Oxonium", "ox_mass1", "ox_mass2")
_LAYOUT = "Give it the columns Oxonium, ox_mass1 and ox_mass2, or a column Formula of free sugars."


class ListedIon(NamedTuple):
    """It has a formula, the masses of its two ions, or both."""

    name: str
    formula: Formula | None
    masses: tuple[float, float] | None
    place: str


def read_oxonium_list(path: Path) -> list[ListedIon]:
    for sheet in read_sheets(path):
        for row in sheet.rows:
            if {"oxmass1", "oxmass2"} & set(map(heading_key, row.cells)):
                return _with_masses(sheet, row)
        if listed := formulas_on(sheet):
            return [ListedIon(name, formula, None, place) for formula, name, place in listed]
    raise InputError(f"{path.name} has no column ox_mass1, and no sum formulas. {_LAYOUT}")


def _with_masses(sheet: Sheet, heading: Row) -> list[ListedIon]:
    keys = [heading_key(cell) for cell in heading.cells]
    for name in _COLUMNS:
        if keys.count(heading_key(name)) != 1:
            fault = "more than one" if heading_key(name) in keys else "no"
            raise InputError(f"{sheet.place} has {fault} column '{name}'. {_LAYOUT}")
    name_at, *masses_at = (keys.index(heading_key(name)) for name in _COLUMNS)
    formula_at = next((keys.index(key) for key in ("formula", "sumformula") if key in keys), None)
    ions = []
    for row in rows_under(sheet, heading):
        place = f"{sheet.place}, row {row.number}"
        if any(row.cells[len(heading.cells) :]):
            raise InputError(
                f"{place} has more cells than the heading. If it has decimal commas, save it as .xlsx."
            )
        first, second = (
            _mass(place, name, row.cell(at)) for name, at in zip(_COLUMNS[1:], masses_at, strict=True)
        )
        if abs(first - second) < 0.5:
            raise InputError(f"{place}: ox_mass1 and ox_mass2 are the same ion. Give two different ions.")
        try:
            formula = Formula.parse(row.cell(formula_at)) if row.cell(formula_at) else None
        except InputError as error:
            raise InputError(f"{place}: {error}") from error
        ions.append(ListedIon(row.cell(name_at) or f"m/z {first:.4f}", formula, (first, second), place))
    if not ions:
        raise InputError(f"{sheet.place} has a heading but no ions. Add a row for each.")
    return ions


def _mass(place: str, column: str, text: str) -> float:
    if not 50 <= (mz := parse_number(text)) <= 2000:
        raise InputError(f"{place}: {column} is '{text}', but must be an m/z from 50 to 2000, like 204.0867.")
    return mz
