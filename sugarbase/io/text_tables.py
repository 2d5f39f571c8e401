"""Other programs' wide result tables, as text, so that their cells can be passed on unchanged."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from itertools import chain
from pathlib import Path

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.errors import InputError
from sugarbase.io.sheets import Sheet, heading_key, read_sheets
from sugarbase.io.text import decode_text, read_bytes

_NO_NUMBER = {"", "NA", "N/A", "null"}


@dataclass(frozen=True)
class TextTable:
    """`row_numbers` are as the user sees them in the file."""

    place: str
    columns: dict[str, Sequence[str]]
    row_numbers: Sequence[int]

    def __len__(self) -> int:
        return len(self.row_numbers)

    def find(self, *names: str) -> str | None:
        """The heading that matches the first of these names, whatever its case and punctuation."""
        keys = {heading_key(heading): heading for heading in reversed(self.columns)}
        return next((keys[heading_key(name)] for name in names if heading_key(name) in keys), None)

    def texts(self, *names: str, required: bool = True) -> Sequence[str]:
        heading = self.find(*names)
        if heading is None and required:
            raise InputError(f"{self.place} has no column '{names[0]}'. Export it again with all columns.")
        return [""] * len(self) if heading is None else self.columns[heading]

    def numbers(self, *names: str, required: bool = True) -> Floats:
        """An empty cell is NaN."""
        texts = self.texts(*names, required=required)
        try:
            return np.array(texts, dtype=float)
        except ValueError:
            return np.array([self._number(row, names[0], text) for row, text in enumerate(texts)])

    def integers(self, *names: str) -> Integers:
        values = self.numbers(*names)
        for row in np.flatnonzero(~(np.abs(values) < 1e15) | (values != np.round(values)))[:1].tolist():
            raise self.error(row, f"{names[0]} is '{self.texts(*names)[row]}', not a whole number")
        return values.astype(np.int64)

    def _number(self, row: int, name: str, text: str) -> float:
        try:
            return np.nan if text in _NO_NUMBER else float(text.replace(",", "."))
        except ValueError:
            raise self.error(row, f"{name} is '{text}', not a number") from None

    def error(self, row: int, cause: str) -> InputError:
        return InputError(
            f"{self.place}, row {self.row_numbers[row]}: {cause.rstrip('.')}. Correct or remove that row."
        )


def read_text_table(path: Path) -> TextTable:
    return next(text_tables(path))


def text_tables(path: Path) -> Iterator[TextTable]:
    """One for each sheet."""
    data = read_bytes(path)
    text = "" if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")) else decode_text(path, data)
    lines = text.rstrip("\n").split("\n")
    # As a program wrote it, a table is plain and even, and splitting it is ten times as quick as a CSV
    # reader.
    tabs = lines[0].count("\t")
    is_plain = tabs > 2 and '"' not in text and "\t\t\t" not in lines[0] and text.count(lines[0]) == 1
    if is_plain and all(line.count("\t") == tabs and line.strip() for line in lines):
        yield _table(path.name, [line.split("\t") for line in lines], range(2, len(lines) + 1))
    else:
        yield from (
            _from_sheet(sheet, is_unfinished=bool(text) and not text.endswith("\n"))
            for sheet in read_sheets(path)
        )


def _from_sheet(sheet: Sheet, is_unfinished: bool) -> TextTable:
    """The heading is the first row that is about as full as any near the top."""
    widths = [sum(map(bool, row.cells)) for row in sheet.rows[:10]]
    heading, *body = sheet.rows[next(i for i, width in enumerate(widths) if 2 * width > max(widths)) :]
    body = [row for row in body if row.cells != heading.cells]
    width = len(heading.cells)
    needed = max(i for i, cell in enumerate(heading.cells, 1) if cell)
    for row in body:
        if any(row.cells[width:]):
            raise InputError(
                f"{sheet.place}, row {row.number} has more cells than the heading. Export it again."
            )
    if is_unfinished and body and len(body[-1].cells) < min([needed, *(len(row.cells) for row in body[:-1])]):
        raise InputError(f"{sheet.place} is cut off in row {body[-1].number}. Copy or export it again.")
    rows = [heading.cells, *((*row.cells, *[""] * width)[:width] for row in body)]
    return _table(sheet.place, rows, [row.number for row in body])


def _table(place: str, rows: Sequence[Sequence[str]], numbers: Sequence[int]) -> TextTable:
    columns: dict[str, Sequence[str]] = {}
    for column in zip(*rows, strict=True):
        heading = column[0].strip(" \xa0\ufeff")
        cells = column[1:]
        joined = "\t".join(("", *cells, ""))
        if heading:
            is_padded = " \t" in joined or "\t " in joined or "\xa0" in joined
            columns.setdefault(heading, [cell.strip(" \xa0") for cell in cells] if is_padded else cells)
    return TextTable(place, columns, numbers)


def number_texts(values: Floats | Sequence[float], missing: str = "NA") -> list[str]:
    """As R writes numbers: up to 15 significant digits."""
    distinct, codes = np.unique(np.asarray(values, dtype=float), return_inverse=True)
    texts = [f"{value:.15g}" if value == value else missing for value in distinct.tolist()]
    return np.array(texts, dtype=object)[codes].tolist()


def text_table_bytes(columns: Mapping[str, Sequence[str]], line_end: str = "\n") -> bytes:
    buffer = BytesIO()
    for cells in chain([columns], zip(*columns.values(), strict=True)):
        buffer.write(("\t".join(cells) + line_end).encode("utf-8", errors="replace"))
    return buffer.getvalue()
