import numpy as np
import pytest
from pyteomics import mass

from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.chemistry.formula import MONOISOTOPIC_MASS, Formula
from sugarbase.chemistry.isotopes import isotope_envelope
from sugarbase.errors import InputError


@pytest.mark.parametrize(
    "text",
    ["C8H15NO6", "C8H15N1O6", " C8 H15 N O6 ", "C₈H₁₅NO₆", "O6NH15C8", "c8h15no6", "C(8)H(15)N(1)O(6)"],
)
def test_spellings_of_one_formula(text):
    assert str(Formula.parse(text)) == "C8H15NO6"


@pytest.mark.parametrize(
    "text", ["", "glucose", "C6H12Q6", "C6H12O6+", "C6H12O6.H2O", "180.063", "C6H12O-6", "C06H12O6"]
)
def test_what_is_no_formula(text):
    with pytest.raises(InputError, match="C8H15NO6"):
        Formula.parse(text)


def test_random_formulas_round_trip_and_agree_with_pyteomics():
    random = np.random.default_rng(0)
    for _ in range(200):
        counts = {element: int(random.integers(0, 30)) for element in MONOISOTOPIC_MASS if element.isalpha()}
        formula, other = Formula.of(counts), Formula.of({"C": int(random.integers(1, 9)), "O": 2})
        assert Formula.parse(str(formula)) == formula == formula + other - other
        assert formula.mass == pytest.approx(mass.calculate_mass(composition=counts), abs=3e-4)


@pytest.mark.parametrize(
    ("text", "obeys"), [("C8H15NO6", True), ("C8H14NO6", False), ("C6H13O9P", True), ("C6H12O9P", False)]
)
def test_nitrogen_rule_counts_phosphorus(text, obeys):
    assert Formula.parse(text).obeys_nitrogen_rule is obeys


@pytest.mark.parametrize(
    ("carrier", "published"),
    [
        ("UDP", [323.0286, 384.9844, 402.9949]),
        ("GDP", [362.0507, 424.0065, 442.0171]),
        ("ADP", [346.0558, 408.0116, 426.0221]),
        ("CDP", [322.0446, 384.0003, 402.0109]),
        ("dTDP", [321.0493, 383.0051, 401.0157]),
        ("CMP", [322.0446]),
    ],
)
def test_carrier_fragments(carrier, published):
    assert [ion.mz for ion in CARRIERS[carrier].fragments] == pytest.approx(published, abs=6e-5)


def test_nucleotide_sugar_and_its_sugar_ion():
    udp, hexnac = CARRIERS["UDP"], Formula.parse("C8H15NO6")
    mz = udp.activate(hexnac).mz(-1)
    assert mz == pytest.approx(606.0743, abs=5e-5) == udp.offset_mz + hexnac.mass
    assert mz - udp.sugar_losses["sugar-P-H2O"] == pytest.approx(282.0384, abs=5e-5)


def test_isotope_envelope_equals_atom_by_atom_convolution():
    expected = np.array([1.0])
    for shares, count in (
        ([0.9893, 0.0107], 17),
        ([0.99757, 0.00038, 0.00205], 17),
        ([0.9499, 0.0075, 0.0425], 1),
    ):
        for _ in range(count):
            expected = np.convolve(expected, shares)
    assert isotope_envelope(Formula.parse("C17O17P2S"), 4) == pytest.approx(
        expected[:4] / expected[0], abs=1e-9
    )
