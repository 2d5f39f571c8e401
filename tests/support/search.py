"""Simulated glycopeptide runs with known truth, for the tests and benchmarks of `search` and `quant`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sugarbase import analyse
from sugarbase.chemistry.glycan_notation import read_composition
from sugarbase.io.lists.fasta import write_fasta
from sugarbase.simulation.glycopeptides import Acquisition, Planted, Simulator, n_glycan, site_peptides
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import random_proteome

ADDUCTS = {"": 0.0, "NH3": 17.026549, "Na": 21.981944, "K": 37.955882, "Fe": 52.911464}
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


def large_proteome(random):
    """20,000 proteins, as long as human ones are on average."""
    halves = list(random_proteome(random, 40_000).values())
    return {f"P{i}": (halves[2 * i] + halves[2 * i + 1])[:560] for i in range(20_000)}


def small_case(folder, count=40, seed=1, **acquisition):
    random = np.random.default_rng(seed)
    proteins = random_proteome(random, 60)
    return write_run(folder, draw(random, site_peptides(proteins), count), proteins, seed, **acquisition)


def is_right(psms, truth):
    return np.array(
        [
            peptide.replace("I", "L") == truth[scan].peptide.replace("I", "L")
            and read_composition(glycan) == truth[scan].glycan.counts
            and ADDUCTS[adduct] == truth[scan].adduct_mass
            and "Oxidation" not in modifications
            for scan, peptide, glycan, adduct, modifications in psms[
                ["Scan", "Peptide", "Glycan", "Adduct", "Modifications"]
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
    findable = sum(p.peptide in sequences and p.glycan.counts in known for p in planted)
    return findable, len(confident), int((~is_right(confident, truth)).sum())


def eluting(random, peptides, spectra):
    """Peptides with a few glycoforms each, in a regular order, and each fragmented once or twice."""
    planted, minutes = [], np.array([-0.15, -0.1, -0.05, 1.8, 1.6])
    while len(planted) < spectra:
        peptide, bare_min = peptides[random.integers(len(peptides))], random.uniform(12, 52)
        for counts in random.choice(COMMON_GLYCANS, random.geometric(0.4)).tolist():
            apex = bare_min + minutes @ counts + random.normal(0, 0.15)
            one = Planted(*peptide, n_glycan(*counts), apex_min=apex, amount=random.lognormal(2.5, 0.8))
            planted += [one] * random.geometric(0.7)
    return planted[:spectra]


def untidy_run(folder, seed, proteins, spectra=2000, name="run", **acquisition):
    """Off by up to 15 ppm, with a fifth semi-tryptic, a fifth of scans from m/z 240, a sixth adducts,
    co-isolation in a third, and a quarter from absent proteins.
    """
    random = np.random.default_rng(seed)

    def loosened(peptides):
        for peptide, site in peptides:
            if random.random() < 0.2 and len(peptide) > 9:
                cuts = [(i, len(peptide)) for i in range(1, min(site, len(peptide) - 6))]
                cuts += [(0, i) for i in range(max(site + 2, 7), len(peptide))]
                start, stop = cuts[random.integers(len(cuts))] if cuts else (0, len(peptide))
                peptide, site = peptide[start:stop], site - start
            yield peptide, site

    present, absent = (list(loosened(site_peptides(p))) for p in (proteins, random_proteome(random, 600)))
    planted = eluting(random, present, spectra * 3 // 4) + eluting(random, absent, spectra // 4)
    adducts = random.choice(list(ADDUCTS.values()), len(planted), p=np.array([50, 6, 2, 1, 1]) / 60)
    planted = [replace(one, adduct_mass=mass) for one, mass in zip(planted, adducts.tolist(), strict=True)]
    untidy = {
        "offset_ppm": random.uniform(-12, 12),
        "drift_ppm": random.uniform(-6, 6),
        "late_starts": 0.2,
        "co_isolation": 0.33,
    }
    return write_run(folder, planted, proteins, seed, name, **(untidy | acquisition))


class Accuracy(NamedTuple):
    found: float
    false_spectra: float
    false_glycopeptides: float
    false_sites: float
    worst_file: float


def untidy_accuracy(folder, seed, files=3, spectra=2000, proteins=3000, settings=None, **acquisition):
    proteins = random_proteome(np.random.default_rng(seed), proteins)
    runs = {
        f"run{n}": untidy_run(folder, 100 * seed + n, proteins, spectra, f"run{n}", **acquisition)
        for n in range(files)
    }
    settings = {"fasta": runs["run0"][1], **(settings or {})}
    analysis = analyse(
        "search", [run[0] for run in runs.values()], folder / "out", settings=settings, overwrite=True
    )
    psms, text = analysis.table("psms"), "\n".join(proteins.values())
    confident = psms[psms["Confident"]]
    right = [is_right(confident[confident["File"] == name], run[2]) for name, run in runs.items()]
    planted = [one for run in runs.values() for one in run[2].values()]
    findable = {peptide for peptide in {one.peptide for one in planted} if peptide in text}
    true = {(one.peptide.replace("I", "L"), frozenset(one.glycan.counts.items())) for one in planted}
    listed = analysis.table("glycopeptides").query("Confident")
    is_true = [
        (peptide.replace("I", "L"), frozenset(read_composition(glycan).items())) in true
        and "Oxidation" not in modifications
        for peptide, glycan, modifications in listed[["Peptide", "Glycan", "Modifications"]].to_numpy()
    ]
    sites = analysis.table("sites").query("Confident").drop_duplicates(["Protein", "Site"])
    is_site = [any(peptide in proteins[name] for peptide in findable) for name in sites["Protein"]]
    return Accuracy(
        np.concatenate(right).sum() / sum(one.peptide in findable for one in planted),
        1 - np.concatenate(right).mean(),
        1 - np.mean(is_true),
        1 - np.mean(is_site),
        max(1 - own.mean() for own in right if len(own)),
    )
