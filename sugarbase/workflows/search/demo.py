"""The demo: simulated N-glycopeptides of the same Campylobacter-like organism as the other demos."""

from pathlib import Path

import numpy as np

from sugarbase.io.lists.fasta import write_fasta
from sugarbase.simulation.glycopeptides import Acquisition, Planted, Simulator, Tree, site_peptides
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import random_proteome
from sugarbase.workflows.contract import Demo

# The heptasaccharide, its precursors, and one capped with the organism's rare sugar; and how common each is
GLYCANS = {
    Tree.parse("diNAcBac(HexNAc(HexNAc(HexNAc(Hex,HexNAc(HexNAc)))))"): 0.45,
    Tree.parse("diNAcBac(HexNAc(HexNAc(HexNAc(HexNAc(HexNAc)))))"): 0.25,
    Tree.parse("diNAcBac(HexNAc(HexNAc(HexNAc(Hex))))"): 0.15,
    Tree.parse("diNAcBac(HexNAc(HexNAc))"): 0.05,
    Tree.parse("diNAcBac(HexNAc(HexNAc(C14H24N2O8)))"): 0.1,
}
MONOSACCHARIDES = "Hex:2,HexNAc:6,diNAcBac:1,C14H24N2O8:1"


def demo_glycopeptides(count: int) -> tuple[dict[str, str], list[Planted]]:
    """The proteome and its glycopeptides. One in ten is of a protein that the proteome lacks."""
    random = np.random.default_rng(3)
    trees = list(GLYCANS)
    proteome = random_proteome(np.random.default_rng(1), 250)
    peptides = site_peptides(dict(list(proteome.items())[:60])) + site_peptides(random_proteome(random, 7))
    chosen = random.integers(len(peptides), size=count)
    glycans = random.choice(len(trees), count, p=list(GLYCANS.values()))
    return proteome, [
        Planted(peptides[peptide][0], peptides[peptide][1], trees[tree])
        for peptide, tree in zip(chosen, glycans, strict=True)
    ]


def write_demo(folder: Path) -> Demo:
    proteome, planted = demo_glycopeptides(500)
    run = folder / "simulated_glycopeptides.mzXML"
    fasta = folder / "simulated_proteome.fasta"
    write_fasta(fasta, proteome)
    write_mzxml(run, Simulator(Acquisition(), seed=4).scans(planted))
    return Demo([run], {"fasta": fasta, "monosaccharides": MONOSACCHARIDES})
