"""Our workbook writer beside openpyxl's streaming one. Run: python -m benchmarks.excel_speed"""

import io
import time

import numpy as np
import openpyxl
import pandas as pd

from benchmarks.measuring import hardware
from sugarbase.io.exports.excel import workbook_bytes

ROWS = 100_000


def with_openpyxl(table: pd.DataFrame) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in table.itertuples(index=False):
        sheet.append(row)
    book.save(io.BytesIO())


def main() -> None:
    numbers = np.random.default_rng(0).uniform(0, 1000, (ROWS, 10)).round(4)
    table = pd.DataFrame(numbers).assign(name="HexNAc", file="run.mzML")
    seconds = []
    for write in (lambda: workbook_bytes({"SCANS": table}), lambda: with_openpyxl(table)):
        start = time.perf_counter()
        write()
        seconds.append(time.perf_counter() - start)
    print(hardware())
    print(
        f"{ROWS:,} rows of 12 columns: {seconds[0]:.1f} s; openpyxl takes "
        f"{seconds[1] / seconds[0]:.1f} times that"
    )


if __name__ == "__main__":
    main()
