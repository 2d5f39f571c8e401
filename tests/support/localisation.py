"""Simulated pairs of O-glycopeptide scans, and how well their glycans are placed."""

from typing import NamedTuple

import numpy as np

from sugarbase import analyse
from sugarbase.chemistry.glycan_notation import read_composition
from sugarbase.chemistry.site_notation import parse_placed
from sugarbase.simulation.glycopeptides import Planted, Tree, site_peptides
from sugarbase.simulation.shotgun import random_proteome
from tests.support.real_runs import DATA, search
from tests.support.search import write_run

O_GLYCANS = [
    Tree.parse(text)
    for text in (
        "HexNAc",
        "HexNAc(Hex)",
        "HexNAc(Hex(NeuAc))",
        "HexNAc(NeuAc,Hex(NeuAc))",
        "HexNAc(Hex(NeuAc),HexNAc(Hex))",
    )
]
BANDS = (0.05, 0.25, 0.5, 0.75, 0.95)


def o_glycopeptides(random, proteins, count, glycans=O_GLYCANS):
    """One to three glycans, on peptides with several sites."""
    peptides = [p for p, _ in site_peptides(proteins, "[ST]") if sum(map(p.count, "ST")) >= 2]
    planted = []
    for peptide in random.choice(peptides, count).tolist():
        sites = random.permutation([i for i, letter in enumerate(peptide, 1) if letter in "ST"])
        chosen = sites[: random.choice((1, 2, 3), p=(0.5, 0.35, 0.15))].tolist()
        planted.append(
            Planted.at_sites(peptide, {site: glycans[random.integers(len(glycans))] for site in chosen})
        )
    return planted


def search_pairs(folder, planted, proteins, seed=1, settings=None, **acquisition):
    run, fasta, truth = write_run(folder, planted, proteins, seed, **({"partner": "EThcD"} | acquisition))
    settings = {"fasta": fasta, "glyco_type": "O", **(settings or {})}
    return analyse("search", run, folder / "out", settings=settings, overwrite=True), truth


class Placements(NamedTuple):
    """`sites` has a row for each residue of a rightly identified peptide: its probability, and the truth."""

    planted: int
    placed: int
    wrong: int
    sites: np.ndarray

    def bands(self):
        """In each band of probability: how many residues, their mean, and the share with a glycan."""
        band = np.searchsorted(BANDS, self.sites[:, 0], "right")
        return [
            (len(own), *own.mean(axis=0))
            for number in np.unique(band)
            if len(own := self.sites[band == number])
        ]


def placements(analysis, truth):
    psms = analysis.table("psms").query("Confident and Activation == 'HCD'")
    placed, wrong, sites = 0, 0, []
    for scan, peptide, localised, chances in psms[
        ["Scan", "Peptide", "Localised Glycans", "Site Probabilities"]
    ].to_numpy():
        true = {site: tree.counts for site, tree in truth[scan].placed}
        is_same = peptide.replace("I", "L") == truth[scan].peptide.replace("I", "L")
        for one in parse_placed(localised):
            placed += 1
            wrong += not (is_same and true.get(one.first) == read_composition(one.glycan))
        if is_same:
            entries = (entry.split(":") for entry in chances.split(";") if entry)
            sites += [(float(chance), int(site[1:]) in true) for site, chance in entries]
    # The truth has both scans of each pair.
    return Placements(sum(len(one.placed) for one in truth.values()) // 2, placed, wrong, np.array(sites))


def simulated_placements(folder, seed, count=600, **acquisition):
    random = np.random.default_rng(seed)
    proteins = random_proteome(random, 60)
    return placements(
        *search_pairs(folder, o_glycopeptides(random, proteins, count), proteins, seed, **acquisition)
    )


def decoy_residue_rate(folder, run, fasta, decoys):
    """With `decoys` allowed as sites: placements on S and T, and on decoys; and the false ones that those
    imply, and that the probabilities expect.
    """
    psms = search(folder, DATA / run, fasta, glyco_type="O", sites=f"ST{decoys}").table("psms")
    psms = psms[psms["Confident"] & ~(psms["Partner Scan"] < psms["Scan"]).fillna(False)]
    real = on_decoys = expected = real_sites = decoy_sites = 0
    for peptide, localised, chances in psms[
        ["Peptide", "Localised Glycans", "Localised Probabilities"]
    ].to_numpy():
        for one, chance in zip(parse_placed(localised), chances.split(";"), strict=False):
            is_decoy, expected = peptide[one.first - 1] in decoys, expected + 1 - float(chance)
            real, on_decoys = real + (not is_decoy), on_decoys + is_decoy
            real_sites += sum(map(peptide.count, "ST")) - 1
            decoy_sites += sum(map(peptide.count, decoys))
    return real, on_decoys, on_decoys * (1 + real_sites / max(decoy_sites, 1)), expected
