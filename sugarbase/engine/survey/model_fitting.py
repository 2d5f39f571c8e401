"""Fits the fragment model and the fragments' mass error to a run's sure matches."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.engine.model.fragment_model import PRIOR_MODEL, FragmentModel
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step2_scans.batch import Batch
from sugarbase.engine.step2_scans.instrument import Instrument
from sugarbase.engine.step3_matching.scoring import (
    Glycopeptides,
    Observed,
    anchor_evidence,
    backbone_evidence,
    ladder_evidence,
    partner_evidence,
    richness_priors,
    scores_by_richness,
)
from sugarbase.engine.survey.sure_scans import SureScans

# What the prior of each ion type is worth, in ions
_PRIOR_IONS = 25.0
_FACTOR_RANGE = (0.15, 3.0)
_MIN_RATIO_OF_CALIBRANT = 20.0


class Tally(NamedTuple):
    """The fragments of some sure matches."""

    # By activation and type of ion
    seen: Floats
    expected: Floats
    # By clear ion of high resolution
    rt_min: Floats
    mz: Floats
    error_ppm: Floats  # as measured


def tally(space: SearchSpace, instrument: Instrument, batch: Batch, sure: SureScans) -> Tally:
    """Count the fragments of the sure scans of a batch, which was scored with the prior model."""
    peptides, glycans = space
    richness = batch.model.richness
    scan = sure.scan.position
    matches = Glycopeptides(sure.precursor.position, sure.peptide_id, sure.glycan_id)
    peptide_mass = peptides.mass[sure.peptide_id]
    anchors = anchor_evidence(batch, glycans, matches.precursor, peptide_mass, sure.glycan_id)
    ladder = ladder_evidence(batch, glycans, matches.precursor, peptide_mass, sure.glycan_id)
    backbone = backbone_evidence(batch, space, matches, anchors)
    paired, of_partners, in_partners = partner_evidence(batch, space, matches)
    seen, expected = np.zeros((2, *batch.model.factors.shape))
    calibrants = []
    for own, observed, shares, priors in (
        (scan, anchors.observed, (1.0, 0.0), np.log([[0.9], [0.1]])),
        (scan, ladder.observed, (*richness[:2], 0.0), np.log([[0.35], [0.35], [0.3]])),
        (scan, backbone.observed, richness, richness_priors(batch, peptides, matches)),
        (
            batch.partner[scan[paired]],
            in_partners.observed,
            richness,
            richness_priors(batch, peptides, of_partners),
        ),
    ):
        ions = observed.expected
        scan_of_ion = own[ions.owner]
        chance = observed.probability * _likely_share(observed, shares, priors, len(own))[ions.owner]
        cell = batch.scans.mode[scan_of_ion], ions.ion_type
        np.add.at(expected, cell, chance)
        np.add.at(seen, cell, chance * observed.ratio / (1 + chance * (observed.ratio - 1)))
        is_fine = ~instrument.is_coarse[batch.scans.row[scan_of_ion]]
        clear = np.flatnonzero(is_fine & (observed.ion >= 0) & (observed.ratio * observed.probability > 0))
        clear = clear[batch.ions.ratio[observed.ion[clear]] >= _MIN_RATIO_OF_CALIBRANT]
        ion = observed.ion[clear]
        error = (batch.ions.mass[ion] / ions.mass[clear] - 1) * 1e6
        calibrants.append((batch.scans.rt_min[scan_of_ion[clear]], batch.ions.mz[ion], error))
    rt_min, mz, error = map(np.concatenate, zip(*calibrants, strict=True))
    return Tally(seen, expected, rt_min, mz, error + instrument.fragment_calibration.at(mz, rt_min=rt_min))


def _likely_share(observed: Observed, shares: tuple[float, ...], log_priors: Floats, count: int) -> Floats:
    """How rich each spectrum is, so that a poor one does not count against an ion type."""
    scores = scores_by_richness(observed, count, shares) + log_priors
    return np.array(shares) @ np.exp(scores - np.logaddexp.reduce(scores, axis=0))


def fitted_model(tallies: Sequence[Tally], sigma_ppm: float) -> FragmentModel:
    seen = np.sum([one.seen for one in tallies], axis=0) + _PRIOR_IONS
    expected = np.sum([one.expected for one in tallies], axis=0) + _PRIOR_IONS
    factors = PRIOR_MODEL.factors * (seen / expected).clip(*_FACTOR_RANGE)
    return replace(PRIOR_MODEL, factors=factors, fragment_sigma_ppm=sigma_ppm)
