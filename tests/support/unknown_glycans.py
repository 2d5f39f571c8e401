"""Simulated runs of glycans with random residues that no catalogue holds."""

from typing import NamedTuple

import numpy as np

from sugarbase import analyse
from sugarbase.chemistry.catalogue import KNOWN_FORMULAS
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.space import Likeness, compositions, formula_of, likeness
from sugarbase.io.lists.fasta import write_fasta
from sugarbase.simulation.glycopeptides import Acquisition, Planted, Simulator, Tree, site_peptides
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import random_proteome
from sugarbase.spectra.run import Peaks
from sugarbase.workflows.oxonium.ion_list import CHEMSPACE_RULES

_ORDINARY = ("C6H12O6", "C8H15NO6", "C6H12O5", "C6H10O7")


def draw_glycan(random):
    """Two to seven residues of two to four kinds, of which one or two are new. One in three has a branch.

    Also the residues that give no oxonium ion.
    """
    sugars = map(formula_of, compositions(CHEMSPACE_RULES))
    new = [
        str(one)
        for one in sugars
        if one not in KNOWN_FORMULAS and likeness(one) > Likeness.UNUSUAL and 150 < one.mass < 380
    ]
    unknown = random.choice(new, random.integers(1, 3), replace=False).tolist()
    kinds = [*unknown, *random.choice(_ORDINARY, random.integers(1, 3), replace=False).tolist()]
    names = random.permutation(
        [*kinds, *random.choice(kinds, random.integers(0, 8 - len(kinds))).tolist()]
    ).tolist()
    parents = list(range(-1, len(names) - 1))
    if len(names) > 2 and random.random() < 1 / 3:
        parents[-1] = int(random.integers(len(names) - 2))
    return Tree(tuple(names), tuple(parents)), [name for name in kinds if random.random() < 0.5]


class Outcome(NamedTuple):
    glycan: str
    chain: str
    right: float
    false: int
    has_formulas: bool


def discover_drawn(folder, seed, spectra=60, proteins=150):
    """One glycan on 30 peptides. A scan is right by its peptide and its glycan's mass."""
    random = np.random.default_rng(seed)
    tree, silent = draw_glycan(random)
    proteome = random_proteome(random, proteins)
    peptides = site_peptides(proteome, ("N(?=[^P][ST])", "[ST]")[seed % 2])[:30]
    simulator = Simulator(Acquisition(with_ms1=seed % 3 > 0), seed)
    planted = [Planted(*peptides[number % len(peptides)], tree) for number in range(spectra)]
    residues = [Formula.parse(name) - WATER for name in silent]
    unseen = np.array([one.mz(1) - waters * WATER.mass for one in residues for waters in range(3)])

    def without_oxonium(scan, peaks):
        kept = (np.abs(peaks.mz[:, None] - unseen) > 0.01).all(axis=1)
        return scan, Peaks(peaks.mz[kept], peaks.intensity[kept])

    run, fasta = folder / "run.mzXML", folder / "proteins.fasta"
    write_mzxml(run, (without_oxonium(*one) for one in simulator.scans(planted)))
    write_fasta(fasta, proteome)
    analysis = analyse("discover", run, folder / "out", settings={"fasta": fasta}, overwrite=True)
    confident, glycans = (analysis.table(name).query("Confident") for name in ("psms", "glycans"))
    is_right = [
        peptide.replace("I", "L") == simulator.truth[scan].peptide.replace("I", "L")
        and abs(mass - tree.masses.sum()) < 0.015
        for scan, peptide, mass in confident[["Scan", "Peptide", "Glycan Mass"]].to_numpy()
    ]
    formulas = analysis.table("glycan_residues").query("Glycan_ID == 1")["Sum Formula"]
    return Outcome(
        " > ".join(tree.names),
        " | ".join(glycans["Chain"]),
        sum(is_right) / spectra,
        len(is_right) - sum(is_right),
        set(formulas) - {""} <= set(tree.names),
    )
