"""The demo: a simulated shotgun run of the same Campylobacter-like organism as the nucleotide demo."""

from pathlib import Path

import numpy as np

from sugarbase.io.lists.fasta import write_fasta
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import Glycan, Shotgun, random_proteome, simulate
from sugarbase.workflows.contract import Demo

# diNAcBac has the formula of a peptide ion, and C14H24N2O8 is in no catalogue.
GLYCANS = (
    Glycan(("C10H18N2O5", "C8H15NO6", "C8H15NO6", "C6H12O6"), 170, (18, 58)),
    Glycan(("C13H22N2O8",), 110, (10, 40)),
    Glycan(("C13H22N2O8", "C14H24N2O8"), 60, (28, 52)),
    Glycan(("C7H14O7",), 35, (12, 30)),
)


def write_demo(folder: Path) -> Demo:
    proteome = random_proteome(np.random.default_rng(1), 250)
    run = folder / "simulated_shotgun.mzXML"
    fasta = folder / "simulated_proteome.fasta"
    write_fasta(fasta, proteome)
    write_mzxml(run, simulate(proteome, GLYCANS, Shotgun(), seed=2))
    return Demo([run], {"fasta": fasta, "chemspace": True})
