"""What the reactive cofactors turn into during an extraction. Many have the formula of a rare ADP-sugar.

NAD and NADP lose nicotinamide, and the ribose then takes up whichever solvent is near.
"""

from functools import cache
from typing import NamedTuple

from sugarbase.chemistry.formula import Formula

_RIBOSES = {"NAD": ("ADP-ribose", "C5H8O4"), "NADP": ("phospho-ADP-ribose", "C5H9O7P")}
_SOLVENTS = {
    "water": ("", "H2O"),
    "methanol": ("methyl ", "CH4O"),
    "ethanol": ("ethyl ", "C2H6O"),
    "propanol": ("propyl ", "C3H8O"),
    "butanol": ("butyl ", "C4H10O"),
    "glycerol": ("glyceryl ", "C3H8O3"),
    "ammonia": ("amino-", "NH3"),
    "formate": ("formyl ", "CH2O2"),
    "acetate": ("acetyl ", "C2H4O2"),
    "Tris": ("Tris-", "C4H11NO3"),
}
# Those that most extracts meet
USUAL_SOLVENTS = ("methanol", "ethanol", "ammonia", "formate", "acetate")
# The m/z of [M-H]- by which each cofactor shows: itself, reduced, and without nicotinamide
PARENT_MZ = {
    "NAD": tuple(Formula.parse(text).mz(-1) for text in ("C21H27N7O14P2", "C21H29N7O14P2", "C15H21N5O13P2")),
    "NADP": tuple(Formula.parse(text).mz(-1) for text in ("C21H28N7O17P3", "C21H30N7O17P3", "C15H22N5O16P3")),
}


class SolventProduct(NamedTuple):
    name: str
    parent: str
    solvent: str


@cache
def solvent_products() -> dict[Formula, SolventProduct]:
    """The products, by the free sugar that each would pass for on ADP."""
    return {
        Formula.parse(ribose) + Formula.parse(formula): SolventProduct(prefix + name, parent, solvent)
        for parent, (name, ribose) in _RIBOSES.items()
        for solvent, (prefix, formula) in _SOLVENTS.items()
    }
