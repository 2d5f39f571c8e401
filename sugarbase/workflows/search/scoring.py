"""Scores are log likelihood ratios: how much better a candidate explains a spectrum than chance does."""

from typing import NamedTuple

import numpy as np

from sugarbase.chemistry.formula import MONOISOTOPIC_MASS, Formula
from sugarbase.spectra.arrays import Floats, Integers, offsets_of, ranks_within
from sugarbase.workflows.search.batch import HCD, Batch
from sugarbase.workflows.search.glycan_index import GlycanIndex
from sugarbase.workflows.search.peptide_index import UNITS_PER_DA, PeptideIndex

_AMMONIA, _HYDROGEN = Formula.parse("NH3").mass, MONOISOTOPIC_MASS["H"]


class Series(NamedTuple):
    """`shift` is added to the b or y ion. `probability` is by activation: HCD, EThcD, ETD."""

    name: str
    is_n_terminal: bool
    shift: float
    probability: tuple[float, float, float]


SERIES = (
    Series("b", True, 0.0, (0.35, 0.15, 0.0)),
    Series("y", False, 0.0, (0.6, 0.35, 0.1)),
    Series("c", True, _AMMONIA, (0.0, 0.5, 0.55)),
    Series("z", False, _HYDROGEN - _AMMONIA, (0.0, 0.45, 0.5)),
    Series("z+1", False, 2 * _HYDROGEN - _AMMONIA, (0.0, 0.25, 0.25)),
)
# Relative to the bare b or y ion: with the innermost residue, and after electrons, with the whole glycan.
_STUB_SHARE, _WHOLE_SHARE = 0.35, 0.6
# Spectra differ widely in how many of the expected ions they show.
_RICHNESS = (1.0, 0.35, 0.1)
# The chance that a spectrum has no Y ions at all, by activation
NO_Y_IONS = np.array([0.02, 0.3, 0.9])
_NO_HIGHER_Y_IONS = 0.3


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
    return evidence._replace(score=unless_absent(evidence.score, NO_Y_IONS[batch.mode[scan]])), stub


def ladder_evidence(
    batch: Batch, glycans: GlycanIndex, scan: Integers, peptide_mass: Floats, entry: Integers
) -> Evidence:
    mass, probability, owner = glycans.higher_ions(entry)
    evidence = weigh(
        owner,
        probability,
        batch.ions.match(scan[owner], peptide_mass[owner] + mass),
        len(scan),
        _RICHNESS[:2],
    )
    return evidence._replace(score=unless_absent(evidence.score, _NO_HIGHER_Y_IONS))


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
    for series in SERIES:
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
                (0.0, 1 - 0.3 * occupied),
                (stub, _STUB_SHARE * occupied * (stub > 0) * (mode == HCD)),
            ]
            variants.append((glycan_mass[owner], _WHOLE_SHARE * occupied * (mode != HCD)))
        for added, share in variants:
            possible = np.flatnonzero(chance * share)
            bonds.append(possible)
            masses.append((bare + added)[possible])
            probabilities.append((chance * share)[possible])
    bond = np.concatenate([np.empty(0, dtype=int), *bonds])
    ratio = batch.ions.match(scan[owner[bond]], np.concatenate([np.empty(0), *masses]))
    score = weigh(
        owner[bond], np.concatenate([np.empty(0), *probabilities]), ratio, len(scan), _RICHNESS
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
