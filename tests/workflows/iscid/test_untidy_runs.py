"""With no setting but the peptides."""

import pytest

from sugarbase.simulation.in_source_cid import Glycopeptide
from tests.support.iscid import ALGA, MAMMAL, TREES, analyse, confident_keys, planted_keys, write_case
from tests.support.spiked import bsa_peptides


def unaided(folder, planted, monosaccharides=MAMMAL, **simulation):
    run, given = write_case(folder, planted, monosaccharides, bystanders=30, **simulation)
    return analyse(run, {key: given[key] for key in ("idents", "monosaccharides")})


def test_a_large_glycan_in_a_run_that_is_12_ppm_off(tmp_path):
    antenna = "HexNAc(Hex(NeuAc))"
    tree = f"HexNAc(HexNAc(Hex(Hex({antenna},{antenna}),Hex({antenna},{antenna}))))"
    planted = [Glycopeptide("SVQEIQATFFYFTPNKTEDTIFLR", tree, 20, 3e8)]
    result = unaided(tmp_path, planted, bias_ppm=12)
    assert confident_keys(result.tables["glycoforms"]) == planted_keys(planted)
    assert result.settings.max_tree_length >= 18
    assert result.tables["glycoforms"]["Offset (ppm)"].iloc[0] == pytest.approx(12, abs=1)


@pytest.mark.parametrize("adduct", [17.026549, 21.981944, 37.955882, 52.911464])
def test_an_adduct_is_no_glycoform(tmp_path, adduct):
    planted = [Glycopeptide("GFNQSMLKEAGLTWK", TREES[MAMMAL][i], 20 + i / 2, 6e7) for i in (3, 5, 6)]
    result = unaided(tmp_path, planted, satellites=[(adduct, 0.4)])
    assert confident_keys(result.tables["glycoforms"]) == planted_keys(planted)


def test_isomers_are_equals_only_where_the_ladder_cannot_decide(tmp_path):
    planted = [Glycopeptide("LYNGTVK", tree, 20, 3e7) for tree in TREES[ALGA][:2]]
    decided, tied = (
        unaided(tmp_path, own, ALGA).tables["glycoforms"].query("Confident") for own in (planted[:1], planted)
    )
    assert decided["Equally likely"].tolist() == [""] and "MeHex" in decided["Isomeric alternatives"].iloc[0]
    assert tied["Equally likely"].iloc[0] and "do not tell it from" in tied["Flags"].iloc[0]


def test_real_runs_without_glycopeptides_give_none(bsa_runs, tmp_path):
    for path in bsa_runs:
        (tmp_path / "idents.csv").write_text(bsa_peptides(path), encoding="utf-8")
        assert not confident_keys(analyse(path, {"idents": tmp_path / "idents.csv"}).tables["glycoforms"])
