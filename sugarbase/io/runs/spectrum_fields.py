"""Spectra as text. Those with the same fields are converted together, a column at a time."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from html import unescape
from itertools import compress
from typing import NamedTuple, TypeAlias

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.io.runs.binary_arrays import TooMuchAtOnce
from sugarbase.spectra.builder import RunBuilder, Spectra

Fields: TypeAlias = dict[Hashable, bytes]
# The same as two tuples: names, then values.
Record: TypeAlias = tuple[tuple[Hashable, ...], tuple[bytes, ...]]

TITLE = "title"
PARENT = "parent"
# In place of the MS level of a scan of the calibrant
LOCK_MASS_LEVEL = -1
LOCK_MASS_NOTE = (
    "lock mass scans were left out, and SugarBase does not correct the masses by them. Unless the instrument "
    "or the converter did, convert the run with msconvert's filter lockmassRefiner"
)
_SKIPPED = {
    0: "spectra without an MS level (such as UV spectra) were skipped",
    LOCK_MASS_LEVEL: LOCK_MASS_NOTE,
}


def as_record(fields: Fields) -> Record:
    return tuple(fields), tuple(fields.values())


class Columns:
    """The values of spectra that have the same fields. A field that they lack reads as empty."""

    def __init__(self, names: tuple[Hashable, ...], rows: list[tuple[bytes, ...]]) -> None:
        self.names = names
        self.count = len(rows)
        self._columns = dict(zip(names, zip(*rows, strict=True), strict=True))

    def __contains__(self, name: Hashable) -> bool:
        return name in self._columns

    def __getitem__(self, name: Hashable) -> Sequence[bytes]:
        return self._columns.get(name) or (b"",) * self.count

    def numbers(self, name: Hashable) -> Floats:
        if name not in self:
            return np.full(self.count, math.nan)
        return np.array([float(text) if text.strip() else math.nan for text in self[name]])

    def whole_numbers(self, name: Hashable, missing: int) -> Integers:
        values = self.numbers(name)
        if (np.abs(values) > 1e15).any():
            raise ValueError("it gives an impossibly large count or charge")
        return np.where(np.isnan(values), missing, values).astype(np.int64)

    def texts(self, name: Hashable) -> list[str]:
        return [unescape(text.decode("utf-8", "replace")) for text in self[name]]


class Format(NamedTuple):
    """How a format's fields become MS levels and spectra. Both raise ValueError for any damage."""

    levels: Callable[[Columns], list[int]]
    spectra: Callable[[Columns, list[int]], Spectra]


def add_records(builder: RunBuilder, file_format: Format, records: list[Record]) -> None:
    try:
        parts, skipped = _convert(file_format, records)
    except (ValueError, OverflowError, TooMuchAtOnce) as error:
        if len(records) == 1:
            names, values = records[0]
            raise builder.damaged(Columns(names, [values]).texts(TITLE)[0], str(error)) from error
    else:
        for level, note in _SKIPPED.items():
            builder.count(note, skipped[level])
        builder.extend(Spectra.interleaved(parts))
        return
    # Halving finds the first damaged spectrum, and bounds what is unpacked at once.
    add_records(builder, file_format, records[: len(records) // 2])
    add_records(builder, file_format, records[len(records) // 2 :])


def _convert(
    file_format: Format, records: list[Record]
) -> tuple[list[tuple[list[int], Spectra]], Counter[int]]:
    places_of: dict[tuple[Hashable, ...], list[int]] = {}
    for place, (names, _) in enumerate(records):
        places_of.setdefault(names, []).append(place)
    parts = []
    skipped = Counter[int]()
    peak_count = 0
    for names, places in places_of.items():
        columns = Columns(names, [records[place][1] for place in places])
        levels = file_format.levels(columns)
        if min(levels) <= 0:
            skipped.update(level if level in _SKIPPED else 0 for level in levels if level <= 0)
            places = list(compress(places, [level > 0 for level in levels]))
            levels = [level for level in levels if level > 0]
            if not places:
                continue
            columns = Columns(names, [records[place][1] for place in places])
        spectra = file_format.spectra(columns, levels)
        peak_count += sum(map(len, spectra.mz))
        TooMuchAtOnce.check(peak_count, len(records))
        parts.append((places, spectra))
    return parts, skipped
