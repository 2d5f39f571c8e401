"""The nucleotides that activate sugars, and the negative ions that they give."""

from dataclasses import dataclass
from functools import cached_property

from sugarbase.chemistry.catalogue import sugars_with
from sugarbase.chemistry.formula import CARBON_DIOXIDE, WATER, Formula

METAPHOSPHATE = Formula.parse("HPO3")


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
        known = sugars_with(sugar)
        fitting = [one for one in known if ("NulO" in one.snfg_class) != self.is_diphosphate]
        return " or ".join(one.name for one in fitting or known)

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
