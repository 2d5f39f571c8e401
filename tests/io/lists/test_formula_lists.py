import openpyxl
import pytest

from sugarbase.errors import InputError
from sugarbase.io.lists.formula_lists import read_formula_list
from sugarbase.io.text import encoding_warnings

LISTS = {
    "plain": b"Name,Formula\nGlc,C6H12O6\nGlcNAc,C8H15NO6\n",
    "no heading": b"C6H12O6\nC8H15NO6",
    "another heading": b"Sugars\nC6H12O6\nC8H15NO6\n",
    "title, semicolons, empty rows": b"My formulas;;\n;;\nname; SUM FORMULA "
    b";mass\nGlc;C6H12O6;180,06\n;;\nx; C8H15NO6 ;221,09\n",
    "UTF-16 with tabs and subscripts": "Formula\tName\r\nC₆H₁₂O₆\tβ-Glc\r\nC₈H₁₅NO₆\tx\r\n".encode("utf-16"),
    "Windows-1252": 'Nom,Formule\nGlucosé,C6H12O6\n"1,2-x",C8H15NO6\n'.encode("cp1252"),
    "separator line": b"sep=;\nFormula;Name\nC6H12O6;a,b,c\nC8H15NO6;d,e,f\n",
}


def formulas(path):
    return [str(listed.formula) for listed in read_formula_list(path)[0]]


@pytest.mark.parametrize("form", LISTS)
def test_every_spelling_of_a_list(form, tmp_path):
    (tmp_path / "list.csv").write_bytes(LISTS[form])
    assert formulas(tmp_path / "list.csv") == ["C6H12O6", "C8H15NO6"]
    assert bool(encoding_warnings(tmp_path / "list.csv")) == (form == "Windows-1252")


def test_a_workbook_with_a_cover_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("List")
    for row in ([], [None, "Formula", "Name"], [None, "C6H12O6", "Glc"]):
        sheet.append(row)
    book.save(tmp_path / "list.xlsx")
    (listed,) = read_formula_list(tmp_path / "list.xlsx")[0]
    assert (str(listed.formula), listed.name, listed.place) == (
        "C6H12O6",
        "Glc",
        "list.xlsx, sheet 'List', row 3",
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"Formula\nC6H12O6\n\nC6H12Q6\n", "row 4: 'C6H12Q6' has the unknown element 'Q'"),
        (b"Formula\nglucose\nC6H12O6\n", "row 2: 'glucose' is not a sum formula"),
        (b"C6H12X6\nC6H12O6\n", "row 1"),
        (b"Formula\nC6H1206\n", "row 2.*zero typed in place of an O"),
        (b"Name,Formula\nGlc,\n", "row 2 has no formula"),
        (b'Formula,Name\nC6H12O6,"Glc\nC5H10O5,Xyl\n', "row 2: a quotation mark"),
        (b"a,b\nC6H12O6,C6H10O5\n", "columns 1 and 2"),
        (b"Formula\n", "holds no sum formulas"),
        (b"\n\n", "is empty"),
        (b"PK\x03\x04 and no more", "not a readable .xlsx"),
    ],
)
def test_a_bad_list_names_the_place(content, message, tmp_path):
    (tmp_path / "list.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"list\.csv.*{message}"):
        read_formula_list(tmp_path / "list.csv")
