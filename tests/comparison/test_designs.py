from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest

from sugarbase.comparison.settings import check_design, design_of_files
from sugarbase.errors import InputError
from sugarbase.statistics.design import Design
from sugarbase.statistics.group_names import guessed_groups

PATHS = [Path(f"/data/{name}.mzML") for name in ("ko.1", "ko.2", "wt.1", "wt.2")]
CLEAN = "File,Group\nwt.1.mzML,WT\nwt.2.mzML,WT\nko.1.mzML,KO\nko.2.mzML,KO\n"


def read(path, text=None):
    if text is not None:
        path.write_text(text, encoding="utf-8")
    check_design(path, PATHS)
    return design_of_files(SimpleNamespace(design=path), PATHS, "none")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(".mzML", ""),
        CLEAN.replace(".mzML", ".RAW").replace(",", ";"),
        CLEAN.replace("\nk", "\nD:\\Old place\\K").replace("2.mzML,WT", "2.mzML, wt "),
        "\ufeffMy experiment\n\n" + CLEAN.replace("File,Group", "File name,CONDITION") + "wt.1,WT\n,\n",
    ],
)
def test_a_design_as_people_save_it(tmp_path, text):
    clean = read(tmp_path / "clean.csv", CLEAN)
    assert (clean[0].reference, [unit.group for unit in clean[0].units]) == ("WT", ["KO", "KO", "WT", "WT"])
    design, warnings = read(tmp_path / "design.csv", text)
    assert design == clean[0]
    title = "design.csv: left out: 1 row above the table, from 'My experiment' on."
    assert warnings == ([title] if "My experiment" in text else [])


def test_a_workbook_with_amounts_and_a_column_that_is_not_used(tmp_path):
    columns = {
        "OD600": [0.5, 1, 2, "0,25"],
        "Group": [1, 1, 2, 2],
        "File": [p.name for p in PATHS],
        "Bacth": "x",
    }
    pd.DataFrame(columns).to_excel(tmp_path / "design.xlsx", index=False)
    design, warnings = read(tmp_path / "design.xlsx")
    assert [unit.amount for unit in design.units] == [0.5, 1, 2, 0.25] and design.groups == ["1", "2"]
    assert "not used: Bacth" in warnings[0]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (CLEAN + "ko.3.mzML,KO\n", "row 6: the design names ko.3.mzML, which is not among the inputs"),
        (CLEAN.replace("wt.2.mzML,WT\n", ""), "leaves out wt.2.mzML"),
        (CLEAN + "wt.1,KO\n", "row 6 names wt.1 a second time"),
        (CLEAN.replace("Group", "Kind"), "not a design table"),
        (
            CLEAN.replace("Group", "Group,Sample").replace("WT", "WT,a").replace("KO", "KO,a"),
            "'a' differ in their group",
        ),
        (
            CLEAN.replace("Group", "Group,Batch").replace("WT", "WT,a").replace("KO", "KO,b"),
            "shares no batch",
        ),
        (CLEAN.replace("Group", "Group,OD").replace("WT", "WT,1"), "has no amount"),
        (CLEAN.replace("Group", "Group,OD").replace("WT", "WT,high"), "row 2: the amount is 'high'"),
    ],
)
def test_a_wrong_design_says_what_is_wrong(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path / "design.csv", text)


@pytest.mark.parametrize(
    ("names", "groups"),
    [
        ("240101_WT_1 240101_WT_2 240101_dpglB_1 240101_dpglB_2", "WT WT dpglB dpglB"),
        ("wt1 wt2 ko1 ko2 Blank_03", "wt wt ko ko blank"),
        (
            "01_ctrl_rep1 02_KO1_rep1 03_KO2_rep1 04_ctrl_rep2 05_KO1_rep2 06_KO2_rep2",
            "ctrl KO1 KO2 ctrl KO1 KO2",
        ),
        ("liver_a liver_b brain_a brain_b", "liver liver brain brain"),
        ("liver_F1 liver_F2 liver_F3", "  "),
        ("alpha beta gamma", "  "),
    ],
)
def test_groups_are_guessed_only_where_the_names_show_them(names, groups):
    assert guessed_groups(names.split()) == groups.split(" ")


def test_a_design_of_format_1():
    stored = {"format_version": 1, "channels": ["126", "127N", "128C"], "samples": ["a", "127N", "c"]}
    design = Design.from_stored(stored | {"groups": ["x", "y", ""], "reference": "y", "compared": "x"})
    assert (design.labels, design.reference, design.members("x")) == (
        ["a (126)", "127N", "c (128C)"],
        "y",
        [0],
    )
