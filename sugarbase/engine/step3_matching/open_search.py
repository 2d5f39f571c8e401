"""Peptide first, glycan mass open: Y ions give the peptide's mass, and the precursor the glycan's."""

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, best_of, numbered, partners, ranks_within
from sugarbase.engine.model.sugar_signs import Rungs
from sugarbase.engine.records import OpenGlycans, PeptideCandidates
from sugarbase.engine.step1_space.glycan_index import MASS_PER_NOMINAL_DA, GlycanIndex
from sugarbase.engine.step1_space.peptide_index import PeptideIndex
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step2_scans.batch import LIKELY_LOG_PRIOR, Batch
from sugarbase.engine.step3_matching.objections import unsearched_steps
from sugarbase.engine.step3_matching.peptide_masses import PeptideMasses
from sugarbase.engine.step3_matching.scoring import anchor_evidence

# A little less than a pentose
_LIGHTEST_GLYCAN = 120.0
# Sulfates, phosphates and metals lower a glycan's mass defect, and methyls raise it.
_DEFECT_DA = 0.07
_DEFECT_PER_DA = 0.00008
_DEFECT_PER_DA_OF_UNKNOWN = 0.00025
_IONS_TRIED = 12
_MASSES_KEPT = 6
_SAME_MASS_DA = 0.05
_NEXT_Y_IONS = 4
_CLEAR_RATIO = 8.0


def open_peptide_masses(batch: Batch, space: SearchSpace) -> PeptideMasses:
    """Take each strong ion for the bare peptide or one of its smallest Y ions, and keep the best readings."""
    glycans = space.glycans
    lightest, heaviest = space.peptides.mass[[0, -1]]
    plain = batch.with_adducts(())
    # A scan's precursors are in order of likelihood.
    scans, first = np.unique(batch.precursors.owner[plain], return_index=True)
    likeliest = plain[first]
    highest = batch.precursors.mass[likeliest] - _LIGHTEST_GLYCAN
    ion, scan = batch.ions.between(scans, np.full(len(scans), lightest - 1), highest)
    is_strong = ranks_within(scan, batch.ions.share[ion]) < _IONS_TRIED

    glycan_ids, kept_masses = glycans.open_readings
    ion = np.repeat(ion[is_strong], len(glycan_ids))
    precursor = np.repeat(likeliest[scan[is_strong]], len(glycan_ids))
    glycan_id = np.tile(glycan_ids, is_strong.sum())
    mass = batch.ions.mass[ion] - np.tile(kept_masses, is_strong.sum())
    anchors = anchor_evidence(batch, glycans, precursor, mass, glycan_id)
    quick_score = anchors.score + glycans.log_prior[glycan_id]
    found = PeptideMasses(precursor, glycan_id, quick_score, mass, batch.ions.width[ion])
    found = found[(anchors.score > 0) & (mass > lightest - 1) & (mass < heaviest + 1)]

    # Y0 and Y1 of one peptide suggest the same mass.
    same_mass = numbered(found.precursor, (found.mass / _SAME_MASS_DA).astype(int))
    found = found[best_of(same_mass, found.quick_score)]
    # With an unknown sugar on the peptide, no second Y ion singles out the right reading.
    most = _IONS_TRIED * 2 if glycans.expects_unknown_sugars else _MASSES_KEPT
    return found[ranks_within(found.precursor, found.quick_score) < most]


def open_glycans(batch: Batch, space: SearchSpace, peptides: PeptideCandidates, rungs: Rungs) -> OpenGlycans:
    glycans = space.glycans
    tried = np.flatnonzero(peptides.gets_glycans)
    likely = np.flatnonzero((batch.adduct == 0) & (batch.precursors.log_prior > LIKELY_LOG_PRIOR))
    owner, precursor = partners(peptides.scan[tried], batch.precursors.owner[likely])
    owner = tried[owner]
    precursor = likely[precursor]
    peptide_id = peptides.peptide_id[owner]
    peptide_mass = space.peptides.mass[peptide_id]
    with_core, other = (
        anchor_evidence(batch, glycans, precursor, peptide_mass, np.full(len(owner), glycan_id))
        for glycan_id in glycans.open_ids
    )
    has_core = (with_core.score > other.score) & space.peptides.has_sequon(peptide_id)
    matched = np.where(has_core, with_core.matched, other.matched)
    found = OpenGlycans(
        owner=owner,
        glycan_id=glycans.open_ids[np.where(has_core, 0, 1)],
        precursor=batch.precursor_ions(precursor),
        mass=batch.precursors.mass[precursor] - peptide_mass,
        anchor_score=np.where(has_core, with_core.score, other.score),
        anchors_matched=matched,
        may_be_longer=(matched < 2) & _may_go_on(batch, space.peptides, peptides.scan[owner], peptide_id),
        unsearched_steps=unsearched_steps(glycans.alphabet, rungs, len(peptides))[owner],
    )
    return found[could_be_glycan(found.mass, glycans)]


def could_be_glycan(mass: Floats, glycans: GlycanIndex) -> Booleans:
    """Whether each mass has a sugar's decimals. What a co-isolated ion or a wrong charge leaves has not."""
    defect = mass - (mass / MASS_PER_NOMINAL_DA).round() * MASS_PER_NOMINAL_DA
    per_dalton = _DEFECT_PER_DA_OF_UNKNOWN if glycans.expects_unknown_sugars else _DEFECT_PER_DA
    return (mass > _LIGHTEST_GLYCAN) & (np.abs(defect) < _DEFECT_DA + per_dalton * mass)


def _may_go_on(batch: Batch, peptides: PeptideIndex, scan: Integers, peptide_id: Integers) -> Booleans:
    """Whether each bare peptide may be a longer one's y ion: it has a loose end, or the next y ions show."""
    longer = peptides.mass[peptide_id, None] + peptides.masses_before(peptide_id, _NEXT_Y_IONS)
    matched = batch.ions.match(np.repeat(scan, _NEXT_Y_IONS), np.nan_to_num(longer).ravel())
    with_next_ion = matched.found[matched.ratio >= _CLEAR_RATIO] // _NEXT_Y_IONS
    return peptides.is_loose[peptide_id] | np.isin(np.arange(len(scan)), with_next_ion)
