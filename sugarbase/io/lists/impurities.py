"""A reagent lot's isotope impurities, as on its certificate."""

import math
import re
import unicodedata
from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io.sheets import Row, heading_key, parse_number, read_sheets, rows_under

# More atoms of 13C, and of 15N. A shift in whole daltons counts as 13C.
Shift = tuple[int, int]
_ISOTOPE = re.compile(r"([+-])(?:(\d)[X*])?(13C|15N)")
_LAYOUT = "It needs a heading like Tag,-2,-1,+1,+2 and a row of percentages for each channel."


def _shift(heading: str) -> Shift | None:
    """From `-2`, `1.0`, `+13C`, `-2x 13C` or `-13C -15N`. Spreadsheets may show -2 as `(2)`."""
    heading = re.sub(r"^\((\d)\)$", r"-\1", heading)
    text = (
        re.sub(
            r"[\s%()]",
            "",
            unicodedata.normalize("NFKC", heading).replace("\u2212", "-").replace("\u2013", "-"),
        )
        .upper()
        .replace("\u00d7", "X")
    )
    if plain := re.fullmatch(r"M?([+-]?)([1-9])(?:[.,]0+)?(?:E\+?0+)?(?:DA)?([+-]?)", text):
        return int((plain[1] or plain[3]) + plain[2]), 0
    terms = _ISOTOPE.findall(text)
    if not terms or _ISOTOPE.sub("", text):
        return None
    counts = [(isotope, int(sign + (times or "1"))) for sign, times, isotope in terms]
    return sum(n for isotope, n in counts if isotope == "13C"), sum(
        n for isotope, n in counts if isotope == "15N"
    )


def _as_named(shift: Shift, channel: str, cell: str) -> Shift:
    """An N channel whose cell names 126, like `0.4% (126)`, has lost its 15N, whatever the heading says."""
    carbon, nitrogen = shift
    return (carbon + 1, -1) if channel == f"{126 - carbon}N" and not nitrogen and "(126)" in cell else shift


def _percent(cell: str) -> float:
    """A certificate adds the channel that is hit, like `7.2% (127)`."""
    text = re.sub(r"\(.*\)|%", "", cell).strip()
    return 0.0 if text.upper() in ("", "N/A", "NA", "ND", "-", "\u2013", "\u2014") else parse_number(text)


def _are_impurities(body: list[Row], column: int) -> bool:
    """Masses, channels and the main peak's share are larger."""
    return any(row.cell(column) for row in body) and all(_percent(row.cell(column)) < 50 for row in body)


def read_impurities(path: Path) -> dict[str, dict[Shift, float]]:
    """By channel and by shift, the percentage of all its signal that appears there."""
    sheet = read_sheets(path)[0]
    for row in sheet.rows:
        if shifts := {i: shift for i, cell in enumerate(row.cells) if (shift := _shift(cell))}:
            body = rows_under(sheet, row)
            break
    else:
        raise InputError(f"{sheet.place} has no heading of mass shifts. {_LAYOUT}")
    if re.search(r"\d{3}", " ".join(row.cells)) or len(set(shifts.values())) < len(shifts):
        raise InputError(f"{sheet.place} has no heading of distinct mass shifts. {_LAYOUT}")
    unread = [
        cell
        for i, cell in enumerate(row.cells)
        if i not in shifts
        and (
            re.match(r"[+\u2212-]", cell)
            or (max(min(shifts) - 1, 1) <= i < max(shifts) and _are_impurities(body, i))
        )
    ]
    if unread:
        raise InputError(f"{sheet.place}: the heading '{unread[0]}' is not a shift of 13C or 15N. {_LAYOUT}")
    main = next(
        (
            i
            for i, cell in enumerate(row.cells)
            if heading_key(cell).startswith("mono") and "mass" not in heading_key(cell)
        ),
        None,
    )
    table: dict[str, dict[Shift, float]] = {}
    for row in body:
        place = f"{sheet.place}, row {row.number}"
        channel = re.search(
            r"\d{3}(?: ?(?:[NC]D?|D)\b)?",
            "|".join(c for i, c in enumerate(row.cells) if i not in shifts).upper(),
        )
        if channel is None or (name := channel[0].replace(" ", "")) in table:
            raise InputError(f"{place} names no new channel. {_LAYOUT}")
        table[name] = {
            _as_named(shift, name, row.cell(i)): _percent(row.cell(i)) for i, shift in shifts.items()
        }
        if any(map(math.isnan, table[name].values())):
            raise InputError(f"{place} has a cell that is not a number. {_LAYOUT}")
        if _percent(row.cell(main)) == 100:
            # Then the others are relative to the main peak, not to the total.
            total = 1 + sum(table[name].values()) / 100
            table[name] = {shift: percent / total for shift, percent in table[name].items()}
        if not all(value >= 0 for value in table[name].values()) or sum(table[name].values()) >= 50:
            raise InputError(
                f"{place}: the impurities must be percentages that sum to less than 50. Correct them."
            )
    if 0 < max((value for row in table.values() for value in row.values()), default=0) < 0.2:
        raise InputError(
            f"{sheet.place} seems to hold fractions. Write percentages as plain numbers, like 6.1."
        )
    return table
