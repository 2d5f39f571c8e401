import itertools

import pandas as pd

from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.chemistry.catalogue import KNOWN_FORMULAS, name_of
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.space import CompositionRules, Likeness, compositions, formula_of, likeness
from sugarbase.workflows.nucleotide.settings import NucleotideSettings


def space(rules):
    return {formula_of(row) for row in compositions(rules)}


def test_the_space_equals_a_plain_loop_over_the_rules():
    rules = CompositionRules((5, 8), (8, 16), (0, 2), (3, 10), (0, 1), (0, 1), (1, 3), (1.4, 2.2), 0.4)
    expected = set()
    for c, h, n, o, p, s in itertools.product(
        range(5, 9), range(8, 17), range(3), range(3, 11), (0, 1), (0, 1)
    ):
        formula = Formula.of({"C": c, "H": h, "N": n, "O": o, "P": p, "S": s})
        own_oxygen = o - 3 * (p + s)
        is_shaped = 1.4 <= h / c <= 2.2 and own_oxygen / c >= 0.4 and own_oxygen + n <= c + 2
        if is_shaped and formula.double_bond_equivalents in (1, 2, 3):
            expected.add(formula)
    assert space(rules) == expected != set()


def test_the_default_space_holds_the_catalogue():
    assert space(NucleotideSettings().composition_rules()) >= KNOWN_FORMULAS


def test_the_catalogue_names_every_listed_monosaccharide(shared):
    listed = pd.read_csv(shared / "methods/monosaccharides.tsv", sep="\t")["free_formula"]
    assert [text for text in listed if not name_of(Formula.parse(text))] == []


def test_likeness_orders_formulas():
    found = [likeness(Formula.parse(text)) for text in ("C6H12O6", "C14H24N2O8", "C16H29NO10", "C9H21N2O5P")]
    assert found == [Likeness.KNOWN, Likeness.DERIVATIVE, Likeness.PLAUSIBLE, Likeness.UNUSUAL]


def test_the_carrier_chooses_between_isomeric_names():
    formula = Formula.parse("C11H20N2O7")
    assert (CARRIERS["UDP"].name_of(formula), CARRIERS["CMP"].name_of(formula)) == ("GATDH", "Pse/LegAc")
