"""Random simulated extracts with known contents, and how well an analysis recovers them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.chemistry.catalogue import KNOWN_FORMULAS
from sugarbase.chemistry.formula import Formula
from sugarbase.simulation.metabolite_extract import (
    bystanders,
    metabolite,
    nucleotide_sugar,
    simulate,
    sodium_adduct,
)
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.workflows.nucleotide.acquisition import Design
from sugarbase.workflows.nucleotide.formulas import is_ulosonic

SUBSTITUENTS = ("CH2", "C2H2O", "C2H4", "C3H4O", "CO", "C3H4O2")
LOOK_ALIKES = (("C21H27N7O14P2", "ADP", 1), ("C21H30N7O17P3", "ADP", 1), ("C41H65N9O28P2", "UDP", 2))


class Planted(NamedTuple):
    carrier: str
    formula: str
    rt_min: float
    height: float


def random_sugars(random, count, unknown_share=0.25):
    known = sorted(KNOWN_FORMULAS, key=str)
    planted = []
    while len(planted) < count:
        carrier, sugar = random.choice(list(CARRIERS)), known[random.integers(len(known))]
        if random.random() < unknown_share:
            sugar += Formula.parse(random.choice(SUBSTITUENTS))
        fits = carrier != "CMP" or (is_ulosonic(sugar) and not sugar["P"])
        if fits and sugar["C"] <= 18 and 522 < sugar.mass + CARRIERS[carrier].offset_mz < 755:
            planted.append(
                Planted(str(carrier), str(sugar), random.uniform(5, 14.5), 10 ** random.uniform(4.5, 7))
            )
    return planted


def write_extract(folder, seed, method, sugars=24, unknown_conjugates=0):
    """Two files over m/z 520 to 760. Unknown conjugates give carrier fragments but are no sugars."""
    random = np.random.default_rng(seed)
    planted = random_sugars(random, sugars)
    compounds = [nucleotide_sugar(*sugar) for sugar in planted]
    compounds += [sodium_adduct(compound, 0.08) for compound in compounds if compound.height > 5e5]
    for formula, carrier, charge in LOOK_ALIKES:
        compounds.append(metabolite(Formula.parse(formula), carrier, random.uniform(5, 14), 3e6, charge))
    for other in bystanders(random, unknown_conjugates, (522, 755)):
        template = metabolite(Formula.parse("C17H27N3O17P2"), random.choice(list(CARRIERS)), 0, 0)
        compounds.append(replace(other, height=other.height * 10, fragments=template.fragments))
    compounds += bystanders(random, 900, (521, 758))
    if method.design is Design.SINGLE:
        method = replace(method, width=4.0, windows=30)
    folder.mkdir(exist_ok=True)
    for part, low_mz in enumerate((520.5, 640.5), start=1):
        write_mzxml(
            folder / f"Part{part}.mzXML", simulate(compounds, replace(method, low_mz=low_mz), seed + part)
        )
    return planted


def compare(hits, planted, tolerance_min=0.15):
    """The planted sugars without a confident row, and the confident rows without a planted sugar."""
    confident = hits[hits["Confident"]]
    missed, matched = [], set()
    for carrier, formula, rt_min, *_ in planted:
        same = (confident["Nucleotide"] == carrier) & (confident["Sum Formula"] == formula)
        rows = (
            set(confident.index[same & ((confident["RT (min)"] - rt_min).abs() <= tolerance_min)]) - matched
        )
        if rows:
            matched.add(min(rows))
        else:
            missed.append((carrier, formula, rt_min))
    return missed, confident.drop(index=list(matched))
