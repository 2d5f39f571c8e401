"""What whole analyses would cost with XlsxWriter in place of our workbook writer.

Run: python -m benchmarks.excel_speed. Needs the package xlsxwriter.
"""

import io
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from benchmarks import quant_speed
from benchmarks.measuring import hardware, run_once
from benchmarks.since_first_release import arguments_of
from sugarbase.io.exports.excel import workbook_bytes


def with_xlsxwriter(sheets):
    """Row by row in constant memory, with no formats or widths, which is its quickest."""
    import xlsxwriter

    with xlsxwriter.Workbook(io.BytesIO(), {"constant_memory": True}) as book:
        for table in sheets.values():
            sheet = book.add_worksheet()
            writers = {str: sheet.write_string, bool: sheet.write_boolean}
            for number, row in enumerate([list(table), *table.to_numpy(object, na_value=None).tolist()]):
                for column, value in enumerate(row):
                    if value is not None:
                        writers.get(type(value), sheet.write_number)(number, column, value)


def cpu_seconds(write, books):
    start = time.process_time()
    for sheets in books:
        write(sheets)
    return time.process_time() - start


def compare(name, arguments, out):
    whole = run_once(["-m", "sugarbase", *arguments, "--out", out]).cpu_s
    books = [pd.read_excel(path, sheet_name=None) for path in out.glob("*.xlsx")]
    own = cpu_seconds(workbook_bytes, books)
    other = cpu_seconds(with_xlsxwriter, books)
    print(f"{name}: {whole:.1f} CPU s, {own:.2f} for workbooks. XlsxWriter adds {(other - own) / whole:.0%}")


def main():
    if not find_spec("xlsxwriter"):
        print("XlsxWriter is not installed.")
        return
    print(hardware())
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for case in ("nucleotide", "iscid", "search_10000"):
            compare(case, arguments_of(case, scratch), scratch / f"{case}_out")
        compare("oxonium's demo", ["demo", "oxonium"], scratch / "oxonium")
        quant_speed.write_case(scratch / "wd")
        compare("quant", ["quant", "--wd", scratch / "wd", "--reporter_ion", "TMT6"], scratch / "quant")


if __name__ == "__main__":
    main()
