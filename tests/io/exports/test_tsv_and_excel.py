import io

import numpy as np
import openpyxl
import pandas as pd

from sugarbase.io.exports import excel
from sugarbase.io.exports.tsv import column_types, read_tsv, tsv_bytes, tsv_parts
from sugarbase.io.text_tables import read_text_table

TABLE = pd.DataFrame(
    {
        "text": ["=1+1", "NA", "", 'a\t"b"\x07'],
        "id": ["001", "2", "3", "4"],
        "x": [0.1, np.nan, 3e-9, 4],
        "ok": [True, False] * 2,
    }
)


def test_tsv_round_trip_keeps_text_as_text(tmp_path):
    (tmp_path / "t.tsv").write_bytes(tsv_bytes(TABLE))
    assert b"\tTRUE\n" in tsv_bytes(TABLE)
    pd.testing.assert_frame_equal(read_tsv(tmp_path / "t.tsv", column_types(TABLE)), TABLE)


def test_a_workbook_has_real_numbers_no_formulas_and_continues_past_the_row_limit(monkeypatch):
    monkeypatch.setattr(excel, "MAX_ROWS_PER_SHEET", 3)
    book = openpyxl.load_workbook(io.BytesIO(excel.workbook_bytes({"T": TABLE})))
    sheet = book["T"]
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [
        ("=1+1", "s"),
        ("001", "s"),
        (0.1, "n"),
        (True, "b"),
    ]
    assert (sheet["C3"].value, sheet.freeze_panes, sheet.auto_filter.ref) == (None, "A2", "A1:D4")
    assert [row[1] for row in book["T (2)"].values] == ["id", "4"]


def test_texts_that_are_passed_on_survive_writing_and_splitting(tmp_path):
    columns = {
        "Scan": tuple(map(str, range(2500))),
        "Title": ('File:"a.raw"', "b\tc", "", "d,e;f", "NA") * 500,
    }
    columns["Proteins"] = ("P12345;" * 30_000, *["P"] * 2499)
    (tmp_path / "t.txt").write_bytes(b"".join(tsv_parts(columns)))
    assert read_text_table(tmp_path / "t.txt").columns == columns


def test_a_workbook_has_the_flags_but_not_their_codes():
    table = pd.DataFrame({"Flags": ["weak"], "Doubts": ["WEAK"]})
    book = openpyxl.load_workbook(io.BytesIO(excel.workbook_bytes({"T": table})))
    assert list(book["T"].values) == [("Flags",), ("weak",)]


def test_a_text_that_excel_cannot_hold_is_cut_with_a_mark():
    texts = ["x" * 32_767, "x" * 40_000, "\U0001f9ea" * 20_000]
    book = openpyxl.load_workbook(io.BytesIO(excel.workbook_bytes({"T": pd.DataFrame({"text": texts})})))
    whole, *cut = (cell.value for cell in book["T"]["A"][1:])
    assert whole == texts[0] and cut[0].endswith("all 40,000 characters]") and "cut for Excel" in cut[1]
    assert all(len(text.encode("utf-16-le")) <= 2 * 32_767 for text in cut)
