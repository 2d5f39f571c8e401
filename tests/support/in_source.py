"""Simulated cohorts whose ions lose sugars in the source, and how well a search tells what is left."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sugarbase import analyse
from sugarbase.chemistry.glycan_notation import read_composition
from sugarbase.io.lists.fasta import write_fasta
from sugarbase.simulation.glycopeptides import Acquisition, Planted, Simulator, n_glycan, site_peptides
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import random_proteome
from tests.support.comparisons import drifted, survey_scans
from tests.support.search import COMMON_GLYCANS

# Of Hex, HexNAc, dHex, NeuAc and NeuGc, on a reversed-phase column
MINUTES_PER_RESIDUE = np.array([-0.15, -0.1, -0.05, 1.8, 1.6])
# What a molecule loses with the residue where it breaks: the usual share of its signal that does so
YIELDS = {"NeuAc": 0.06, "NeuGc": 0.06, "HexNAc": 0.02, "dHex": 0.005, "Hex": 0.002}
WEAKEST_FRAGMENTED = 4e4


class Eluting(NamedTuple):
    """A glycopeptide's peak. A fragment has its parent's place in the list, and may have left a charge."""

    planted: Planted
    height: float
    parent: int = -1
    charges_lost: int = 0
    is_selectable: bool = True


class Cohort(NamedTuple):
    paths: list[Path]
    fasta: Path
    peaks: list[Eluting]


def families(random, peptides, count, decades):
    """Each peptide's glycoforms differ in few residues, as real ones do. A tenth are never fragmented.

    Weak ones are the commonest: on average they are `decades` above the weakest.
    """
    glycans = np.array(COMMON_GLYCANS)
    peaks = []
    for number in random.permutation(len(peptides)):
        distance = np.abs(glycans - random.choice(glycans)).sum(axis=1)
        nearest = np.argsort(distance + random.uniform(0, 3, len(glycans)))
        bare_min = random.uniform(12, 26)
        for counts in glycans[nearest[: random.integers(2, 8)]]:
            apex_min = bare_min + MINUTES_PER_RESIDUE @ counts + random.normal(0, 0.1)
            planted = Planted(*peptides[number], n_glycan(*counts), apex_min=apex_min)
            height = 10 ** min(4.7 + random.exponential(decades), 7)
            peaks.append(Eluting(planted, height, is_selectable=random.random() > 0.1))
    return peaks[:count]


def with_fragments(random, peaks):
    """Any bond outside the core may break. An antenna leaves as an oxonium ion, and so takes a charge."""
    fragments = []
    for parent, peak in enumerate(peaks):
        tree = peak.planted.glycan
        distinct = {}
        for residue in range(5, len(tree.names)):
            left = tree.without(residue)
            distinct[frozenset(left.counts.items())] = left, tree.names[residue]
        for left, broken in distinct.values():
            share = YIELDS[broken] * random.lognormal(0, 0.6)
            planted = replace(peak.planted, glycan=left)
            fragments.append(Eluting(planted, share * peak.height, parent, int(broken == "HexNAc")))
    return peaks + fragments


def write_cohort(folder, random, proteins, peaks, runs=6, with_ms1=True, others=2000, chosen=0.5):
    """Each run has its own drift, mass error and amounts, and fragments a `chosen` share of the ions."""
    simulator = Simulator(Acquisition(noise_peaks=40, slips=0.1), random.integers(1 << 30))
    planted = [peak.planted for peak in peaks]
    masses = np.array([simulator._mass(one) for one in planted])
    apexes = np.array([one.apex_min for one in planted])
    origin = np.array([own if peak.parent < 0 else peak.parent for own, peak in enumerate(peaks)])
    charges = np.clip(masses[origin] // 1300 + 1, 3, 5) - [peak.charges_lost for peak in peaks]
    lower_share = random.uniform(0.2, 0.8, len(peaks))[origin]
    bystanders = np.column_stack(
        (
            random.integers(900, 5000, others) * 1.00045 + random.normal(0, 0.05, others),
            random.integers(2, 5, others),
            random.uniform(apexes.min(), apexes.max(), others),
            10 ** random.uniform(4.7, 6.7, others),
            np.ones(others),
        )
    )
    paths = [folder / f"run{number}.mzXML" for number in range(1, runs + 1)]
    for path in paths:
        times = (drifted(random, apexes) + random.normal(0, 0.01, len(peaks)))[origin]
        heights = random.lognormal(0, 0.3, len(peaks))[origin] * [peak.height for peak in peaks]
        simulator._offset_ppm = random.uniform(-8, 8)
        is_chosen = (random.random(len(peaks)) < chosen) & (heights > WEAKEST_FRAGMENTED)
        scans = []
        for own in np.flatnonzero(is_chosen & [peak.is_selectable for peak in peaks]):
            charge = int(charges[own]) + int(random.random() > lower_share[own])
            mass = masses[own] * (1 + 1e-6 * random.normal(0, 1.5))
            rt_min = times[own] + random.uniform(-0.1, 0.12)
            scans += simulator._fragment(planted[own], mass, charge, rt_min, planted)
        if with_ms1:
            states = [
                np.column_stack((masses, charges + more, times, heights * share, np.ones(len(peaks))))
                for more, share in enumerate((lower_share, 1 - lower_share))
            ]
            span = times.min() - 1, times.max() + 1
            scans += survey_scans(random, np.vstack((*states, bystanders)), span, simulator._offset_ppm)
        write_mzxml(path, sorted(scans, key=lambda pair: pair[0].rt_min))
    write_fasta(folder / "proteins.fasta", proteins)
    return Cohort(paths, folder / "proteins.fasta", peaks)


def fragmenting_cohort(folder, seed, count=300, decades=0.5, **acquisition):
    random = np.random.default_rng(seed)
    proteins = random_proteome(random, 150)
    peaks = with_fragments(random, families(random, site_peptides(proteins), count, decades))
    return write_cohort(folder, random, proteins, peaks, **acquisition)


def key_of(peptide, counts):
    return peptide.replace("I", "L"), frozenset(counts.items())


def outcomes(glycopeptides, peaks):
    """Counts the rows by what they are (true, fragment or false) and their fate (kept, flagged or dropped).

    What is both a glycoform and a fragment of another is true, unless only the fragment can be selected.
    """
    truth = {}
    for peak in peaks:
        if peak.is_selectable:
            key = key_of(peak.planted.peptide, peak.planted.glycan.counts)
            truth.setdefault(key, "true" if peak.parent < 0 else "fragment")
    counted = Counter()
    for row in glycopeptides.to_dict("records"):
        kind = truth.get(key_of(row["Peptide"], read_composition(row["Glycan"])), "false")
        if "Oxidation" in row["Modifications"]:
            kind = "false"
        if row["In-source Fragment Of"]:
            counted[kind, "dropped"] += 1
        elif row["Confident"]:
            counted[kind, "flagged" if "in-source" in row["Flags"] else "kept"] += 1
    return counted


class Accuracy(NamedTuple):
    """Numbers of glycopeptides. `fragments` are confident, and `flagged_fragments` are among them."""

    confident: int
    false: int
    fragments: int
    flagged_fragments: int
    dropped_fragments: int
    true: int
    flagged_true: int
    dropped_true: int

    @property
    def wrong_share(self):
        return (self.false + self.fragments) / self.confident


def cohort_accuracy(folder, seed, **options):
    cohort = fragmenting_cohort(folder, seed, **options)
    analysis = analyse(
        "search", cohort.paths, folder / "out", settings={"fasta": cohort.fasta}, overwrite=True
    )
    glycopeptides = analysis.table("glycopeptides")
    counted = outcomes(glycopeptides, cohort.peaks)
    return Accuracy(
        confident=int(glycopeptides["Confident"].sum()),
        false=counted["false", "kept"] + counted["false", "flagged"],
        fragments=counted["fragment", "kept"] + counted["fragment", "flagged"],
        flagged_fragments=counted["fragment", "flagged"],
        dropped_fragments=counted["fragment", "dropped"],
        true=sum(counted["true", fate] for fate in ("kept", "flagged", "dropped")),
        flagged_true=counted["true", "flagged"],
        dropped_true=counted["true", "dropped"],
    )
