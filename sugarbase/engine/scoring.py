"""Scores are log likelihood ratios: how much better a candidate explains a spectrum than chance does."""

from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers, offsets_of, ranks_within
from sugarbase.chemistry.peptides import RESIDUES
from sugarbase.engine.adducts import KEPT_ON_Y_IONS
from sugarbase.engine.batch import Batch
from sugarbase.engine.candidates.fragment_masses import UNITS_PER_DA
from sugarbase.engine.candidates.glycan_index import GlycanIndex, Kind
from sugarbase.engine.candidates.peptide_index import PeptideIndex
from sugarbase.engine.candidates.y_ions import ExpectedIons
from sugarbase.engine.fragment_model import CID, HCD, IonType

_MOST_LIKELY = 0.95
_PROLINE_MASS = RESIDUES["P"].mass


class Observed(NamedTuple):
    """Each expected ion's chance in its scan, its likelihood ratio or 0, and the ion that fits it or -1."""

    expected: ExpectedIons
    probability: Floats
    ratio: Floats
    ion: Integers


class Evidence(NamedTuple):
    score: Floats
    matched: Integers
    observed: Observed


def observe(batch: Batch, scan: Integers, expected: ExpectedIons) -> Observed:
    """`scan` is by candidate. An ion outside the scan's range is not missed."""
    scan, matched = scan[expected.owner], batch.ions.match(scan[expected.owner], expected.mass)
    ratio = np.zeros(len(scan))
    ion = np.full(len(scan), -1)
    ratio[matched.found] = matched.ratio
    ion[matched.found] = matched.ion
    probability = expected.probability * batch.model.factors[batch.mode[scan], expected.ion_type]
    probability *= batch.could_show(scan, expected.mass) | (ion >= 0)
    return Observed(expected, np.minimum(probability, _MOST_LIKELY), ratio, ion)


def scores_by_richness(observed: Observed, count: int, richness: tuple[float, ...]) -> Floats:
    """An ion is either seen, with its probability, or its place holds only what chance puts there."""
    excess = observed.probability * (observed.ratio - 1)
    owner = observed.expected.owner
    return np.array(
        [np.bincount(owner, np.log(1 + share * excess), count) for share in richness], dtype=float
    )


def unless_absent(score: Floats, chance: Floats | float) -> Floats:
    return np.logaddexp(score + np.log1p(-chance), np.log(chance))


def _observe_y_ions(batch: Batch, precursor: Integers, peptide_mass: Floats, added: ExpectedIons) -> Observed:
    scan = batch.precursors.owner[precursor]
    metal = KEPT_ON_Y_IONS[batch.adduct[precursor]][added.owner]
    expected = added._replace(mass=peptide_mass[added.owner] + added.mass)
    observed = observe(batch, scan, expected)
    tried = np.flatnonzero(metal)
    kept = batch.ions.match(scan[added.owner[tried]], (expected.mass + metal)[tried])
    is_better = kept.ratio / 2 > observed.ratio[tried[kept.found]]
    observed.ratio[tried[kept.found[is_better]]] = kept.ratio[is_better] / 2
    return observed


def _matched(observed: Observed, count: int) -> Integers:
    return np.bincount(observed.expected.owner[observed.ratio > 0], minlength=count)


def intensity_share(batch: Batch, evidence: Evidence) -> Floats:
    is_found = evidence.observed.ion >= 0
    owner = evidence.observed.expected.owner[is_found]
    ion = evidence.observed.ion[is_found]
    return np.bincount(owner, batch.ions.share[ion], len(evidence.score)).astype(float)


def anchor_evidence(
    batch: Batch, glycans: GlycanIndex, precursor: Integers, peptide_mass: Floats, entry: Integers
) -> tuple[Evidence, Floats]:
    """Also the mass of the innermost residue, as the best Y1 ion shows it, or 0."""
    added = glycans.anchor_ions(entry)
    count = len(entry)
    observed = _observe_y_ions(batch, precursor, peptide_mass, added)
    single = np.flatnonzero(observed.ratio > 0)
    single = single[np.isin(added.mass[single], glycans.glycans.residue_masses)]
    single = single[ranks_within(added.owner[single], observed.ratio[single]) == 0]
    stub = np.zeros(count)
    stub[added.owner[single]] = added.mass[single]
    none_at_all = np.array(batch.model.no_y_ions)[batch.mode[batch.precursors.owner[precursor]]]
    score = unless_absent(scores_by_richness(observed, count, (1.0,))[0], none_at_all)
    return Evidence(score, _matched(observed, count), observed), stub


def ladder_evidence(
    batch: Batch, glycans: GlycanIndex, precursor: Integers, peptide_mass: Floats, entry: Integers
) -> Evidence:
    observed = _observe_y_ions(batch, precursor, peptide_mass, glycans.higher_ions(entry))
    score = np.logaddexp(*scores_by_richness(observed, len(entry), batch.model.richness[:2])) - np.log(2)
    return Evidence(
        unless_absent(score, batch.model.no_higher_y_ions), _matched(observed, len(entry)), observed
    )


def richness_priors(batch: Batch, peptides: PeptideIndex, precursor: Integers, form: Integers) -> Floats:
    """Logs, with a row for each richness."""
    model = batch.model
    mode = batch.mode[batch.precursors.owner[precursor]]
    is_bound = (batch.precursors.charge[precursor] <= peptides.basic_residues[form]) & np.isin(
        mode, (HCD, CID)
    )
    return np.log([model.richness_if_mobile, model.richness_if_bound])[is_bound.astype(int)].T


def glycan_masses(
    batch: Batch,
    peptides: PeptideIndex,
    precursor: Integers,
    form: Integers,
    glycans: GlycanIndex,
    entry: Integers,
) -> Floats:
    """An open glycan weighs what the precursor leaves."""
    leftover = batch.precursors.mass[precursor] - peptides.mass[form]
    return np.where(glycans.kind[entry] == Kind.OPEN, leftover, glycans.mass[entry])


def peptide_evidence(
    batch: Batch,
    peptides: PeptideIndex,
    precursor: Integers,
    form: Integers,
    glycans: GlycanIndex,
    entry: Integers,
    stub_mass: Floats,
) -> Evidence:
    """`matched` counts peptide bonds. A fragment has the glycan as often as it has the sites."""
    model = batch.model
    scan = batch.precursors.owner[precursor]
    glycan_mass = glycan_masses(batch, peptides, precursor, form, glycans, entry)
    units, owner = peptides.fragments(form)
    prefix = units / UNITS_PER_DA
    mode = batch.mode[scan][owner]
    is_collisional = (mode == HCD) | (mode == CID)
    place = (np.arange(len(owner)) - offsets_of(peptides.bonds[form])[owner] + 1).astype(np.uint64)
    sites = peptides.site_bits(form, glycans.n_linked[entry])[owner]
    before = np.bitwise_count(sites & ((np.uint64(1) << place) - np.uint64(1))) / np.bitwise_count(sites)
    parts = [(np.empty(0, dtype=int), np.empty(0), np.empty(0), np.empty(0, dtype=int))]
    for number, series in enumerate(model.series):
        chance = np.array(series.probability)[mode]
        if not chance.any():
            continue
        bare = (prefix if series.is_n_terminal else peptides.mass[form][owner] - prefix) + series.shift
        occupied = before if series.is_n_terminal else 1 - before
        variants: list[tuple[Floats | float, Floats, int]]
        if series.shift:
            variants = [(0.0, 1 - occupied, number), (glycan_mass[owner], occupied, number)]
        else:
            stub = stub_mass[owner]
            variants = [
                (0.0, 1 - (1 - model.bare_share) * occupied, number),
                (
                    stub,
                    np.where((stub > 0) & is_collisional, model.stub_share * occupied, 0),
                    IonType.WITH_STUB,
                ),
                (
                    glycan_mass[owner],
                    np.where(mode != HCD, model.whole_share * occupied, 0),
                    IonType.WITH_GLYCAN,
                ),
            ]
        for added, share, ion_type in variants:
            bonds = np.flatnonzero(chance * share)
            parts.append(
                (bonds, (bare + added)[bonds], (chance * share)[bonds], np.full(len(bonds), ion_type))
            )
    is_proline = np.abs(np.diff(prefix, append=0) - _PROLINE_MASS) < 0.001
    for length in (2, 3, 4):
        bonds = np.flatnonzero(
            is_proline & is_collisional & (place.astype(int) + length <= peptides.bonds[form][owner])
        )
        mass = prefix[bonds + length] - prefix[bonds]
        chance = np.full(len(bonds), model.after_proline)
        parts.append((bonds, mass, chance, np.full(len(bonds), IonType.INTERNAL)))
    bond, *columns = map(np.concatenate, zip(*parts, strict=True))
    observed = observe(batch, scan, ExpectedIons(owner[bond], *columns))
    scores = scores_by_richness(observed, len(scan), model.richness)
    score = np.logaddexp.reduce(scores + richness_priors(batch, peptides, precursor, form), axis=0)
    is_cleaved = (
        np.bincount(
            bond[(observed.ratio > 0) & (observed.expected.ion_type != IonType.INTERNAL)],
            minlength=len(owner),
        )
        > 0
    )
    return Evidence(score, np.bincount(owner[is_cleaved], minlength=len(scan)), observed)


def partner_evidence(
    batch: Batch,
    peptides: PeptideIndex,
    precursor: Integers,
    form: Integers,
    glycans: GlycanIndex,
    entry: Integers,
) -> tuple[Integers, Evidence]:
    """Which candidates' scans have a partner, and the evidence of its fragments."""
    paired = np.flatnonzero(batch.twin[precursor] >= 0)
    twin = batch.twin[precursor[paired]]
    no_stub = np.zeros(len(paired))
    return paired, peptide_evidence(batch, peptides, twin, form[paired], glycans, entry[paired], no_stub)


def mass_evidence(error_ppm: Floats, tolerance_ppm: float, sigma_ppm: float = 0.0) -> Floats:
    """A normal error against a uniform one. One precursor in ten is allowed to stray anywhere."""
    sigma = sigma_ppm or tolerance_ppm / 2.5
    density = np.exp(-0.5 * (error_ppm / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
    return np.log(0.9 * 2 * tolerance_ppm * density + 0.1)
