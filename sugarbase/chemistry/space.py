"""The compositions that a free sugar can have, and how sugar-like each is."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sugarbase.chemistry.catalogue import KNOWN_FORMULAS
from sugarbase.chemistry.formula import MONOISOTOPIC_MASS, Formula

ELEMENTS = ("C", "H", "N", "O", "P", "S")


@dataclass(frozen=True)
class CompositionRules:
    """What a formula may hold. Each range is inclusive."""

    carbon: tuple[int, int]
    hydrogen: tuple[int, int]
    nitrogen: tuple[int, int]
    oxygen: tuple[int, int]
    phosphorus: tuple[int, int]
    sulfur: tuple[int, int]
    double_bond_equivalents: tuple[int, int]
    hydrogen_per_carbon: tuple[float, float]
    min_oxygen_per_carbon: float
    allow_radicals: bool = False


def compositions(rules: CompositionRules) -> NDArray[np.int16]:
    """Every composition that obeys the rules: one row each, with columns in the order of ELEMENTS."""
    ranges = (rules.carbon, rules.hydrogen, rules.nitrogen, rules.oxygen, rules.phosphorus, rules.sulfur)
    c, h, n, o, p, s = np.ix_(*(np.arange(low, high + 1, dtype=np.int16) for low, high in ranges))
    twice_dbe = 2 * c + 2 + n + p - h
    # Phosphate and sulfate groups bring three oxygens each. The rest, and the nitrogens, sit on
    # carbons: about one per carbon, with a second on a carboxyl group.
    on_carbon = o - 3 * (p + s)
    allowed = (
        (twice_dbe >= 2 * rules.double_bond_equivalents[0])
        & (twice_dbe <= 2 * rules.double_bond_equivalents[1])
        & ((twice_dbe % 2 == 0) | rules.allow_radicals)
        & (h / c >= rules.hydrogen_per_carbon[0])
        & (h / c <= rules.hydrogen_per_carbon[1])
        & (on_carbon / c >= rules.min_oxygen_per_carbon)
        & (on_carbon + n <= c + 2)
        & (2 * n <= c)
    )
    return (np.argwhere(allowed) + np.array([low for low, _ in ranges])).astype(np.int16)


def masses_of(rows: NDArray[np.int16]) -> NDArray[np.float64]:
    return rows @ np.array([MONOISOTOPIC_MASS[element] for element in ELEMENTS])


def formula_of(row: NDArray[np.int16]) -> Formula:
    return Formula.of(dict(zip(ELEMENTS, row.tolist(), strict=True)))


class Likeness(IntEnum):
    """How much a formula resembles the sugars that are known."""

    UNUSUAL = 0
    PLAUSIBLE = 1
    DERIVATIVE = 2
    KNOWN = 3


# (gained, lost) in one step of sugar biosynthesis
_SUBSTITUTIONS = {
    "methyl": ("CH2", ""),
    "formyl": ("CO", ""),
    "acetyl": ("C2H2O", ""),
    "glycyl": ("C2H3NO", ""),
    "alanyl": ("C3H5NO", ""),
    "lactyl": ("C3H4O2", ""),
    "glyceroyl": ("C3H4O3", ""),
    "hydroxybutyryl": ("C4H6O2", ""),
    "carbamoyl": ("CHNO", ""),
    "amino or amidino": ("NH", "O"),
    "deoxy": ("", "O"),
    "hydroxy": ("O", ""),
    "keto": ("", "H2"),
    "uronic acid": ("O", "H2"),
    "sulfate": ("SO3", ""),
    "phosphate": ("HPO3", ""),
    "phosphoethanolamine": ("C2H6NO3P", ""),
}


@cache
def _derivatives() -> frozenset[Formula]:
    def parse(text: str) -> Formula:
        return Formula.parse(text) if text else Formula()

    steps = [parse(gained) - parse(lost) for gained, lost in _SUBSTITUTIONS.values()]
    return frozenset(known + step for known in KNOWN_FORMULAS for step in steps)


@cache
def likeness(formula: Formula) -> Likeness:
    if formula in KNOWN_FORMULAS:
        return Likeness.KNOWN
    if formula in _derivatives():
        return Likeness.DERIVATIVE
    carbon = formula["C"]
    nitrogen = formula["N"]
    # A sugar has one ring; its other double bonds are carboxyl, keto and N-acyl groups.
    plausible = (
        formula["P"] + formula["S"] == 0
        and formula.obeys_nitrogen_rule
        and 1 <= formula.double_bond_equivalents <= nitrogen + 3
        and 0.55 * carbon <= formula["O"] + nitrogen <= carbon + 1
        and 3 * nitrogen <= carbon
    )
    return Likeness.PLAUSIBLE if plausible else Likeness.UNUSUAL
