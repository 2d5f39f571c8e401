import numpy as np
import pytest

from sugarbase.engine.step1_space.digestion import Digest
from sugarbase.errors import SettingsError
from sugarbase.workflows.search.settings import SearchSettings


def digest(protein, **settings):
    return Digest({"P": protein}, SearchSettings.from_values({"min_peptide_length": 4, **settings}))


@pytest.mark.parametrize(
    ("spellings", "sites"),
    [
        (["bacterial-N", "Bacterial", "[DE][^P]N*[^P][ST]", "D/E-{P}-N-{P}-S/T"], [4]),
        (["D/E-X-N-X-S/T", "[de]xn*x[st]"], [4, 18]),
        (["Bacteroidetes-O", "bacteroidetes", "D-(S/T)-(A/I/L/V/M/T)", "D[ST][AILVMT]"], [13]),
        (["ST", "S/T", "s, t"], [6, 10, 13, 20, 23]),
        (["sequon+Y"], [4, 8, 18, 24]),
    ],
)
def test_site_motifs(spellings, sites):
    for text in spellings:
        assert np.flatnonzero(digest("ADANASGNGTGDSAGEPNASGDTY", sites=text).is_site).tolist() == sites, text


@pytest.mark.parametrize(
    ("enzyme", "expected"),
    [
        ("OpeRATOR", {"AAAAKGG": set(), "TPSGGDSLLRAAYAA": {1}, "SGGDSLLRAAYAA": {1}, "TPSGGD": {1}}),
        ("ogpa + trypsin", {"GGTPSGGDSLLR": set(), "SLLR": {1}}),
        ("IMPa", {"TPSGGDSLLRAAYAA": {1}, "SLLRAAYAA": None}),
        ("StcE", {"AAAAKGGTP": {8}, "SGGDSLLRAAYAA": set(), "TPSGGDSLLRAAYAA": None}),
        ("Proteinase K", {"KGGTPSGGDSLLRAAY": set(), "GGTPSGGDSL": None}),
        ("elastase", {"TPSGGDSLLRA": set(), "TPSGGDSLLR": None}),
        ("[DY]|[^P]", {"SLLRAAY": set(), "TPSGGD": None}),
    ],
)
def test_proteases_and_the_glycans_that_they_need(enzyme, expected):
    cut = digest("AAAAKGGTPSGGDSLLRAAYAA", enzyme=enzyme, glyco_type="O", sites="STK", missed_cleavages=0)
    found = {
        cut.text[start : start + pieces.length]: cut.needed_sites(start, pieces.length)
        for pieces in cut.pieces()
        for start in pieces.start.tolist()
    }
    assert {peptide: found.get(peptide) for peptide in expected} == expected


@pytest.mark.parametrize(
    ("key", "text", "example"),
    [
        *(
            ("enzyme", text, r"\[KR\]\|\[\^P\]")
            for text in ("Tripsin", "KR", "[KR|P", "K|R|P", "", "Trypsin+", "|")
        ),
        *(("sites", text, r"D/E-X-N\*-X-S/T") for text in ("N-X-N", "D-X-(S/T", "N|X", "S*T*", "B", "X")),
    ],
)
def test_a_wrong_rule_is_shown_a_right_one(key, text, example):
    with pytest.raises(SettingsError, match=example):
        SearchSettings.from_values({key: text})
