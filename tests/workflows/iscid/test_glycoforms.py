"""Glycoforms in simulated runs with known contents."""

import pytest

from sugarbase.simulation.in_source_cid import Glycopeptide
from sugarbase.workflows.iscid.demo import GLYCOPEPTIDES, write_demo
from tests.support.iscid import (
    ALGA,
    CONTROL,
    MAMMAL,
    TREES,
    analyse,
    confident_keys,
    planted_keys,
    random_glycopeptides,
    write_case,
)

MAN5, MAN6 = TREES[MAMMAL][:2]


def glycoforms_of(planted, tmp_path, monosaccharides=MAMMAL, **settings):
    return analyse(*write_case(tmp_path, planted, monosaccharides, bystanders=20), **settings)


def test_fragments_are_not_glycoforms(tmp_path):
    table = glycoforms_of([Glycopeptide("LYNGTVK", MAN6, 20, 2e7)], tmp_path).tables["glycoforms"]
    assert table[table["Confident"]][["Glycan", "End", "Share (%)"]].to_numpy().tolist() == [
        ["Hex(6)HexNAc(2)", "HexNAc", 100]
    ]


def test_a_smaller_glycoform_with_its_own_peak_gets_only_its_own_area(tmp_path):
    def man5(*others):
        table = glycoforms_of([Glycopeptide("LYNGTVK", MAN5, 20.15, 1e7), *others], tmp_path).tables[
            "glycoforms"
        ]
        return table[table["Confident"]].set_index("Glycan").loc["Hex(5)HexNAc(2)"]

    alone, shared = man5(), man5(Glycopeptide("LYNGTVK", MAN6, 20, 2e7))
    assert shared["Area"] == pytest.approx(alone["Area"], rel=0.15) and shared["RT (min)"] == pytest.approx(
        20.15, abs=0.05
    )
    assert shared["Also a fragment of"] == "Hex(6)HexNAc(2)" and 30 < shared["Share (%)"] < 50


@pytest.mark.parametrize("tree", TREES[ALGA][:2])
def test_the_ladder_chooses_between_isomers(tree, tmp_path):
    planted = [Glycopeptide("LYNGTVK", tree, 20, 2e7)]
    table = glycoforms_of(planted, tmp_path, ALGA, max_tree_length=9).tables["glycoforms"]
    assert confident_keys(table) == planted_keys(planted)
    pair = {"Hex(4)HexNAc(2)dHex(1)", "Hex(3)HexNAc(2)Pent(1)MeHex(1)"}
    assert {table["Glycan"][0], table["Isomeric alternatives"][0]} == pair


@pytest.mark.parametrize(
    ("second", "rows"), [(0, 1), (1, 2)], ids=["one composition", "isomeric compositions"]
)
def test_isomers_that_elute_apart_leave_no_fragment_unexplained(second, rows, tmp_path):
    planted = [
        Glycopeptide("LYNGTVK", TREES[ALGA][0], 20, 2e7),
        Glycopeptide("LYNGTVK", TREES[ALGA][second], 21, 1e7),
    ]
    table = glycoforms_of(planted, tmp_path, ALGA, max_tree_length=9).tables["glycoforms"]
    assert confident_keys(table) == planted_keys(planted) and table["Confident"].sum() == rows
    assert ("another peak at 21.0" in table["Flags"][0]) == (rows == 1)


def test_a_glycan_beyond_the_search_is_warned_about(tmp_path):
    result = glycoforms_of([Glycopeptide("LYNGTVK", MAN6, 20, 2e7)], tmp_path, max_tree_length=6)
    assert "may be the fragment of a larger glycan" in result.tables["glycoforms"]["Flags"][0]
    assert "at Max tree length" in result.warnings[0]


def test_too_few_charges_are_warned_about(tmp_path):
    planted = [Glycopeptide("LYGEVNGTVK", MAN6, 20, 2e7)]
    result = glycoforms_of(planted, tmp_path, charges="1,2")
    assert "at a charge above 2" in result.tables["glycoforms"]["Flags"][0]
    assert "Add higher charges" in result.warnings[0]
    assert "charges" not in str(glycoforms_of(planted, tmp_path).warnings)


def test_distant_identifications_give_separate_windows(tmp_path):
    planted = [
        Glycopeptide("LYNGTVK", tree, time, 2e7)
        for tree, time in ((MAN5, 20), (TREES[MAMMAL][3], 23), (MAN6, 26))
    ]
    run, settings = write_case(tmp_path, planted, bystanders=20)
    settings["idents"].write_text(
        "Sequence,Modifications,RT (min),Protein\nLYNGTVK,,20,A\nLYNGTVK,,26,B\n", encoding="utf-8"
    )
    table = analyse(run, settings).tables["glycoforms"]
    assert confident_keys(table) == planted_keys(planted[::2]) and table["Protein ID"][0] == "A;B"


@pytest.mark.parametrize("monosaccharides", [MAMMAL, ALGA])
def test_a_random_case(monosaccharides, tmp_path):
    planted = random_glycopeptides(0, monosaccharides)
    table = analyse(*write_case(tmp_path, planted, monosaccharides)).tables["glycoforms"]
    found, truth = confident_keys(table), planted_keys(planted)
    assert len(truth) == 24 and len(found & truth) >= 21 and len(found - truth) <= 2
    assert CONTROL not in {sequence for sequence, _ in found} and table["q-value"].between(0, 1).all()


@pytest.mark.parametrize("shift_da", [-18.010565, 21.981944], ids=["water loss", "sodium"])
def test_water_losses_and_adducts_are_set_aside(shift_da, tmp_path):
    planted = random_glycopeptides(3, ALGA)
    result = analyse(*write_case(tmp_path, planted, ALGA, satellites=[(shift_da, 0.25)]))
    found, true = confident_keys(result.tables["glycoforms"]), planted_keys(planted)
    # Left in, water losses give some twenty false glycoforms, and sodium hides nearly all true ones.
    assert len(found & true) >= 21 and len(found - true) <= 4


def test_a_single_residue_is_a_glycoform(tmp_path):
    planted = [
        Glycopeptide("LYNGTVK", "HexNAc", 20, 1e7),
        Glycopeptide("LYNGTVK", "HexNAc(Hex)", 20.5, 1e7),
        Glycopeptide("EAGNLTWK", "Hex", 21, 1e7),
        Glycopeptide("EAGNLTWK", "Hex(Hex)", 21.6, 1e7),
        Glycopeptide("SDNFSQLEK", "HexNAc(dHex)", 21, 1e7),
    ]
    table = glycoforms_of(planted, tmp_path).tables["glycoforms"]
    assert confident_keys(table) == planted_keys(planted)
    flagged = table[table["Confident"] & table["Flags"].str.contains("single residue")]
    assert set(flagged["Glycan"]) == {"HexNAc(1)", "Hex(1)"}


def test_the_demo_finds_what_it_planted(tmp_path):
    demo = write_demo(tmp_path)
    assert confident_keys(analyse(demo.inputs, demo.settings).tables["glycoforms"]) == planted_keys(
        GLYCOPEPTIDES
    )
