"""Random simulated extracts with known contents, and how well an analysis recovers them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.chemistry.catalogue import KNOWN_FORMULAS
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.solvent_products import solvent_products
from sugarbase.simulation.metabolite_extract import (
    Method,
    at_high_energy,
    bystanders,
    doubly_charged,
    metabolite,
    nucleotide_sugar,
    simulate,
    sodium_adduct,
)
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.workflows.nucleotide.acquisition import RunDesign
from sugarbase.workflows.nucleotide.formulas import is_ulosonic
from tests.support.comparisons import drifted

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


def write_extract(folder, seed, method, sugars=24, unknown_conjugates=0, is_harsh=False):
    """Two files over m/z 520 to 760. Unknown conjugates give carrier fragments but are no sugars.

    In a harsh run, every nucleotide gives only its base and phosphate ions.
    """
    random = np.random.default_rng(seed)
    planted = random_sugars(random, sugars)
    compounds = [nucleotide_sugar(*sugar) for sugar in planted]
    compounds += [sodium_adduct(compound, 0.08) for compound in compounds if compound.height > 5e5]
    for formula, carrier, charge in LOOK_ALIKES:
        compounds.append(metabolite(Formula.parse(formula), carrier, random.uniform(5, 14), 3e6, charge))
    for other in bystanders(random, unknown_conjugates, (522, 755)):
        template = metabolite(Formula.parse("C17H27N3O17P2"), random.choice(list(CARRIERS)), 0, 0)
        compounds.append(replace(other, height=other.height * 10, fragments=template.fragments))
    if is_harsh:
        carrier_of = {carrier.fragments[0].mz: name for name, carrier in reversed(CARRIERS.items())}
        carriers = [one.carrier for one in planted]
        carriers += [carrier_of[one.fragments[0][0]] for one in compounds[len(planted) :]]
        compounds = list(map(at_high_energy, compounds, carriers))
    compounds += bystanders(random, 900, (521, 758))
    if method.design is RunDesign.SINGLE:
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


def write_untidy_extract(folder, seed, design=RunDesign.SURVEY, **method):
    """A 40-minute gradient, 15 ppm off. A third of the sugars are also doubly charged, and two only so.

    Among them are the products of NAD and solvents, adducts, in-source fragments and dimers.
    """
    random = np.random.default_rng(seed)
    artefacts = {str(formula) for formula in solvent_products()}
    drawn = [one for one in random_sugars(random, 40) if one.carrier != "ADP" or one.formula not in artefacts]
    planted = [one._replace(rt_min=random.uniform(1.5, 38)) for one in drawn[:24]]
    sugars = [nucleotide_sugar(*one) for one in planted]
    compounds = sugars[2:] + [doubly_charged(one, 0.33) for one in sugars[2:8]]
    compounds += [doubly_charged(replace(one, height=max(one.height, 2e5)), 1) for one in sugars[:2]]
    for one in sorted(sugars[2:], key=lambda one: -one.height)[:6]:
        for shift in (46.00548, 60.02113, -18.01056, 21.98194, one.mz + 1.00728):
            compounds.append(replace(one, mz=one.mz + shift, height=0.05 * one.height))
    for formula, carrier, charge in LOOK_ALIKES:
        compounds.append(metabolite(Formula.parse(formula), carrier, random.uniform(2, 38), 3e6, charge))
    compounds += [
        nucleotide_sugar("ADP", sugar, random.uniform(2, 38), 4e5) for sugar in ("C6H12O5", "C7H14O5")
    ]
    compounds += bystanders(random, 900, (250, 758), (1, 39))
    shape = {
        "low_mz": 250.5,
        "width": 16.0,
        "windows": 32,
        "rt_min": (0.5, 40),
        "bias_ppm": 15,
        "error_ppm": 2.5,
    }
    folder.mkdir(exist_ok=True)
    write_mzxml(folder / "extract.mzXML", simulate(compounds, Method(design, **shape | method), seed))
    return planted


# Name, free sugar, time
STANDARDS = (
    *(("UDP-Gal", "C6H12O6", 7.6), ("UDP-Glc", "C6H12O6", 8.15)),
    *(("UDP-GalNAc", "C8H15NO6", 8.7), ("UDP-GlcNAc", "C8H15NO6", 9.2)),
    *(("UDP-GalA", "C6H10O7", 5.9), ("UDP-GlcA", "C6H10O7", 6.6)),
    *(("UDP-Ara", "C5H10O5", 7.0), ("UDP-Xyl", "C5H10O5", 9.9)),
    *(("GDP-Man", "C6H12O6", 11.3), ("GDP-Gal", "C6H12O6", 11.8), ("GDP-Glc", "C6H12O6", 12.5)),
    *(("GDP-Fuc", "C6H12O5", 13.1), ("dTDP-Rha", "C6H12O5", 10.6), ("ADP-Glc", "C6H12O6", 13.9)),
    ("CMP-Neu5Ac", "C11H19NO9", 5.3),
)


def write_standards(path, seed, share=1.0, drift_min=0.0, stretch=1.0):
    """That share of them; with a drift, also an isomer that is none of them. Returns names and times."""
    random = np.random.default_rng(seed)
    rows = [row for row in STANDARDS if random.random() < share] + [("UDP-", "C6H12O6", 10.3)] * bool(
        drift_min
    )
    times = drifted(random, stretch * np.array([row[2] for row in rows]), drift_min) + random.normal(
        0, 0.015, len(rows)
    )
    compounds = [
        nucleotide_sugar(name.partition("-")[0], sugar, time, 10 ** random.uniform(5.7, 6.3))
        for (name, sugar, _), time in zip(rows, times, strict=True)
    ]
    write_mzxml(path, simulate(compounds, Method(RunDesign.SURVEY, cycle_s=2.5, windows=13), seed))
    return [(row[0], time) for row, time in zip(rows, times, strict=True)]


def named_rightly(hits, truth):
    """Of the standards' peaks: how many there are, and how many are named. Also the wrong names."""
    named = hits[hits["Standard"] != ""]
    right = sum(
        ((named["Standard"] == name) & ((named["RT (min)"] - time).abs() < 0.12)).any()
        for name, time in truth
    )
    return sum(not name.endswith("-") for name, _ in truth), right, len(named) - right
