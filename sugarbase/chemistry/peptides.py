"""Amino acids, enzymes, and the ions of peptides."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations_with_replacement, product

import numpy as np
from numpy.typing import NDArray

from sugarbase.chemistry.formula import PROTON_MASS, WATER, Formula

RESIDUES = {
    letter: Formula.parse(formula)
    for letter, formula in {
        "G": "C2H3NO",
        "A": "C3H5NO",
        "S": "C3H5NO2",
        "P": "C5H7NO",
        "V": "C5H9NO",
        "T": "C4H7NO2",
        "C": "C3H5NOS",
        "L": "C6H11NO",
        "I": "C6H11NO",
        "N": "C4H6N2O2",
        "D": "C4H5NO3",
        "Q": "C5H8N2O2",
        "K": "C6H12N2O",
        "E": "C5H7NO3",
        "M": "C5H9NOS",
        "H": "C6H7N3O",
        "F": "C9H9NO",
        "R": "C6H12N4O",
        "Y": "C9H9NO2",
        "W": "C11H10N2O",
    }.items()
}
CARBAMIDOMETHYL = Formula.parse("C2H3NO")


@dataclass(frozen=True)
class Enzyme:
    residues: str
    not_before: str = ""
    cuts_after: bool = True

    def digest(self, protein: str, missed_cleavages: int) -> Iterator[str]:
        exception = f"(?![{self.not_before}])" if self.not_before else ""
        site = f"(?<=[{self.residues}]){exception}" if self.cuts_after else f"(?=[{self.residues}])"
        pieces = [piece for piece in re.split(site, protein) if piece]
        for first in range(len(pieces)):
            for last in range(first, min(first + missed_cleavages + 1, len(pieces))):
                yield "".join(pieces[first : last + 1])


ENZYMES = {
    "Trypsin": Enzyme("KR", "P"),
    "Trypsin/P": Enzyme("KR"),
    "LysC": Enzyme("K"),
    "ArgC": Enzyme("R", "P"),
    "GluC": Enzyme("DE", "P"),
    "AspN": Enzyme("D", cuts_after=False),
    "Chymotrypsin": Enzyme("FWYL", "P"),
}


def residue_masses(peptide: str) -> NDArray[np.float64]:
    """The mass of each residue, with cysteine carbamidomethylated."""
    return np.array([RESIDUES[letter].mass + CARBAMIDOMETHYL.mass * (letter == "C") for letter in peptide])


def y_ion_mz(residues: str) -> float:
    return float(residue_masses(residues).sum()) + WATER.mass + PROTON_MASS


@cache
def small_ions() -> tuple[NDArray[np.float64], tuple[str, ...]]:
    """The m/z and names of the ions of up to three residues, the commonest kinds first.

    Internal fragments have the formulas of b and a ions. L stands for I too; c is carbamidomethyl C, and m
    oxidised M.
    """
    masses = {letter: formula.mass for letter, formula in RESIDUES.items() if letter not in "IC"}
    masses |= {"c": (RESIDUES["C"] + CARBAMIDOMETHYL).mass, "m": RESIDUES["M"].mass + Formula.parse("O").mass}
    ammonia = Formula.parse("NH3").mass
    carbon_monoxide = Formula.parse("CO").mass
    series = {"b": 0.0, "y": WATER.mass, "a": -carbon_monoxide}
    # a loss, and the residues that allow it
    losses = (("", 0.0, "".join(masses)), ("-H2O", WATER.mass, "STDE"), ("-NH3", ammonia, "RKNQc"))
    mz = []
    names = []
    for (loss, lost, allowing), length, (kind, offset) in product(losses, (1, 2, 3), series.items()):
        for residues in combinations_with_replacement(masses, length):
            if any(letter in allowing for letter in residues):
                mz.append(sum(masses[letter] for letter in residues) + offset - lost + PROTON_MASS)
                names.append(f"{kind}({''.join(residues)}){loss}")
    return np.array(mz), tuple(names)
