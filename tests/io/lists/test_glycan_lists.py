import openpyxl
import pytest

from sugarbase import InputError
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycan_notation import read_composition
from sugarbase.io.lists.glycan_lists import read_glycan_list

SIALYLATED = {"Hex": 2, "HexNAc": 2, "dHex": 1, "NeuAc": 1}
SPELLINGS = [
    "HexNAc(2)Hex(2)Fuc(1)NeuAc(1)",
    "HexNAc(2) Hex(2) dHex(1) Neu5Ac(1) NeuGc(0)",
    "hexnac(2)hex(2)fuc(1)neuac(1)",
    "HexNAc-2_Hex-2_Fuc-1_NeuAc-1",
    "H(2)N(2)A(1)F(1)",
    "H2N2A1F1",
    "N2H2F1S1",
    "Hex2HexNAc2Fuc1Neu5Ac1",
    "(N(H(A))(N(H)(F)))",
    "{Fuc:1; Hex:2; HexNAc:2; Neu5Ac:1}",
]


def read(tmp_path, text, encoding="utf-8", own=None):
    (tmp_path / "list.txt").write_text(text, encoding=encoding, newline="")
    return [glycan.counts for glycan in read_glycan_list(tmp_path / "list.txt", own or {})[0]]


@pytest.mark.parametrize("text", SPELLINGS)
def test_every_notation(text):
    assert read_composition(text) == SIALYLATED


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "layout",
    [
        "{}",
        "# mine\r\n\r\n{}\r\n",
        "H,N,A,F\n{}",
        "{} % 1167.4177",
        "{}\tO-glycan",
        "Name,Composition\nx,{}",
        '"{}";;',
        "{} @ OGlycan | common1",
    ],
)
def test_every_layout(tmp_path, layout, encoding):
    for spelling in SPELLINGS:
        assert read(tmp_path, layout.format(spelling), encoding) == [SIALYLATED]


def test_a_workbook_substituents_and_own_sugars(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Glycan"], ["{Hex:1; @sulfate:1}"], ["X(2)C11H20N2O7(1)"], ["(N(aH))"]):
        book.active.append(row)
    book.save(tmp_path / "list.xlsx")
    glycans = read_glycan_list(tmp_path / "list.xlsx", {"X": Formula.parse("C7H12O5")})[0]
    assert [g.counts for g in glycans] == [
        {"Hex": 1, "Sulfo": 1},
        {"X": 2, "C11H20N2O7": 1},
        {"HexNAc": 1, "Hex": 1, "NH3": 1},
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("HexNAc(2)Hex(5", "not a glycan composition"),
        ("(N(N(H)", "not a glycan composition"),
        ("HexNAc(2)Foo(1)", "'Foo' is not a known monosaccharide"),
        ("Hex(0)", "has no monosaccharide"),
        ("Hex(5)HexNAc(2) % 1378.47", "weighs 1216.42"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"list.txt, line 3: .*{cause}.*Write it like"):
        read(tmp_path, f"Hex(1)\n\n{row}\n")


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("NGlycan.gdb", 182),
        ("OGlycan.gdb", 12),
        ("Olgycan Database 32 glycans.txt", 32),
        ("mucin_compositions.txt", 154),
    ],
)
def test_real_lists(shared, name, rows):
    glycans = read_glycan_list(shared / "data/tables" / name, {})[0]
    assert len(glycans) == rows
    assert glycans[0].counts == {"HexNAc": 1}
