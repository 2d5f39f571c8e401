from itertools import combinations_with_replacement

import pytest
from pyteomics import mass

from sugarbase.chemistry.glycans import (
    GlycanSpace,
    glycan_text,
    is_glycan_of,
    parse_glycan,
    parse_monosaccharides,
    space_size,
)
from sugarbase.chemistry.modifications import Peptidoform, parse_own_modifications
from sugarbase.errors import InputError


def test_monosaccharides_by_name_free_formula_and_residue():
    found = parse_monosaccharides("Pent, MeHex;X=C7H12O6,C11H20N2O7,HexNAc")
    assert {name: str(formula) for name, formula in found.items()} == {
        "HexNAc": "C8H13NO5",
        "Pent": "C5H8O4",
        "MeHex": "C7H12O5",
        "X": "C7H12O6",
        "C11H20N2O7": "C11H18N2O6",
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [("Hex,Glop", "Glop=C7H12O5"), ("dHex,Fuc", "repeats 'dHex'"), (" ", "No monosaccharide")],
)
def test_bad_monosaccharides(text, message):
    with pytest.raises(InputError, match=message):
        parse_monosaccharides(text)


def test_the_space_holds_every_multiset_once_and_groups_isomers():
    space = GlycanSpace(parse_monosaccharides("Hex,dHex,MeHex,Pent"), 5)
    expected = {
        tuple(chosen.count(n) for n in range(4))
        for size in range(6)
        for chosen in combinations_with_replacement(range(4), size)
    }
    groups = [space.isomers(row).tolist() for row in range(len(space.atoms))]
    assert sorted(tuple(counts) for group in groups for counts in group) == sorted(expected) and len(
        expected
    ) == space_size(4, 5)
    assert [[0, 0, 1, 1], [1, 1, 0, 0]] in groups
    for counts in expected:
        assert parse_glycan(glycan_text(space.names, counts)) == {
            n: c for n, c in zip(space.names, counts, strict=True) if c
        }


def test_which_modifications_are_glycans():
    residues = parse_monosaccharides("Hex,HexNAc,Pen")
    names = ("HexNAc", "HexNAc(2)", "Hex(1)Pent(1)", "dHex(1)Hex(1)", "Oxidation", "Label:13C(6)")
    assert [is_glycan_of(name, residues) for name in names] == [True, True, True, False, False, False]


@pytest.mark.parametrize(
    ("modifications", "shift"),
    [
        ("", 0.0),
        ("#Carbamidomethyl:2;oxidation:3", 73.016378),
        ("#Deamidated:4", 0.984016),
        ("#TMT6plex:0;Label:13C(6):5", 235.183061),
        ("#Mine:1", -18.010565),
    ],
)
def test_peptidoform_masses(modifications, shift):
    formula = Peptidoform.parse(f"ACMNK{modifications}").formula(parse_own_modifications("Mine=H(-2)O(-1)"))
    assert formula.mass == pytest.approx(mass.fast_mass("ACMNK") + shift, abs=1e-5)
