"""The names of the nucleotide sugars in a run of standards, and the libraries that are made from them."""

import json
import math
import re
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.chemistry.catalogue import sugar_named
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.errors import InputError
from sugarbase.io import moving
from sugarbase.io.paths import files_in, safe_name
from sugarbase.io.sheets import Row, heading_key, is_missing, read_sheets, rows_under
from sugarbase.io.time_cells import TIME_HEADINGS, column_unit, minutes_in

FORMAT_VERSION = 1
LIBRARY_FOLDER = "standards"
_HEADINGS = {
    "name": ("name", "standard", "compound"),
    "time": TIME_HEADINGS,
    "formula": ("formula", "sumformula"),
}
_NAME = re.compile(r"(UDP|GDP|ADP|CDP|d?TDP|CMP)[\s_\u2010-\u2015-]*(.+)", re.I)


class Named(NamedTuple):
    name: str
    carrier: str
    sugar: Formula
    rt_min: float | None


class Standard(BaseModel):
    """`sugar` is the free sugar's formula."""

    name: str
    carrier: str
    sugar: str
    rt_min: float


class Library(BaseModel):
    """`last_min` is the end of the standards' run, by which another method is told."""

    format_version: int = FORMAT_VERSION
    name: str
    last_min: float
    standards: list[Standard]


def sugar_part(name: str) -> str:
    return found[2] if (found := _NAME.fullmatch(name)) else name


def read_standard_names(path: Path) -> list[Named]:
    sheet = read_sheets(path)[0]
    first = next((i for i, row in enumerate(sheet.rows) if any(map(_NAME.fullmatch, row.cells))), None)
    if first is None:
        raise InputError(f"{sheet.place} names no standard. List them under a heading Name, like UDP-Glc.")
    headed = [row for row in sheet.rows[:first] if set(_HEADINGS["name"]) & set(map(heading_key, row.cells))]
    heading = (headed or sheet.rows[:first] or [Row(0, ("Name", "RT"))])[-1]
    keys = [heading_key(cell) for cell in heading.cells]
    columns = {
        name: next((keys.index(key) for key in known if key in keys), None)
        for name, known in _HEADINGS.items()
    }
    used = [i for i in columns.values() if i is not None]
    if columns["name"] is None or any(
        key.startswith(("rt", "retention")) and i not in used for i, key in enumerate(keys)
    ):
        raise InputError(f"{sheet.place} needs the heading Name, and may add RT (min) and Formula.")
    named = []
    unit = column_unit(sheet, heading, columns["time"])
    for row in rows_under(sheet, heading):
        place = f"{sheet.place}, row {row.number}"
        name = row.cell(columns["name"])
        time = row.cell(columns["time"])
        if not (parts := _NAME.fullmatch(name)):
            raise InputError(f"{place}: '{name}' does not begin with a carrier. Write it like UDP-Glc.")
        carrier = "dTDP" if parts[1].upper().endswith("TDP") else parts[1].upper()
        if not (sugar := _sugar(parts[2], carrier, row.cell(columns["formula"]), place)):
            raise InputError(
                f"{place}: the sugar '{parts[2]}' is not known. Give its formula in a column Formula."
            )
        minutes = None if is_missing(time) else minutes_in(time, unit, place)
        if minutes is not None and math.isnan(minutes):
            raise InputError(f"{place}: the time is '{time}'. Write minutes, like 8.35, or nothing.")
        named.append(Named(f"{carrier}-{parts[2]}", carrier, sugar, minutes))
    return list(dict.fromkeys(named))


def _sugar(name: str, carrier: str, text: str, place: str) -> Formula | None:
    """A formula may be that of the free sugar, or of the whole molecule."""
    if not text:
        return sugar_named(name)
    try:
        formula = Formula.parse(text)
        nucleotide = CARRIERS[carrier].formula
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    is_whole = formula["C"] > nucleotide["C"] + 2 and all(formula[e] >= nucleotide[e] for e in "NP")
    return formula + WATER - nucleotide if is_whole else formula


def read_libraries(workspace: Path) -> list[Library]:
    folder = workspace / LIBRARY_FOLDER
    libraries = []
    for path in files_in(folder) if folder.is_dir() else ():
        if path.suffix == ".json":
            try:
                stored = json.loads(path.read_text(encoding="utf-8-sig"))
                if stored["format_version"] > FORMAT_VERSION:
                    raise InputError(f"{path} was written by a newer SugarBase. Update SugarBase to use it.")
                libraries.append(Library.model_validate(stored))
            except (OSError, ValueError, KeyError, TypeError) as error:
                raise InputError(f"The library {path} is damaged. Correct it, or move it away.") from error
    return libraries


def save_library(workspace: Path, library: Library) -> None:
    """It replaces a library of the same name."""
    path = workspace / LIBRARY_FOLDER / f"{safe_name(library.name)}.json"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{path.name}.partial")
        partial.write_text(library.model_dump_json(indent=2), encoding="utf-8")
        moving.replace_or_keep(partial, path)
    except OSError as error:
        raise InputError(
            f"The analysis is saved, but the library {path} cannot be written ({error.strerror})."
        ) from error
