"""The nucleotides that activate sugars, and the negative ions that they give."""

from dataclasses import dataclass
from functools import cached_property

from sugarbase.chemistry.catalogue import Sugar, sugars_with
from sugarbase.chemistry.formula import CARBON_DIOXIDE, WATER, Formula

METAPHOSPHATE = Formula.parse("HPO3")
# By the letter in a carrier's name
_BASES = {
    "U": ("uracil", "C4H4N2O2"),
    "G": ("guanine", "C5H5N5O"),
    "A": ("adenine", "C5H5N5"),
    "C": ("cytosine", "C4H5N3O"),
    "T": ("thymine", "C5H6N2O2"),
}
# Too small for the catalogue of sugars, but activated like them. CDP-glycerol builds teichoic acids.
_POLYOLS = {"CDP": {Formula.parse("C3H8O3"): "Glycerol"}}


@dataclass(frozen=True)
class Ion:
    label: str
    mz: float


@dataclass(frozen=True)
class Carrier:
    name: str
    formula: Formula

    @cached_property
    def is_diphosphate(self) -> bool:
        return self.formula["P"] == 2

    @cached_property
    def monophosphate(self) -> Formula:
        return self.formula - METAPHOSPHATE if self.is_diphosphate else self.formula

    @cached_property
    def fragments(self) -> tuple[Ion, ...]:
        """The ions that show this carrier, whatever it carries. The monophosphate comes first."""
        monophosphate = Ion(self.name[:-2] + "MP", self.monophosphate.mz(-1))
        if not self.is_diphosphate:
            return (monophosphate,)
        dehydrated = Ion(f"{self.name}-H2O", (self.formula - WATER).mz(-1))
        return (monophosphate, dehydrated, Ion(self.name, self.formula.mz(-1)))

    @cached_property
    def base(self) -> Ion:
        """The nucleobase's anion, which outlasts the fragments at a high collision energy."""
        name, formula = _BASES[self.name[-3]]
        return Ion(name, Formula.parse(formula).mz(-1))

    @property
    def polyols(self) -> dict[Formula, str]:
        """What it is known to carry besides the catalogue's sugars, with their names."""
        return _POLYOLS.get(self.name, {})

    @cached_property
    def sugar_losses(self) -> dict[str, float]:
        """Neutral losses from the precursor that leave the charge on the sugar, by the ion left."""
        if not self.is_diphosphate:
            return {
                "sugar-H2O": self.formula.mass,
                "sugar": self.formula.mass - WATER.mass,
                "M-CO2": CARBON_DIOXIDE.mass,
            }
        return {
            "sugar-P-H2O": self.monophosphate.mass,
            "sugar-P": self.monophosphate.mass - WATER.mass,
            "sugar-PP-H2O": self.monophosphate.mass - METAPHOSPHATE.mass,
        }

    @cached_property
    def offset_mz(self) -> float:
        """The m/z of a nucleotide sugar's [M-H]- minus the mass of its free sugar."""
        return (self.formula - WATER).mz(-1)

    def name_of(self, sugar: Formula) -> str:
        """The catalogue's name. Between isomers, CMP takes the nonulosonic acid and the others do not."""
        named = self._usual(sugar) or sugars_with(sugar)
        return " or ".join(one.name for one in named) or self.polyols.get(sugar, "")

    def is_usual_for(self, sugar: Formula) -> bool:
        """Whether a known sugar of this formula is of the kind that it carries."""
        return bool(self._usual(sugar)) or sugar in self.polyols

    def _usual(self, sugar: Formula) -> tuple[Sugar, ...]:
        return tuple(one for one in sugars_with(sugar) if ("NulO" in one.snfg_class) != self.is_diphosphate)

    def activate(self, sugar: Formula) -> Formula:
        return self.formula + sugar - WATER


def ion_name(charge: int) -> str:
    return "[M-H]-" if charge == 1 else f"[M-{charge}H]{charge}-"


CARRIERS = {
    name: Carrier(name, Formula.parse(formula))
    for name, formula in (
        ("UDP", "C9H14N2O12P2"),
        ("GDP", "C10H15N5O11P2"),
        ("ADP", "C10H15N5O10P2"),
        ("CDP", "C9H15N3O11P2"),
        ("dTDP", "C10H16N2O11P2"),
        ("CMP", "C9H14N3O8P"),
    )
}

# Every nucleotide gives these, so they label a spectrum but prove nothing.
PHOSPHATE_IONS = tuple(
    Ion(label, Formula.parse(neutral).mz(-1))
    for label, neutral in (
        ("PO3", "HPO3"),
        ("H2PO4", "H3PO4"),
        ("HP2O6", "H2P2O6"),
        ("ribose-PP", "C5H8O9P2"),
    )
)
