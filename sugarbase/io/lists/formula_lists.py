"""A user's list of sugar formulas, with or without headings and names."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from sugarbase.chemistry.formula import Formula
from sugarbase.errors import InputError, located
from sugarbase.io.sheets import Row, Sheet, heading_key, is_total, read_sheets, rows_under, unread_warnings

_NAME_HEADINGS = ("name", "sugarname", "sugar", "monosaccharide", "compound", "target", "oxonium")
_PLURALS = tuple(f"{name}s" for name in _NAME_HEADINGS)


class ListedFormula(NamedTuple):
    formula: Formula
    name: str
    place: str


def read_formula_list(path: Path) -> tuple[list[ListedFormula], list[str]]:
    """The formulas on the first sheet that has any, and warnings. A row that cannot be read is an error."""
    sheets = read_sheets(path)
    for sheet in sheets:
        listed, warnings = formulas_on(sheet, sheets)
        if listed:
            return listed, warnings
    raise InputError(
        f"{path.name} holds no sum formulas. Give it a column headed 'Formula', with one free sugar such "
        "as C6H12O6 on each row."
    )


def _resembles_formula(cell: str) -> bool:
    return bool(re.match(r"c\s*\(?\d+\)?\s*[a-z]", unicodedata.normalize("NFKC", cell), re.I))


def _is_meant_as_formula(cell: str) -> bool:
    """Whether a cell is a formula, even a mistyped one such as CI3H22N2O8, and so no title or heading."""
    text = unicodedata.normalize("NFKC", cell)
    counted = re.findall(r"[CHNO]\s*\(?\d", text, re.I)
    is_wordy = re.search(r"[^\W\d]{4}|[/_]", text)
    return _resembles_formula(cell) or (len(counted) > 1 and not is_wordy)


def _is_formula_heading(cell: str) -> bool:
    return bool(re.search(r"formul|formel|composition", heading_key(cell))) and len(cell) < 40


def formulas_on(sheet: Sheet, sheets: Sequence[Sheet]) -> tuple[list[ListedFormula], list[str]]:
    """The formulas on one of a file's sheets, and warnings about all else in the file."""
    has_formulas = any(_resembles_formula(cell) for row in sheet.rows for cell in row.cells)
    meant = (
        i for i, row in enumerate(sheet.rows) if has_formulas and any(map(_is_meant_as_formula, row.cells))
    )
    first = next(meant, None)
    above = sheet.rows[:first]
    headed = [row for row in above if any(map(_is_formula_heading, row.cells))]
    if has_formulas and not headed:
        headed = [row for row in above if row.column(*_NAME_HEADINGS, *_PLURALS) is not None]
    warnings = []
    if headed:
        heading = headed[-1]
        body = rows_under(sheet, heading)
    elif first is not None:
        heading = above[-1] if above else Row(sheet.place, 0, ())
        body = sheet.rows[first:]
        if above:
            warnings.append(
                f"{heading.place} ('{' '.join(heading.cells).strip()[:40]}') was taken for a heading."
            )
    else:
        return [], []
    column = _formula_column(sheet, heading, body)
    name_column = heading.column(*_NAME_HEADINGS)
    if not heading.cells and len(body[0].cells) == 2 and re.search(r"[A-Za-z]", body[0].cell(1 - column)):
        name_column = 1 - column
    if name_column == column:
        name_column = None
    rows = [row for row in body if row.cells != heading.cells and not is_total(row)]
    listed = [_listed(row.place, row.cell(column), row.cell(name_column)) for row in rows]
    return listed, unread_warnings(sheets, heading) + warnings


def _formula_column(sheet: Sheet, heading: Row, body: list[Row]) -> int:
    width = max(len(row.cells) for row in (heading, *body))
    filled = [c for c in range(width) if any(_resembles_formula(row.cell(c)) for row in body)]
    named = [c for c in range(width) if _is_formula_heading(heading.cell(c))]
    columns = [c for c in named if c in filled] or filled or named
    if len(columns) > 1:
        plain = [
            c for c in columns if re.fullmatch(r"(free|sum|sugar)*formula", heading_key(heading.cell(c)))
        ]
        if len(plain) != 1:
            raise InputError(
                f"{sheet.place} has formulas in columns {columns[0] + 1} and {columns[1] + 1}. Head the "
                "one with the free sugars 'Formula'."
            )
        return plain[0]
    return columns[0]


def _listed(place: str, text: str, name: str) -> ListedFormula:
    if not text:
        raise InputError(f"{place} has no formula. Add one, such as C6H12O6, or delete the row.")
    if re.search(r"\d\s+(\d|C\s*\(?\d)", text, re.I):
        raise InputError(
            f"{place}: '{text}' is more than one formula. Write one on each row, and nothing after it."
        )
    with located(place):
        formula = Formula.parse(text)
    if not (formula["C"] and formula["H"] and formula["O"]):
        raise InputError(
            f"{place}: '{text}' is not a sugar, which has C, H and O. Check for a zero typed in "
            "place of an O."
        )
    if formula["I"] and (formula["C"] < 2 or formula["H"] < 2):
        raise InputError(
            f"{place}: '{text}' is no sugar, since I is iodine. Check for an I typed in place of a 1."
        )
    if formula["C"] < 2:
        raise InputError(f"{place}: '{text}' has one carbon atom. Check for an O typed in place of a zero.")
    return ListedFormula(formula, name, place)
