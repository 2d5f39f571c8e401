"""Common metabolites that give a carrier's fragments but are not nucleotide sugars."""

from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

from sugarbase.chemistry.carriers import CARRIERS, METAPHOSPHATE, Carrier
from sugarbase.chemistry.formula import WATER, Formula

# by the carrier whose fragments they give
_METABOLITES = {
    "ADP": {
        "NAD": "C21H27N7O14P2",
        "NADH": "C21H29N7O14P2",
        "NADP": "C21H28N7O17P3",
        "NADPH": "C21H30N7O17P3",
        "NAAD": "C21H26N6O15P2",
        "NAD minus nicotinamide, or cyclic ADP-ribose": "C15H21N5O13P2",
        "NADP minus nicotinamide": "C15H22N5O16P3",
        "hydrated NADH": "C21H31N7O15P2",
        "hydrated NADPH": "C21H32N7O18P3",
        "NAD with methanol": "C22H31N7O15P2",
        "NAD with acetone": "C24H33N7O15P2",
        "NAD with pyruvate": "C24H31N7O17P2",
        "NAADP": "C21H27N6O18P3",
        "FAD": "C27H33N9O15P2",
        "FADH2": "C27H35N9O15P2",
        "CoA": "C21H36N7O16P3S",
        "dephospho-CoA": "C21H35N7O13P2S",
        "acetyl-CoA": "C23H38N7O17P3S",
        "propionyl-CoA": "C24H40N7O17P3S",
        "butyryl-CoA": "C25H42N7O17P3S",
        "malonyl-CoA": "C24H38N7O19P3S",
        "succinyl-CoA": "C25H40N7O19P3S",
        "ATP or dGTP": "C10H16N5O13P3",
        "adenosine tetraphosphate": "C10H17N5O16P4",
        "PAPS": "C10H15N5O13P2S",
        "Ap3A": "C20H27N10O16P3",
        "Ap4A": "C20H28N10O19P4",
        "cyclic di-AMP": "C20H24N10O12P2",
    },
    "GDP": {
        "GTP or pGpp": "C10H16N5O14P3",
        "ppGpp": "C10H17N5O17P4",
        "pppGpp": "C10H18N5O20P5",
        "cyclic di-GMP": "C20H24N10O14P2",
    },
    "UDP": {
        "UTP": "C9H15N2O15P3",
        "UDP-MurNAc-Ala": "C23H36N4O20P2",
        "UDP-MurNAc-dipeptide": "C28H43N5O23P2",
        "UDP-MurNAc-tripeptide (DAP)": "C35H55N7O26P2",
        "UDP-MurNAc-tripeptide (Lys)": "C34H55N7O24P2",
        "UDP-MurNAc-tetrapeptide (DAP)": "C38H60N8O27P2",
        "UDP-MurNAc-tetrapeptide (Lys)": "C37H60N8O25P2",
        "UDP-MurNAc-pentapeptide (DAP)": "C41H65N9O28P2",
        "UDP-MurNAc-pentapeptide (Lys)": "C40H65N9O26P2",
    },
    "CDP": {
        "CTP": "C9H16N3O14P3",
        "CDP-choline": "C14H26N4O11P2",
        "CDP-ethanolamine": "C11H20N4O11P2",
        "CDP-methylerythritol": "C14H25N3O14P2",
        "CDP-methylerythritol phosphate": "C14H26N3O17P3",
    },
    "dTDP": {"dTTP": "C10H17N2O14P3"},
}


class LookAlike(NamedTuple):
    name: str
    mz: float


def _rna_dinucleotides(monophosphate: Formula) -> dict[str, Formula]:
    """The pieces of degraded RNA that give this monophosphate. They weigh as much as nucleotide sugars."""
    bases = {base: CARRIERS[f"{base}DP"].monophosphate for base in "ACGU"}
    found = {}
    for first, second in combinations_with_replacement(bases, 2):
        if monophosphate in (bases[first], bases[second]):
            joined = bases[first] + bases[second] - WATER
            found[f"the RNA fragment p{first}p{second}"] = joined
            found[f"the RNA fragment {first}p{second}"] = joined - METAPHOSPHATE
    return found


@cache
def look_alikes(carrier: Carrier) -> tuple[LookAlike, ...]:
    """The usual negative ions of the metabolites that share this carrier's monophosphate."""
    molecules = {
        name: Formula.parse(formula)
        for family, members in _METABOLITES.items()
        if CARRIERS[family].monophosphate == carrier.monophosphate
        for name, formula in members.items()
    }
    sodium = Formula.of({"Na": 1, "H": -1})
    ions = []
    for name, formula in molecules.items():
        ions.append(LookAlike(name, formula.mz(-1)))
        ions.append(LookAlike(f"{name}, doubly charged", formula.mz(-2)))
        ions.append(LookAlike(f"{name}, sodium adduct", (formula + sodium).mz(-1)))
        if name in ("CDP-choline", "NAD"):
            # A fixed positive charge makes these pair with the eluent's anion.
            ions.append(LookAlike(f"{name}, formate adduct", (formula + Formula.parse("CH2O2")).mz(-1)))
            ions.append(LookAlike(f"{name}, acetate adduct", (formula + Formula.parse("C2H4O2")).mz(-1)))
    singly = _rna_dinucleotides(carrier.monophosphate) | {
        f"the dimer of {carrier.fragments[0].label}": carrier.monophosphate * 2
    }
    return (*ions, *(LookAlike(name, formula.mz(-1)) for name, formula in singly.items()))
