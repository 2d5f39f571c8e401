"""Simulated glycopeptide runs with known truth, for the tests and benchmarks of `search` and `quant`."""

import numpy as np

from sugarbase import analyse
from sugarbase.chemistry.glycan_notation import read_composition
from sugarbase.io.lists.fasta import write_fasta
from sugarbase.simulation.glycopeptides import Acquisition, Planted, Simulator, n_glycan, site_peptides
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import random_proteome

# Hex, HexNAc, dHex, NeuAc, NeuGc
COMMON_GLYCANS = [
    *((hexose, 2, 0, 0, 0) for hexose in range(3, 10)),
    *((hexose, 3, fucose, acid, 0) for hexose in (4, 5, 6) for fucose in (0, 1) for acid in (0, 1)),
    *((hexose, hexnac, fucose, 0, 0) for hexose in (3, 4) for hexnac in (4, 5) for fucose in (0, 1)),
    *(
        (3 + arms, 2 + arms, fucose, acids - gc, gc)
        for arms in (2, 3, 4)
        for fucose in (0, 1, 2)
        for acids in range(arms + 1)
        for gc in range(min(acids, 1) + 1)
    ),
]


def write_run(folder, planted, proteins, seed=1, name="run", **acquisition):
    """Returns the run, the FASTA file, and the truth by scan."""
    simulator = Simulator(Acquisition(**acquisition), seed)
    run, fasta = folder / f"{name}.mzXML", folder / "proteins.fasta"
    write_mzxml(run, simulator.scans(planted))
    write_fasta(fasta, proteins)
    return run, fasta, simulator.truth


def draw(random, peptides, count, glycans=COMMON_GLYCANS):
    return [
        Planted(*peptides[random.integers(len(peptides))], n_glycan(*glycans[random.integers(len(glycans))]))
        for _ in range(count)
    ]


def small_case(folder, count=40, seed=1, **acquisition):
    random = np.random.default_rng(seed)
    proteins = random_proteome(random, 60)
    return write_run(folder, draw(random, site_peptides(proteins), count), proteins, seed, **acquisition)


def is_right(psms, truth):
    return np.array(
        [
            peptide.replace("I", "L") == truth[scan].peptide.replace("I", "L")
            and read_composition(glycan) == truth[scan].glycan.counts
            and not truth[scan].adduct_mass
            and "Oxidation" not in modifications
            for scan, peptide, glycan, modifications in psms[
                ["Scan", "Peptide", "Glycan", "Modifications"]
            ].to_numpy()
        ],
        dtype=bool,
    )


def entrapment(folder, seed, spectra=2500, listed=True, settings=None, **acquisition):
    """A quarter of the spectra are of absent proteins.

    With a list, a quarter of the glycans are absent from it.

    One spectrum in twenty is an ammonium adduct. Returns the findable, the confident and the false confident.
    """
    random = np.random.default_rng(seed)
    proteins = random_proteome(random, 3000)
    present, absent = site_peptides(proteins), site_peptides(random_proteome(random, 600))
    sampled = [present[i] for i in random.choice(len(present), spectra // 3, replace=False)]
    planted = draw(random, sampled, spectra * 3 // 4) + draw(random, absent, spectra // 4)
    planted = [
        Planted(p.peptide, p.site, p.glycan, adduct_mass=17.026549 * (random.random() < 0.05))
        for p in (planted[i] for i in random.permutation(len(planted)))
    ]
    run, fasta, truth = write_run(folder, planted, proteins, seed, **acquisition)
    settings, known = (
        {"fasta": fasta, **(settings or {})},
        [n_glycan(*counts).counts for counts in COMMON_GLYCANS],
    )
    if listed:
        known = [counts for counts in known if random.random() < 0.75]
        settings["glycans"] = folder / "glycans.txt"
        settings["glycans"].write_text(
            "\n".join("".join(f"{name}({n})" for name, n in counts.items()) for counts in known),
            encoding="utf-8",
        )
    psms = analyse("search", run, folder / "out", settings=settings, overwrite=True).table("psms")
    confident, sequences = psms[psms["Confident"]], {peptide for peptide, _ in present}
    findable = sum(p.peptide in sequences and p.glycan.counts in known and not p.adduct_mass for p in planted)
    return findable, len(confident), int((~is_right(confident, truth)).sum())
