"""Fits the fragment model and the fragments' mass error to a run's sure matches."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats, Integers
from sugarbase.engine.batch import Batch
from sugarbase.engine.fragment_model import PRIOR_MODEL, FragmentModel
from sugarbase.engine.scoring import (
    Observed,
    anchor_evidence,
    ladder_evidence,
    partner_evidence,
    peptide_evidence,
    richness_priors,
    scores_by_richness,
)
from sugarbase.engine.searcher import Searcher

# What the prior of each ion type is worth, in ions
_PRIOR_IONS = 25.0
_FACTOR_RANGE = (0.15, 3.0)
_MIN_RATIO_OF_CALIBRANT = 20.0


class Tally(NamedTuple):
    """Ions `seen` and `expected`, by activation and type; and the row, m/z and error of each clear one."""

    seen: Floats
    expected: Floats
    row: Integers
    mz: Floats
    error_ppm: Floats


def tally(searcher: Searcher, batch: Batch, matches: pd.DataFrame) -> Tally:
    """`matches` are of this batch, which was scored with the prior model."""
    peptides = searcher.peptides
    glycans = searcher.glycans
    richness = batch.model.richness
    scan, precursor, form, entry = (
        matches[name].to_numpy() for name in ("scan", "precursor", "form", "entry")
    )
    anchors, stub = anchor_evidence(batch, glycans, precursor, peptides.mass[form], entry)
    ladder = ladder_evidence(batch, glycans, precursor, peptides.mass[form], entry)
    backbone = peptide_evidence(batch, peptides, precursor, form, glycans, entry, stub)
    paired, partners = partner_evidence(batch, peptides, precursor, form, glycans, entry)
    twin = batch.twin[precursor[paired]]
    seen, expected = np.zeros((2, *batch.model.factors.shape))
    calibrants = []
    for own, observed, shares, priors in (
        (scan, anchors.observed, (1.0, 0.0), np.log([[0.9], [0.1]])),
        (scan, ladder.observed, (*richness[:2], 0.0), np.log([[0.35], [0.35], [0.3]])),
        (scan, backbone.observed, richness, richness_priors(batch, peptides, precursor, form)),
        (
            batch.partner[scan[paired]],
            partners.observed,
            richness,
            richness_priors(batch, peptides, twin, form[paired]),
        ),
    ):
        ions = observed.expected
        chance = observed.probability * _likely_share(observed, shares, priors, len(own))[ions.owner]
        cell = batch.mode[own][ions.owner], ions.ion_type
        np.add.at(expected, cell, chance)
        np.add.at(seen, cell, chance * observed.ratio / (1 + chance * (observed.ratio - 1)))
        clear = np.flatnonzero((observed.ion >= 0) & (observed.ratio * observed.probability > 0))
        clear = clear[batch.ions.ratio[observed.ion[clear]] >= _MIN_RATIO_OF_CALIBRANT]
        ion = observed.ion[clear]
        error = (batch.ions.mass[ion] / ions.mass[clear] - 1) * 1e6
        calibrants.append((batch.rows[own[ions.owner[clear]]], batch.ions.mz[ion], error))
    return Tally(seen, expected, *map(np.concatenate, zip(*calibrants, strict=True)))


def _likely_share(observed: Observed, shares: tuple[float, ...], log_priors: Floats, count: int) -> Floats:
    """How rich each spectrum is, so that a poor one does not count against an ion type."""
    scores = scores_by_richness(observed, count, shares) + log_priors
    return np.array(shares) @ np.exp(scores - np.logaddexp.reduce(scores, axis=0))


def fitted_model(tallies: Sequence[Tally], sigma_ppm: float) -> FragmentModel:
    seen, expected = (sum((one[i] for one in tallies), np.zeros(1)) + _PRIOR_IONS for i in (0, 1))
    factors = PRIOR_MODEL.factors * (seen / expected).clip(*_FACTOR_RANGE)
    return replace(PRIOR_MODEL, factors=factors, fragment_sigma_ppm=sigma_ppm)
