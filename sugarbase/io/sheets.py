"""The one way in for a user's table: an Excel workbook or delimited text, as rows of trimmed text."""

import csv
import io
import math
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from sugarbase.errors import InputError
from sugarbase.io import limits
from sugarbase.io.text import decode_text, read_bytes

_DELIMITERS = "\t;,|"
# What even an empty row costs
_CELLS_PER_ROW = 5
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_WORKBOOK_FAULTS = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(LookupError, SyntaxError, TypeError, ValueError),
)
_UNIT = re.compile(
    r"[(\[]?(?:[-\u2013\u2014%$]|m/z|da|th|u|amu|g/mol|ppm|min(?:ute)?s?|s|sec(?:ond)?s?|h|ms|[mnu\xb5\u03bc]?[gl]|"
    r"od|cells|a\.?u\.?)[)\]]?",
    re.I,
)
# Around a table that was pasted from a chat or a web page
FENCE = "```"


class Row(NamedTuple):
    number: int
    cells: tuple[str, ...]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


class Sheet(NamedTuple):
    """`place` names the file, and the sheet if there are several. Empty and `#` rows are left out."""

    place: str
    rows: list[Row]


def heading_key(text: str) -> str:
    """A column heading without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", text.casefold())


def is_total(row: Row) -> bool:
    """A spreadsheet's last line of sums."""
    first = next(cell for cell in row.cells if cell)
    return heading_key(first) in ("total", "totals", "grandtotal", "sum", "subtotal", "summe", "gesamt")


def is_units(row: Row) -> bool:
    """Such a row may begin with a label."""
    cells = [cell for cell in row.cells if cell and heading_key(cell) not in ("unit", "units", "text")]
    return all(map(_UNIT.fullmatch, cells))


def is_missing(cell: str) -> bool:
    return cell.casefold() in ("", "-", "na", "n/a", "#n/a", "nan")


def rows_under(sheet: Sheet, heading: Row, with_totals: bool = False) -> list[Row]:
    """Without a row of units, repeats of the heading, and totals."""
    rows = [row for row in sheet.rows if row.number > heading.number and row.cells != heading.cells]
    rows = rows[1:] if rows and is_units(rows[0]) else rows
    return [row for row in rows if with_totals or not is_total(row)]


def total_warnings(path: Path) -> list[str]:
    places = [
        f"{sheet.place}, row {row.number}"
        for sheet in read_sheets(path)
        for row in sheet.rows[1:]
        if is_total(row)
    ]
    return [f"{place} is a total, and was left out." for place in places]


def parse_number(text: str) -> float:
    """With any decimal mark and thousands separator, or NaN. A single comma is a decimal one."""
    text = re.sub(
        r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))", "", unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    )
    if grouped := re.fullmatch(r"[+-]?\d{1,3}([.,])\d{3}(?:(?:\1\d{3})+|(?:\1\d{3})*(?!\1)[.,]\d+)", text):
        text = text.replace(grouped[1], "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def read_sheets(path: Path) -> list[Sheet]:
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{path.name} is an old or password-protected Excel file. Save it as plain .xlsx.")
    if data.startswith(b"PK\x03\x04"):
        sheets = _workbook(path, data)
    else:
        sheets = [_delimited(path, decode_text(path, data))]
    filled = [sheet for sheet in sheets if sheet.rows]
    if not filled:
        raise InputError(f"{path.name} is empty. Add its rows and save it again.")
    return filled


def _rows(numbered: Iterable[tuple[int, Iterable[object]]]) -> list[Row]:
    rows = []
    for number, values in numbered:
        cells = tuple(
            "" if value is None else str(value).replace("\xa0", " ").strip(" \t\n\ufeff\u200b")
            for value in values
        )
        is_comment = bool(cells) and cells[0].startswith(("#", FENCE)) and not any(cells[1:])
        if any(cells) and not is_comment:
            rows.append(Row(number, cells))
    return rows


def _workbook(path: Path, data: bytes) -> list[Sheet]:
    # Imported here, because it is slow to load and most tables are text.
    import openpyxl

    cells = 0

    def too_large(cause: str) -> InputError:
        return InputError(
            f"{path.name} is refused: it {cause}. Copy its table into a new workbook, or save it as CSV."
        )

    def counted(rows: Iterable[tuple[object, ...]]) -> Iterator[tuple[object, ...]]:
        nonlocal cells
        for row in rows:
            if (cells := cells + len(row) + _CELLS_PER_ROW) > limits.MAX_WORKBOOK_CELLS:
                raise (too_large(f"spans more than {limits.MAX_WORKBOOK_CELLS:,} cells"))
            yield row

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist())
        if unpacked > limits.MAX_TABLE_BYTES or limits.unpacks_too_far(unpacked, len(data)):
            raise (too_large(f"unpacks to {unpacked >> 20:,} MB"))
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions, which do not affect values.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            sheets = []
            for sheet in visible:
                # The stored size of a sheet can be wrong, and would hide rows.
                sheet.reset_dimensions()
                place = path.name if len(visible) == 1 else f"{path.name}, sheet '{sheet.title}'"
                sheets.append(
                    Sheet(place, _rows(enumerate(counted(sheet.iter_rows(values_only=True)), start=1)))
                )
            return sheets
    except _WORKBOOK_FAULTS as error:
        raise InputError(
            f"{path.name} is not a readable .xlsx workbook. Open it in Excel and save it as .xlsx again."
        ) from error


def _delimited(path: Path, text: str) -> Sheet:
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter = declared[1]
        text = "\n" + text[declared.end() :]
    else:
        lines = [re.sub(r'"[^"]*"', "", line) for line in text.split("\n", 200)[:200] if line.strip()]
        # A tie goes to the earlier delimiter, because commas also occur in names and numbers.
        delimiter = max(_DELIMITERS, key=lambda mark: sum(mark in line for line in lines))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            rows.append((reader.line_num, cells))
            # An unclosed quote would otherwise swallow the rows after it unnoticed.
            if any(cell.count("\n") and delimiter in cell.partition("\n")[2] for cell in cells):
                raise csv.Error("a quotation mark is not closed")
    except csv.Error as error:
        place = rows[-2][0] + 1 if len(rows) > 1 else 1
        raise InputError(f"{path.name}, row {place}: {error}. Correct it and save the file again.") from error
    return Sheet(path.name, _rows(rows))
