"""Excel workbooks: real numbers, frozen headings, filters and fitted widths."""

from collections.abc import Iterator, Mapping
from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

MAX_ROWS_PER_SHEET = 1_048_575
_MAX_WIDTH = 60
_HEADING_FONT = Font(bold=True)
_HEADING_FILL = PatternFill("solid", start_color="E3EEF0")


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """One sheet per table. A table past Excel's row limit continues on `NAME (2)` and so on."""
    book = Workbook(write_only=True)
    for name, table in tables.items():
        for part, start in enumerate(range(0, max(len(table), 1), MAX_ROWS_PER_SHEET), start=1):
            sheet = book.create_sheet(name if part == 1 else f"{name} ({part})")
            _fill(sheet, table.iloc[start : start + MAX_ROWS_PER_SHEET])
    buffer = BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    for number, (heading, column) in enumerate(table.items(), start=1):
        longest = max((len(str(value)) for value in column.head(1000).dropna()), default=0)
        # The filter's arrow covers the end of a heading.
        width = min(max(len(str(heading)) + 4, longest + 2), _MAX_WIDTH)
        sheet.column_dimensions[get_column_letter(number)].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(max(len(table.columns), 1))}{len(table) + 1}"
    headings = [_text_cell(sheet, str(heading)) for heading in table.columns]
    for cell in headings:
        cell.font, cell.fill = _HEADING_FONT, _HEADING_FILL
    sheet.append(headings)
    for row in zip(*(_values(sheet, column) for _, column in table.items()), strict=True):
        sheet.append(row)


def _text_cell(sheet: Any, text: str) -> Any:
    """Text that stays text, although it may begin with "=" or read like one of Excel's errors."""
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("", text))
    cell.data_type = "s"
    return cell


def _values(sheet: Any, column: "pd.Series[Any]") -> Iterator[Any]:
    for value in column.tolist():
        if isinstance(value, str):
            is_plain = value.isprintable() and not value.startswith(("=", "#"))
            yield (value or None) if is_plain else _text_cell(sheet, value)
        else:
            yield None if pd.isna(value) or value in (np.inf, -np.inf) else value
