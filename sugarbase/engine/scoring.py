"""Scores are log likelihood ratios: how much better a candidate explains a spectrum than chance does."""

from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers, offsets_of, ranks_within
from sugarbase.engine.batch import Batch
from sugarbase.engine.candidates.glycan_index import GlycanIndex
from sugarbase.engine.candidates.peptide_index import UNITS_PER_DA, PeptideIndex
from sugarbase.engine.fragment_model import HCD


class Evidence(NamedTuple):
    score: Floats
    matched: Integers
    expected: Integers


def weigh(
    owner: Integers, probability: Floats, ratio: Floats, count: int, richness: tuple[float, ...] = (1.0,)
) -> Evidence:
    """An ion is either seen, with its probability, or its place holds only what chance puts there."""
    excess = probability * (ratio - 1)
    scores = np.array(
        [np.bincount(owner, np.log1p(share * excess), count) for share in richness], dtype=float
    )
    score = np.logaddexp.reduce(scores, axis=0) - np.log(len(richness))
    return Evidence(
        score, np.bincount(owner[ratio > 0], minlength=count), np.bincount(owner, minlength=count)
    )


def unless_absent(score: Floats, chance: Floats | float) -> Floats:
    return np.logaddexp(score + np.log1p(-chance), np.log(chance))


def anchor_evidence(
    batch: Batch, glycans: GlycanIndex, scan: Integers, peptide_mass: Floats, entry: Integers
) -> tuple[Evidence, Floats]:
    """Also the mass of the innermost residue, as the best Y1 ion shows it, or 0."""
    mass, probability, owner = glycans.anchor_ions(entry)
    ratio = batch.ions.match(scan[owner], peptide_mass[owner] + mass)
    evidence = weigh(owner, probability, ratio, len(scan))
    single = np.flatnonzero((ratio > 0) & np.isin(mass, glycans.glycans.residue_masses))
    single = single[ranks_within(owner[single], ratio[single]) == 0]
    stub = np.zeros(len(scan))
    stub[owner[single]] = mass[single]
    return evidence._replace(
        score=unless_absent(evidence.score, np.array(batch.model.no_y_ions)[batch.mode[scan]])
    ), stub


def ladder_evidence(
    batch: Batch, glycans: GlycanIndex, scan: Integers, peptide_mass: Floats, entry: Integers
) -> Evidence:
    mass, probability, owner = glycans.higher_ions(entry)
    evidence = weigh(
        owner,
        probability,
        batch.ions.match(scan[owner], peptide_mass[owner] + mass),
        len(scan),
        batch.model.richness[:2],
    )
    return evidence._replace(score=unless_absent(evidence.score, batch.model.no_higher_y_ions))


def peptide_evidence(
    batch: Batch,
    peptides: PeptideIndex,
    scan: Integers,
    form: Integers,
    glycan_mass: Floats,
    stub_mass: Floats,
) -> Evidence:
    """`matched` and `expected` count peptide bonds.

    A fragment has the glycan as often as it has the sites.
    """
    units, owner = peptides.fragments(form)
    prefix, mode = units / UNITS_PER_DA, batch.mode[scan][owner]
    place = (np.arange(len(owner)) - offsets_of(peptides.bonds[form])[owner] + 1).astype(np.uint64)
    sites = peptides.site_bits[form][owner]
    before = np.bitwise_count(sites & ((np.uint64(1) << place) - np.uint64(1))) / np.bitwise_count(sites)
    bonds, masses, probabilities = [], [], []
    for series in batch.model.series:
        chance = np.array(series.probability)[mode]
        if not chance.any():
            continue
        bare = (prefix if series.is_n_terminal else peptides.mass[form][owner] - prefix) + series.shift
        occupied = before if series.is_n_terminal else 1 - before
        variants: list[tuple[Floats | float, Floats]]
        if series.shift:
            variants = [(0.0, 1 - occupied), (glycan_mass[owner], occupied)]
        else:
            stub = stub_mass[owner]
            variants = [
                (0.0, 1 - (1 - batch.model.bare_share) * occupied),
                (stub, batch.model.stub_share * occupied * (stub > 0) * (mode == HCD)),
            ]
            variants.append((glycan_mass[owner], batch.model.whole_share * occupied * (mode != HCD)))
        for added, share in variants:
            possible = np.flatnonzero(chance * share)
            bonds.append(possible)
            masses.append((bare + added)[possible])
            probabilities.append((chance * share)[possible])
    bond = np.concatenate([np.empty(0, dtype=int), *bonds])
    ratio = batch.ions.match(scan[owner[bond]], np.concatenate([np.empty(0), *masses]))
    score = weigh(
        owner[bond], np.concatenate([np.empty(0), *probabilities]), ratio, len(scan), batch.model.richness
    ).score
    is_cleaved = np.bincount(bond[ratio > 0], minlength=len(owner)) > 0
    return Evidence(
        score, np.bincount(owner[is_cleaved], minlength=len(scan)), peptides.bonds[form].astype(int)
    )


def mass_evidence(
    error_ppm: Floats, tolerance_ppm: float, centre_ppm: float = 0.0, sigma_ppm: float = 0.0
) -> Floats:
    """A normal error against a uniform one. One precursor in ten is allowed to stray anywhere."""
    sigma = sigma_ppm or tolerance_ppm / 2
    density = np.exp(-0.5 * ((error_ppm - centre_ppm) / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
    return np.log(0.9 * 2 * tolerance_ppm * density + 0.1)
