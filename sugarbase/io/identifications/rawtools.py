"""RawTools' matrix: a row for each scan with reporter ions."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.labels import ALL_REPORTERS
from sugarbase.io.exports.tsv import tsv_parts
from sugarbase.io.text_tables import TextTable, read_text_table

_INTENSITY = re.compile(r"(\d{3}[NC]?D?)[ _]?Intensity", re.I)


class Matrix(NamedTuple):
    """The reporter intensities, with a column for each channel. An MS2-only run has no `ms3_scans`."""

    table: TextTable
    ms2_scans: Integers
    ms3_scans: Integers | None
    channels: list[str]
    intensities: Floats


def read_matrix(path: Path) -> Matrix:
    return matrix_of(read_text_table(path))


def matrix_of(table: TextTable) -> Matrix:
    headings = {found[1].upper(): name for name in table.columns if (found := _INTENSITY.fullmatch(name))}
    headings = {"131N" if channel == "131" else channel: name for channel, name in headings.items()}
    headings = dict(sorted(headings.items(), key=lambda item: ALL_REPORTERS.get(item[0], int(item[0][:3]))))
    by_channel = np.array([table.numbers(name) for name in headings.values()])
    intensities = by_channel.reshape(len(headings), len(table)).T
    is_valid = (intensities >= 0).all(axis=1)
    if not is_valid.all():
        raise table.error(int(is_valid.argmin()), "a reporter intensity is missing or negative")
    ms3_scans = table.integers("MS3ScanNumber") if table.find("MS3ScanNumber") else None
    return Matrix(table, table.integers("MS2ScanNumber"), ms3_scans, list(headings), intensities)


def matrix_bytes(columns: Mapping[str, Sequence[str]]) -> bytes:
    return b"".join(tsv_parts(columns, line_end="\t\n"))
