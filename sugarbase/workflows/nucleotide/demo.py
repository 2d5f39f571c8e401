"""The demo: a simulated extract of a Campylobacter-like organism, in two mass ranges."""

from pathlib import Path

import numpy as np

from sugarbase.chemistry.formula import Formula
from sugarbase.simulation.metabolite_extract import (
    Compound,
    Method,
    bystanders,
    metabolite,
    nucleotide_sugar,
    simulate,
    sodium_adduct,
)
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.workflows.contract import Demo

SAMPLE_NAME = "Simulated Campylobacter-like extract"

# carrier, free sugar, time (min), height. The last is in no catalogue: it is there to be discovered.
SUGARS = (
    ("UDP", "C6H12O6", 8.35, 6.1e6),
    ("UDP", "C6H12O6", 7.70, 1.9e6),
    ("UDP", "C8H15NO6", 8.95, 1.2e7),
    ("UDP", "C6H10O7", 6.30, 7.4e5),
    ("UDP", "C8H13NO5", 9.80, 2.6e5),
    ("UDP", "C8H16N2O4", 6.85, 4.3e5),
    ("UDP", "C10H18N2O5", 11.25, 3.4e6),
    ("UDP", "C11H19NO8", 10.10, 9.0e5),
    ("GDP", "C6H12O6", 11.90, 8.2e5),
    ("GDP", "C6H12O5", 13.10, 2.1e5),
    ("GDP", "C7H14O7", 11.40, 1.5e6),
    ("GDP", "C8H16O7", 12.60, 6.6e5),
    ("ADP", "C7H14O7", 12.95, 2.7e6),
    ("ADP", "C6H12O6", 13.85, 3.8e5),
    ("dTDP", "C6H12O5", 12.20, 5.2e5),
    ("dTDP", "C8H15NO5", 13.45, 1.7e5),
    ("CDP", "C5H12O5", 5.95, 1.4e5),
    ("CMP", "C8H14O8", 5.30, 3.1e5),
    ("CMP", "C11H19NO9", 6.05, 1.1e6),
    ("CMP", "C13H22N2O8", 7.35, 4.8e6),
    ("CMP", "C13H23N3O7", 7.15, 2.2e6),
    ("CMP", "C14H24N2O8", 9.40, 7.9e5),
)
_LOOK_ALIKES = (
    ("C21H27N7O14P2", "ADP", 10.60, 8.0e6, 1),
    ("C21H28N7O17P3", "ADP", 9.15, 1.3e6, 1),
    ("C10H16N5O14P3", "GDP", 10.85, 2.0e6, 1),
    ("C41H65N9O28P2", "UDP", 12.35, 1.6e6, 2),
)


def demo_compounds() -> list[Compound]:
    sugars = [nucleotide_sugar(*sugar) for sugar in SUGARS]
    adducts = [sodium_adduct(sugar, 0.06) for sugar in sugars if sugar.height > 2e6]
    look_alikes = [metabolite(Formula.parse(formula), *rest) for formula, *rest in _LOOK_ALIKES]  # type: ignore[arg-type]
    return [*sugars, *adducts, *look_alikes, *bystanders(np.random.default_rng(1), 500, (521, 758))]


def write_demo(folder: Path) -> Demo:
    compounds = demo_compounds()
    paths = [folder / f"simulated_extract_Part{part}.mzXML" for part in (1, 2)]
    for seed, (path, low_mz) in enumerate(zip(paths, (520.5, 640.5), strict=True)):
        write_mzxml(path, simulate(compounds, Method(low_mz=low_mz), seed))
    return Demo(paths, {"sample_name": SAMPLE_NAME})
