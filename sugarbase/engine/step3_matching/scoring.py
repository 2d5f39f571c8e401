"""Scores are log likelihood ratios: how much better a candidate explains a spectrum than chance does."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers, best_of, offsets_of
from sugarbase.chemistry.peptides import RESIDUES
from sugarbase.engine.model.adducts import KEPT_ON_Y_IONS
from sugarbase.engine.model.fragment_model import HCD, IonType, is_collisional
from sugarbase.engine.records import Rows
from sugarbase.engine.step1_space.fragment_masses import UNITS_PER_DA
from sugarbase.engine.step1_space.glycan_index import GlycanIndex, Kind
from sugarbase.engine.step1_space.peptide_index import PeptideIndex
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step1_space.y_ions import ExpectedIons
from sugarbase.engine.step2_scans.batch import Batch

_MOST_LIKELY = 0.95
_PROLINE_MASS = RESIDUES["P"].mass


@dataclass(frozen=True)
class Glycopeptides(Rows):
    """Candidates to score: a peptide and a glycan for a precursor of the batch."""

    precursor: Integers
    peptide_id: Integers
    glycan_id: Integers


class Observed(NamedTuple):
    """Each expected ion's chance in its scan, its likelihood ratio or 0, and the ion that fits it or -1."""

    expected: ExpectedIons
    probability: Floats
    ratio: Floats
    ion: Integers


class IonEvidence(NamedTuple):
    """Each candidate's score from one kind of ion, and how many it `matched`: Y ions, or peptide bonds."""

    score: Floats
    matched: Integers
    observed: Observed

    @property
    def tried(self) -> Integers:
        return np.bincount(self.observed.expected.owner, minlength=len(self.score))


def anchor_evidence(
    batch: Batch, glycans: GlycanIndex, precursor: Integers, peptide_mass: Floats, glycan_id: Integers
) -> IonEvidence:
    """The evidence of the small Y ions, which fix the peptide's mass."""
    observed = _observe_y_ions(batch, precursor, peptide_mass, glycans.anchor_ions(glycan_id))
    score = scores_by_richness(observed, len(glycan_id), (1.0,))[0]
    chance_of_none = np.array(batch.model.no_y_ions)[batch.scans.mode[batch.precursors.owner[precursor]]]
    return _y_ion_evidence(score, chance_of_none, observed)


def ladder_evidence(
    batch: Batch, glycans: GlycanIndex, precursor: Integers, peptide_mass: Floats, glycan_id: Integers
) -> IonEvidence:
    """The evidence of the larger Y ions, which tell compositions apart."""
    observed = _observe_y_ions(batch, precursor, peptide_mass, glycans.higher_ions(glycan_id))
    score = np.logaddexp(*scores_by_richness(observed, len(glycan_id), batch.model.richness[:2])) - np.log(2)
    return _y_ion_evidence(score, batch.model.no_higher_y_ions, observed)


def _y_ion_evidence(score: Floats, chance_of_none: Floats | float, observed: Observed) -> IonEvidence:
    """The evidence, given that a spectrum may lack all such ions. That limits what their absence costs."""
    matched = np.bincount(observed.expected.owner[observed.ratio > 0], minlength=len(score))
    return IonEvidence(
        np.logaddexp(score + np.log1p(-chance_of_none), np.log(chance_of_none)), matched, observed
    )


def backbone_evidence(
    batch: Batch, space: SearchSpace, candidates: Glycopeptides, anchors: IonEvidence | None = None
) -> IonEvidence:
    """The evidence of the peptide's fragments. The `anchors` show which sugar may stay on them."""
    count = len(candidates)
    innermost = (
        _innermost_masses(space.glycans, candidates.glycan_id, anchors) if anchors else np.zeros(count)
    )
    by_bond, owner = _backbone_ions(batch, space, candidates, innermost)
    expected = replace(by_bond, owner=owner[by_bond.owner])
    observed = _observe(batch, batch.precursors.owner[candidates.precursor], expected)
    scores = scores_by_richness(observed, count, batch.model.richness)
    score = np.logaddexp.reduce(scores + richness_priors(batch, space.peptides, candidates), axis=0)
    is_cleaved = np.zeros(len(owner), dtype=bool)
    is_cleaved[by_bond.owner[(observed.ratio > 0) & (expected.ion_type != IonType.INTERNAL)]] = True
    return IonEvidence(score, np.bincount(owner[is_cleaved], minlength=count), observed)


def partner_evidence(
    batch: Batch, space: SearchSpace, candidates: Glycopeptides
) -> tuple[Integers, Glycopeptides, IonEvidence]:
    """Which candidates are of a paired scan, the same for its partner, and their evidence there."""
    paired = np.flatnonzero(batch.partner_precursor[candidates.precursor] >= 0)
    own = candidates[paired]
    of_partner = Glycopeptides(batch.partner_precursor[own.precursor], own.peptide_id, own.glycan_id)
    return paired, of_partner, backbone_evidence(batch, space, of_partner)


def mass_evidence(error_ppm: Floats, tolerance_ppm: float, sigma_ppm: float = 0.0) -> Floats:
    """The score of a normal error against a uniform one. One precursor in ten may stray anywhere."""
    sigma = sigma_ppm or tolerance_ppm / 2.5
    density = np.exp(-0.5 * (error_ppm / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
    return np.log(0.9 * 2 * tolerance_ppm * density + 0.1)


def precursor_error_ppm(batch: Batch, space: SearchSpace, candidates: Glycopeptides) -> Floats:
    calculated = space.peptides.mass[candidates.peptide_id] + _glycan_masses(batch, space, candidates)
    return (batch.precursors.mass[candidates.precursor] - calculated) / calculated * 1e6


def intensity_share(batch: Batch, evidence: IonEvidence) -> Floats:
    """How much of its spectrum's intensity each candidate's ions explain."""
    is_found = evidence.observed.ion >= 0
    owner = evidence.observed.expected.owner[is_found]
    ion = evidence.observed.ion[is_found]
    return np.bincount(owner, batch.ions.share[ion], len(evidence.score)).astype(float)


def scores_by_richness(observed: Observed, count: int, richness: tuple[float, ...]) -> Floats:
    """Each candidate's score, with a row for each share of the expected ions that a spectrum may show."""
    # An ion is either seen, with its probability, or its place holds only what chance puts there.
    excess = observed.probability * (observed.ratio - 1)
    owner = observed.expected.owner
    return np.array(
        [np.bincount(owner, np.log(1 + share * excess), count) for share in richness], dtype=float
    )


def richness_priors(batch: Batch, peptides: PeptideIndex, candidates: Glycopeptides) -> Floats:
    """The log prior of each richness, by whether a proton is free to break the backbone."""
    mode = batch.scans.mode[batch.precursors.owner[candidates.precursor]]
    charge = batch.precursors.charge[candidates.precursor]
    is_bound = is_collisional(mode) & (charge <= peptides.basic_residues[candidates.peptide_id])
    return np.log([batch.model.richness_if_mobile, batch.model.richness_if_bound])[is_bound.astype(int)].T


def _observe(batch: Batch, scan_of_candidate: Integers, expected: ExpectedIons) -> Observed:
    """Look the expected ions up. One outside the scan's range is not missed."""
    scan = scan_of_candidate[expected.owner]
    matched = batch.ions.match(scan, expected.mass)
    ratio = np.zeros(len(scan))
    ion = np.full(len(scan), -1)
    ratio[matched.found] = matched.ratio
    ion[matched.found] = matched.ion
    probability = expected.probability * batch.model.factors[batch.scans.mode[scan], expected.ion_type]
    probability *= batch.could_show(scan, expected.mass) | (ion >= 0)
    return Observed(expected, np.minimum(probability, _MOST_LIKELY), ratio, ion)


def _observe_y_ions(batch: Batch, precursor: Integers, peptide_mass: Floats, added: ExpectedIons) -> Observed:
    """Look up the peptide with each `added` mass, and with the metal of an adduct too."""
    scan = batch.precursors.owner[precursor]
    expected = replace(added, mass=peptide_mass[added.owner] + added.mass)
    observed = _observe(batch, scan, expected)
    metal = KEPT_ON_Y_IONS[batch.adduct[precursor]][added.owner]
    tried = np.flatnonzero(metal)
    with_metal = batch.ions.match(scan[added.owner[tried]], expected.mass[tried] + metal[tried])
    found = tried[with_metal.found]
    observed.ratio[found] = np.maximum(observed.ratio[found], with_metal.ratio / 2)
    return observed


def _innermost_masses(glycans: GlycanIndex, glycan_id: Integers, anchors: IonEvidence) -> Floats:
    """The mass of the sugar on the peptide, as each candidate's best Y1 ion shows it, or 0."""
    added = glycans.anchor_ions(glycan_id)
    ratio = anchors.observed.ratio
    best = best_of(added.owner, ratio, (ratio > 0) & np.isin(added.mass, glycans.listed.residue_masses))
    masses = np.zeros(len(glycan_id))
    masses[added.owner[best]] = added.mass[best]
    return masses


def _glycan_masses(batch: Batch, space: SearchSpace, candidates: Glycopeptides) -> Floats:
    """Each candidate's glycan mass. An open glycan weighs what the precursor leaves."""
    leftover = batch.precursors.mass[candidates.precursor] - space.peptides.mass[candidates.peptide_id]
    is_open = space.glycans.kind[candidates.glycan_id] == Kind.OPEN
    return np.where(is_open, leftover, space.glycans.mass[candidates.glycan_id])


def _backbone_ions(
    batch: Batch, space: SearchSpace, candidates: Glycopeptides, innermost_mass: Floats
) -> tuple[ExpectedIons, Integers]:
    """The fragments to expect, whose owners are peptide bonds; and the candidate of each bond."""
    model = batch.model
    peptides = space.peptides
    units, owner = peptides.fragments(candidates.peptide_id)
    prefix = units / UNITS_PER_DA
    suffix = peptides.mass[candidates.peptide_id][owner] - prefix
    glycan_mass = _glycan_masses(batch, space, candidates)[owner]
    innermost_mass = innermost_mass[owner]
    mode = batch.scans.mode[batch.precursors.owner[candidates.precursor]][owner]
    by_collision = is_collisional(mode)
    bond_count = peptides.bonds[candidates.peptide_id]
    place = np.arange(len(owner)) - offsets_of(bond_count)[owner] + 1
    # A fragment has the glycan as often as it has the sites.
    sites = peptides.site_bits(candidates.peptide_id, space.glycans.n_linked[candidates.glycan_id])[owner]
    sites_before = sites & ((1 << place) - 1).astype(np.uint64)
    share_before = np.bitwise_count(sites_before) / np.bitwise_count(sites)

    def ions(mass: Floats, probability: Floats, ion_type: int) -> ExpectedIons:
        bond = np.flatnonzero(probability)
        return ExpectedIons(bond, mass[bond], probability[bond], np.full(len(bond), ion_type))

    parts = []
    for ion_type, series in enumerate(model.series):
        chance = np.array(series.probability)[mode]
        if not chance.any():
            continue
        bare = (prefix if series.is_n_terminal else suffix) + series.shift
        occupied = share_before if series.is_n_terminal else 1 - share_before
        if series.shift:
            # Electrons leave the glycan in place.
            parts.append(ions(bare, chance * (1 - occupied), ion_type))
            parts.append(ions(bare + glycan_mass, chance * occupied, ion_type))
            continue
        keeps_innermost = model.innermost_share * occupied * (by_collision & (innermost_mass > 0))
        keeps_glycan = model.whole_share * occupied * (mode != HCD)
        parts.append(ions(bare, chance * (1 - (1 - model.bare_share) * occupied), ion_type))
        parts.append(ions(bare + innermost_mass, chance * keeps_innermost, IonType.WITH_INNERMOST))
        parts.append(ions(bare + glycan_mass, chance * keeps_glycan, IonType.WITH_GLYCAN))
    is_before_proline = by_collision & (np.abs(np.diff(prefix, append=0) - _PROLINE_MASS) < 0.001)
    for length in (2, 3, 4):
        starts_piece = is_before_proline & (place + length <= bond_count[owner])
        piece_mass = np.roll(prefix, -length) - prefix
        parts.append(ions(piece_mass, model.after_proline * starts_piece, IonType.INTERNAL))
    return ExpectedIons.joined(parts), owner
