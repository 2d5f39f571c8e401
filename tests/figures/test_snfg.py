from collections import Counter
from urllib.parse import unquote

import pytest

from sugarbase.chemistry.biosynthesis import MAMMALIAN, common_n_glycans, n_glycans
from sugarbase.chemistry.formula import Formula
from sugarbase.figures.cartoon import cartoon, cartoon_of, core_of, plausible_structure
from sugarbase.figures.drawing import Circle, Polygon
from sugarbase.figures.snfg import symbol_uri

CLASSES = {"Man": "Hex", "Gal": "Hex", "GlcNAc": "HexNAc", "NeuAc": "NeuAc", "NeuGc": "NeuGc"}
ACCEPTORS = {"Man": {"Man", "GlcNAc"}, "GlcNAc": {"GlcNAc", "Man", "Gal"}, "Gal": {"GlcNAc"}}


@pytest.mark.parametrize(
    ("formula", "name", "colour"),
    [
        ("C11H19NO9", "NeuAc", "#a54399"),
        ("C11H19NO10", "NeuGc", "#8fcce9"),
        ("C11H19NO9", "Neu5Ac", "#a54399"),
        ("C6H12O6", "alpha-D-Gal", "#ffd400"),
        ("C8H15NO6", "GlcNAc", "#0072bc"),
        ("C5H11NO4", "Ara4N", "#00a651"),
        ("C13H22N2O8", "Leg5Ac7Ac", "#ffd400"),
        ("C13H22N2O8", "Pse/LegAc2", None),
        ("C6H12O6", "Hex", None),
        ("C6H12O6", "Glc or Gal", None),
        ("C6H12O5", "Glc", None),
        ("C9H16O8", "Man", None),
    ],
)
def test_only_a_name_that_tells_the_isomer_gives_a_colour(formula, name, colour):
    svg = unquote(symbol_uri(Formula.parse(formula), name))
    assert svg.split('fill="')[1][:7] == (colour or "#ffffff")


def residues_of(residue):
    assert all(residue.name in ACCEPTORS.get(child.name, {"Gal"}) for child in residue.children)
    own = Counter({CLASSES[residue.name]: 1, "dHex": int(residue.has_fucose)})
    return sum(map(residues_of, residue.children), own)


def test_every_cartoon_has_exactly_its_composition_and_no_symbol_hides_another():
    drawn = set()
    for counts in map(tuple, n_glycans().tolist()):
        glycan = +Counter(dict(zip(MAMMALIAN, counts, strict=True)))
        if root := plausible_structure(glycan):
            assert +residues_of(root) == glycan
            boxes = [
                (mark.x, mark.y)
                if isinstance(mark, Circle)
                else [(min(v) + max(v)) / 2 for v in zip(*mark.points, strict=True)]
                for mark in cartoon(root).marks
                if isinstance(mark, Circle | Polygon)
            ]
            assert len(boxes) == glycan.total()
            assert all(
                max(abs(a - c), abs(b - d)) > 20 for n, (a, b) in enumerate(boxes) for c, d in boxes[:n]
            )
            drawn.add(counts)
    assert drawn >= set(map(tuple, common_n_glycans().tolist()))


@pytest.mark.parametrize(
    "change",
    [
        {"Glycan": "Hex(3)HexNAc(4)NeuAc(2)"},
        {"Glycan": "Hex(11)HexNAc(2)"},
        {"Glycan": "Hex(3)HexNAc(2)Pen(1)"},
        {"Glycosylation": "O", "Peptide Sites": "3"},
        {"Localised Glycans": "N1:Hex(3)HexNAc(2);N4:Hex(2)HexNAc(2)"},
    ],
)
def test_no_cartoon_where_none_can_be_built(change):
    psm = {"Peptide": "NGTNGTK", "Peptide Sites": "1", "Glycan": "Hex(5)HexNAc(4)", "Glycosylation": "N"}
    assert cartoon_of(psm, MAMMALIAN) and not cartoon_of(psm, ("Hex", "HexNAc"))
    assert cartoon_of(psm | change, MAMMALIAN) is None


def test_a_fragments_third_hexose_may_be_an_antennas():
    assert core_of({"Hex": 3, "HexNAc": 3}, is_fragment=True) == {"HexNAc": 2, "Hex": 2}
    assert core_of({"Hex": 3, "HexNAc": 3}, is_fragment=False) == {"HexNAc": 2, "Hex": 3}
