"""Retention times in a user's table. The unit may be in the heading, in a row under it, or in each cell."""

import math
import re
from string import ascii_letters

from sugarbase.errors import InputError
from sugarbase.io.sheets import Row, Sheet, heading_key, is_units, parse_number

# Minutes per unit
_UNITS = dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60)
_UNITS |= dict.fromkeys(("min", "mins", "minute", "minutes"), 1.0)
TIME_HEADINGS = tuple(f"{name}{unit}" for unit in (*_UNITS, "") for name in ("retentiontime", "rt", "time"))


def column_unit(sheet: Sheet, heading: Row, column: int | None) -> float | None:
    """The minutes per unit of a column, if the table says."""
    unit = _UNITS.get(re.sub("^(retentiontime|rt|time)", "", heading_key(heading.cell(column))))
    below = next((row for row in sheet.rows if row.number > heading.number), None)
    if below and is_units(below):
        return _unit(heading_key(below.cell(column)), unit, below.place)
    return unit


def minutes_in(text: str, unit: float | None, place: str) -> float:
    """The time in a cell, or NaN if it has none. A time without any unit is in minutes."""
    value = text.removesuffix(".").rstrip(ascii_letters)
    number = parse_number(value)
    if not 0 <= number < math.inf:
        return math.nan
    minutes_per_unit = _unit(text[len(value) :].removesuffix("."), unit, place) or 1.0
    if minutes_per_unit < 1 and re.fullmatch(r"[1-9]\d?,\d{3}", value.strip()):
        raise InputError(
            f"{place}: the comma in '{text}' may mark thousands or decimals. Write it without one."
        )
    return number * minutes_per_unit


def _unit(written: str, headed: float | None, place: str) -> float | None:
    if not written:
        return headed
    if (own := _UNITS.get(heading_key(written))) is None or headed not in (None, own):
        raise InputError(
            f"{place}: the time's unit '{written}' is not the column's, or is not s or min. Correct it."
        )
    return own
