"""The names of the nucleotide sugars in a run of standards, and the libraries that are made from them."""

import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel

from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.chemistry.catalogue import sugar_named
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.errors import InputError, located
from sugarbase.io import moving
from sugarbase.io.paths import files_in, safe_name, unused_name
from sugarbase.io.sheets import Row, Sheet, is_missing, read_sheets, rows_under, unread_warnings
from sugarbase.io.time_cells import TIME_HEADINGS, column_unit, minutes_in

FORMAT_VERSION = 1
LIBRARY_FOLDER = "standards"
NO_LIBRARY = "none"
# As the setting Library, these choose no library by name.
_RESERVED = ("auto", NO_LIBRARY)
_NAME_HEADINGS = ("name", "standard", "compound")
_NAME = re.compile(r"(UDP|GDP|ADP|CDP|d?TDP|CMP)[\s_\u2010-\u2015-]*(.+)", re.I)


class Named(NamedTuple):
    name: str
    carrier: str
    sugar: Formula
    rt_min: float | None


class Standard(BaseModel):
    """A nucleotide sugar with its measured time. `sugar` is the free sugar's formula."""

    name: str
    carrier: str
    sugar: str
    rt_min: float


class Library(BaseModel):
    """The standards of one method. `last_min` is the end of their run, by which another method is told."""

    format_version: int = FORMAT_VERSION
    name: str
    last_min: float
    standards: list[Standard]


def sugar_part(name: str) -> str:
    return found[2] if (found := _NAME.fullmatch(name)) else name


def _heading(sheet: Sheet) -> Row:
    """The heading of a list of standards. One without any has a name, and perhaps a time, on each row."""
    first = next((i for i, row in enumerate(sheet.rows) if any(map(_NAME.fullmatch, row.cells))), None)
    if first is None:
        raise InputError(f"{sheet.place} names no standard. List them under a heading Name, like UDP-Glc.")
    headed = [row for row in sheet.rows[:first] if set(_NAME_HEADINGS) & set(row.keys)]
    return (headed or sheet.rows[:first] or [Row(sheet.place, 0, ("Name", "RT"))])[-1]


def standard_list_warnings(path: Path) -> list[str]:
    sheets = read_sheets(path)
    return unread_warnings(sheets, _heading(sheets[0]))


def read_standard_names(path: Path) -> list[Named]:
    sheet = read_sheets(path)[0]
    heading = _heading(sheet)
    name_column = heading.column(*_NAME_HEADINGS)
    time_column = heading.column(*TIME_HEADINGS)
    formula_column = heading.column("Formula", "Sum Formula")
    times = {i for i, key in enumerate(heading.keys) if key.startswith(("rt", "retention"))}
    if name_column is None or times - {time_column}:
        raise InputError(f"{sheet.place} needs the heading Name, and may add RT (min) and Formula.")
    named = []
    unit = column_unit(sheet, heading, time_column)
    for row in rows_under(sheet, heading):
        place = row.place
        name = row.cell(name_column)
        time = row.cell(time_column)
        if not (parts := _NAME.fullmatch(name)):
            raise InputError(f"{place}: '{name}' does not begin with a carrier. Write it like UDP-Glc.")
        carrier = "dTDP" if parts[1].upper().endswith("TDP") else parts[1].upper()
        with located(place):
            sugar = _sugar(parts[2], carrier, row.cell(formula_column))
        if not sugar:
            raise InputError(
                f"{place}: the sugar '{parts[2]}' is not known. Give its formula in a column Formula."
            )
        minutes = None if is_missing(time) else minutes_in(time, unit, place)
        if minutes is not None and math.isnan(minutes):
            raise InputError(f"{place}: the time is '{time}'. Write minutes, like 8.35, or nothing.")
        named.append(Named(f"{carrier}-{parts[2]}", carrier, sugar, minutes))
    return list(dict.fromkeys(named))


def _sugar(name: str, carrier: str, text: str) -> Formula | None:
    """The free sugar, from its name, its formula, or the formula of the whole molecule."""
    if not text:
        polyols = {own.casefold(): formula for formula, own in CARRIERS[carrier].polyols.items()}
        return sugar_named(name) or polyols.get(name.casefold().removeprefix("sn-"))
    formula = Formula.parse(text)
    nucleotide = CARRIERS[carrier].formula
    is_whole = formula["C"] > nucleotide["C"] + 2 and all(formula[e] >= nucleotide[e] for e in "NP")
    return formula + WATER - nucleotide if is_whole else formula


def library_files(workspace: Path) -> list[Path]:
    folder = workspace / LIBRARY_FOLDER
    return [path for path in files_in(folder) if path.suffix == ".json"] if folder.is_dir() else []


def read_library(path: Path) -> Library:
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
        if stored["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a newer SugarBase. Update SugarBase to use it.")
        return Library.model_validate(stored)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"The library {path} is damaged. Correct it, or move it away.") from error


def read_libraries(workspace: Path) -> list[Library]:
    return [read_library(path) for path in library_files(workspace)]


def stored_libraries(workspace: Path) -> dict[Path, Library | InputError]:
    """Each file's library, or why it cannot be read."""
    found: dict[Path, Library | InputError] = {}
    for path in library_files(workspace):
        try:
            found[path] = read_library(path)
        except InputError as error:
            found[path] = error
    return found


def _readable(workspace: Path) -> dict[Path, Library]:
    return {path: one for path, one in stored_libraries(workspace).items() if isinstance(one, Library)}


def free_name(wanted: str, others: Iterable[Library]) -> str:
    """This name, with a number if it is one of theirs or is reserved."""
    return unused_name(wanted, [*_RESERVED, *(other.name for other in others)])


def save_library(workspace: Path, library: Library, replace: bool = False) -> None:
    """Save a library in the workspace. Another of its name stays, unless it is to be replaced."""
    stored = _readable(workspace)
    if library in stored.values():
        return
    path = next((p for p, one in stored.items() if one.name.casefold() == library.name.casefold()), None)
    if not (replace and path):
        library = library.model_copy(update={"name": free_name(library.name, stored.values())})
        # Names that differ only in punctuation have one safe spelling.
        stem = unused_name(safe_name(library.name), [file.stem for file in library_files(workspace)])
        path = workspace / LIBRARY_FOLDER / f"{stem}.json"
    try:
        _write(path, library)
    except OSError as error:
        raise InputError(
            f"The analysis is saved, but the library {path} cannot be written ({error.strerror})."
        ) from error


def rename_library(workspace: Path, file_name: str, name: str) -> None:
    """Give the library in this file of the workspace another name. The file keeps its own."""
    path = _file_named(workspace, file_name)
    name = " ".join(name.split())
    if not name:
        raise InputError("Give the library a name.")
    if name.casefold() in _RESERVED:
        raise InputError(f"'{name}' has a meaning of its own in the setting Library. Choose another name.")
    if name != free_name(name, (one for file, one in _readable(workspace).items() if file != path)):
        raise InputError(f"Another library is named '{name}'. Choose another name, or remove that one first.")
    try:
        _write(path, read_library(path).model_copy(update={"name": name}))
    except OSError as error:
        raise InputError(f"The library {path} cannot be written ({error.strerror}).") from error


def remove_library(workspace: Path, file_name: str) -> None:
    path = _file_named(workspace, file_name)
    try:
        path.unlink()
    except OSError as error:
        raise InputError(f"The library {path} cannot be removed ({error.strerror}).") from error


def _file_named(workspace: Path, file_name: str) -> Path:
    path = next((path for path in library_files(workspace) if path.name == file_name), None)
    if path is None:
        raise InputError("That library is no longer in your workspace.")
    return path


def _write(path: Path, library: Library) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_text(library.model_dump_json(indent=2), encoding="utf-8")
    moving.replace_or_keep(partial, path)
