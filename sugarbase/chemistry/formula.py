"""Sum formulas and their exact masses."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from sugarbase.errors import InputError

ELECTRON_MASS = 0.000548579909
MONOISOTOPIC_MASS = {
    "C": 12.0,
    "H": 1.00782503223,
    "N": 14.00307400443,
    "O": 15.99491461957,
    "P": 30.97376199842,
    "S": 31.9720711744,
    "F": 18.99840316273,
    "Cl": 34.968852682,
    "Br": 78.9183376,
    "I": 126.9044719,
    "Se": 79.9165218,
    "Na": 22.989769282,
    "K": 38.9637064864,
    "Fe": 55.93493633,
    "Ca": 39.962590863,
    "Al": 26.98153853,
    # Labels, taken as pure.
    "[2H]": 2.01410177812,
    "[13C]": 13.00335483507,
    "[15N]": 15.00010889888,
    "[18O]": 17.99915961286,
}
PROTON_MASS = MONOISOTOPIC_MASS["H"] - ELECTRON_MASS

_ATOMS = re.compile(r"([A-Z][a-z]?|\[\d+[A-Z]\])(?:(-?[1-9][0-9]{0,3}|0)|\((-?[0-9]{1,4})\))?")


@dataclass(frozen=True)
class Formula:
    """Atom counts in Hill order. A count may be negative, so that a difference is a formula too."""

    atoms: tuple[tuple[str, int], ...] = ()

    @classmethod
    def of(cls, counts: Mapping[str, int]) -> "Formula":
        present = {element: int(count) for element, count in counts.items() if count}
        first = ("C", "H") if "C" in present else ()
        return cls(tuple(sorted(present.items(), key=lambda item: (item[0] not in first, item[0]))))

    @classmethod
    def parse(cls, text: str, may_lose_atoms: bool = False) -> "Formula":
        """Read `C6H12O6`, `C6 H12 O6`, `C(6)H(12)O(6)` or the same with subscript digits."""
        compact = re.sub(r"[\s\u200b\ufeff]", "", unicodedata.normalize("NFKC", text))
        if compact.islower() and re.fullmatch(r"[chnops0-9]+", compact) and re.search(r"\d", compact):
            compact = compact.upper()
        if not compact or _ATOMS.sub("", compact) or ("-" in compact and not may_lose_atoms):
            raise InputError(f"'{text}' is not a sum formula. Write it like C8H15NO6.")
        counts: Counter[str] = Counter()
        for element, plain, bracketed in _ATOMS.findall(compact):
            if element not in MONOISOTOPIC_MASS:
                raise InputError(
                    f"'{text}' has the unknown element '{element}'. Write a sum formula like C8H15NO6."
                )
            counts[element] += int(plain or bracketed or 1)
        return cls.of(counts)

    def __getitem__(self, element: str) -> int:
        return dict(self.atoms).get(element, 0)

    def __add__(self, other: "Formula") -> "Formula":
        return total_of((self, other))

    def __sub__(self, other: "Formula") -> "Formula":
        return self + other * -1

    def __mul__(self, factor: int) -> "Formula":
        return Formula.of({element: count * factor for element, count in self.atoms})

    def __str__(self) -> str:
        return "".join(element if count == 1 else f"{element}{count}" for element, count in self.atoms)

    def bracketed(self) -> str:
        """The formula as pyQms and SugarPy write it: `C(8)H(15)N(1)O(6)`."""
        return "".join(f"{element}({count})" for element, count in self.atoms)

    @cached_property
    def mass(self) -> float:
        return sum(MONOISOTOPIC_MASS[element] * count for element, count in self.atoms)

    def mz(self, charge: int) -> float:
        """The m/z of this neutral molecule after it gains (+) or loses (-) protons."""
        return (self.mass + charge * PROTON_MASS) / abs(charge)

    @property
    def double_bond_equivalents(self) -> float:
        """Rings plus double bonds, with P as trivalent and S as divalent: their esters add none."""
        monovalent = sum(self[element] for element in ("H", "F", "Cl", "Br", "I", "Na", "K"))
        return self["C"] + 1 + (self["N"] + self["P"] - monovalent) / 2

    @property
    def obeys_nitrogen_rule(self) -> bool:
        """Whether N+P and H are both even or both odd, as in every molecule that is not a radical."""
        return self.double_bond_equivalents.is_integer()


def total_of(formulas: Iterable[Formula]) -> Formula:
    counts: dict[str, int] = {}
    for formula in formulas:
        for element, count in formula.atoms:
            counts[element] = counts.get(element, 0) + count
    return Formula.of(counts)


WATER = Formula.parse("H2O")
CARBON_DIOXIDE = Formula.parse("CO2")
