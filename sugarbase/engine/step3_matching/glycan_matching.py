"""Scores the glycans that make up a precursor's mass on a peptide candidate: listed, decoy and unlisted."""

import numpy as np

from sugarbase.arrays import (
    Floats,
    Integers,
    best_of,
    expand_ranges,
    highest_within,
    numbered,
    partners,
    ranks_within,
)
from sugarbase.engine.model.adducts import ADDUCT_LOG_PRIOR
from sugarbase.engine.model.sugar_signs import Rungs
from sugarbase.engine.records import GlycanCandidates, PeptideCandidates
from sugarbase.engine.step1_space.glycan_index import Kind
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step2_scans.batch import Batch
from sugarbase.engine.step3_matching.objections import ladder_fit, looks_n_linked, oxonium_objections
from sugarbase.engine.step3_matching.scoring import (
    Glycopeptides,
    anchor_evidence,
    intensity_share,
    ladder_evidence,
    mass_evidence,
    precursor_error_ppm,
)

_MOST_RIVALS = 8
_RIVAL_RANGE = 10.0


def fitting_glycans(
    batch: Batch, space: SearchSpace, peptides: PeptideCandidates, rungs: Rungs
) -> GlycanCandidates:
    glycans = space.glycans
    owner, fitting = _fitting_by_mass(batch, space, peptides)
    peptide_mass = space.peptides.mass[fitting.peptide_id]
    precursor = batch.precursor_ions(fitting.precursor)
    anchors = anchor_evidence(batch, glycans, fitting.precursor, peptide_mass, fitting.glycan_id)
    error_ppm = precursor_error_ppm(batch, space, fitting)
    quick_score = anchors.score + batch.oxonium[peptides.scan[owner], glycans.pattern[fitting.glycan_id]]
    quick_score += glycans.log_prior[fitting.glycan_id]
    # The run may yet show that an adduct is common.
    quick_score += precursor.score + ADDUCT_LOG_PRIOR[precursor.adduct] / 2
    quick_score += mass_evidence(error_ppm, batch.tolerance_ppm)

    # The whole ladder is costly, and so it is matched only for those that can still win.
    close = _close_to_best(owner, numbered(owner, fitting.glycan_id, precursor.adduct), quick_score)
    best_targets = best_of(owner, quick_score, glycans.kind[fitting.glycan_id] == Kind.TARGET)
    kept = np.union1d(close, best_targets)
    owner = owner[kept]
    glycan_id = fitting.glycan_id[kept]
    ladder = ladder_evidence(batch, glycans, fitting.precursor[kept], peptide_mass[kept], glycan_id)
    by_ions, by_unsearched_ions = oxonium_objections(batch, glycans, peptides.scan[owner], glycan_id)
    by_rungs, unseen_mass = ladder_fit(batch, glycans, rungs, owner, glycan_id)
    return GlycanCandidates(
        owner=owner,
        glycan_id=glycan_id,
        precursor=precursor[kept],
        error_ppm=error_ppm[kept],
        anchor_score=anchors.score[kept],
        ladder_score=ladder.score,
        anchors_matched=anchors.matched[kept],
        y_ions_matched=anchors.matched[kept] + ladder.matched,
        y_ions_tried=anchors.tried[kept] + ladder.tried,
        y_share=intensity_share(batch, anchors)[kept] + intensity_share(batch, ladder),
        unseen_mass=unseen_mass,
        against_by_ions=by_ions,
        against_by_unsearched_ions=by_unsearched_ions,
        against_by_rungs=by_rungs,
        looks_n_linked=looks_n_linked(batch, space.peptides, rungs, peptides)[owner],
    )


def _fitting_by_mass(
    batch: Batch, space: SearchSpace, peptides: PeptideCandidates
) -> tuple[Integers, Glycopeptides]:
    """The glycopeptides that fit any precursor of their scan, after the peptide candidate of each."""
    glycans = space.glycans
    precursors = batch.precursors
    tried = np.flatnonzero(peptides.gets_glycans)
    position, precursor = partners(peptides.scan[tried], precursors.owner)
    owner = tried[position]
    mass = precursors.mass[precursor] - space.peptides.mass[peptides.peptide_id[owner]]
    width = precursors.mass[precursor] * batch.tolerance_ppm * 1e-6
    found, window = expand_ranges(
        glycans.sorted_mass.searchsorted(mass - width),
        glycans.sorted_mass.searchsorted(mass + width, "right"),
    )
    owner = owner[window]
    fitting = Glycopeptides(precursor[window], peptides.peptide_id[owner], glycans.by_mass[found])
    is_possible = space.has_enough_sites(fitting.peptide_id, fitting.glycan_id)
    is_possible &= (batch.adduct[fitting.precursor] == 0) | (glycans.kind[fitting.glycan_id] != Kind.UNLISTED)
    return owner[is_possible], fitting[is_possible]


def _close_to_best(owner: Integers, reading: Integers, score: Floats) -> Integers:
    """The rows of each owner's best few readings. Several precursors may give one reading."""
    rows = best_of(reading, score)
    best = highest_within(owner[rows], score[rows], owner.max(initial=0) + 1)
    rows = rows[score[rows] >= best[owner[rows]] - _RIVAL_RANGE]
    return rows[ranks_within(owner[rows], score[rows]) < _MOST_RIVALS]
