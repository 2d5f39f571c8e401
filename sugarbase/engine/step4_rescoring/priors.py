"""Fits what a run shows to be accurate and common. Each function takes priors, and returns better ones."""

from dataclasses import replace

import numpy as np

from sugarbase.arrays import Floats, highest_within, numbered
from sugarbase.engine.model.adducts import ADDUCT_LOG_PRIOR
from sugarbase.engine.model.oxonium import NO_SIGNAL, is_basic
from sugarbase.engine.step3_matching.scoring import mass_evidence
from sugarbase.engine.step4_rescoring.elution import ElutionOrder, Points, elution_order
from sugarbase.engine.step4_rescoring.frequencies import (
    adduct_log_priors,
    fitted_levels,
    glycan_log_odds,
    other_ion_log_odds,
    unknown_log_odds,
)
from sugarbase.engine.step4_rescoring.glycan_contest import GlycanContest, RunPriors
from sugarbase.spectra.calibration import Calibration, Term

MIN_CALIBRANTS = 5
_MIN_SIGMA_PPM = 1.0
_USUAL_SIGMA_PPM = 4.0
_MOST_FOR_OFFSET = 5000


def fit_priors(contest: GlycanContest, unfitted_ions: int) -> tuple[RunPriors, ElutionOrder | None]:
    """The run's priors, and its order of elution. No glycan fits the sure peptides of `unfitted_ions`."""
    priors = _with_offset(contest, _usual_priors(contest))
    # Adducts first: a glycan that only looks like one must not have become common by then.
    for adduct_rounds in (25, 5, 2, 2, 2):
        priors = _with_adducts(contest, priors, adduct_rounds, unfitted_ions)
        priors = _with_masses(contest, priors)
        priors = _with_glycans(contest, priors)
    # Only once, or two doubtful scans would convince each other
    return _with_neighbours(contest, priors)


def _usual_priors(contest: GlycanContest) -> RunPriors:
    nothing: Floats = np.zeros(len(contest.candidates))
    return RunPriors(
        drift=Calibration(),
        sigma_ppm=0.0,
        residual_ppm=contest.candidates.error_ppm,
        mass_score=nothing,
        oxonium_score=contest.oxonium_score(contest.usual_chances),
        excused=nothing,
        adduct_log_priors=ADDUCT_LOG_PRIOR,
        unknown_log_odds=0.0,
        commonness=nothing,
        by_time=nothing,
        by_other_ions=nothing,
    )


def _with_offset(contest: GlycanContest, priors: RunPriors) -> RunPriors:
    """Try every offset. Some glycan fits at each by chance, but only the true one suits most peptides."""
    errors = contest.candidates.error_ppm
    tolerance = contest.tolerance_ppm
    rows = np.flatnonzero(contest.is_training & (contest.candidates.precursor.adduct == 0))[:_MOST_FOR_OFFSET]
    owner = numbered(contest.rival_group[rows])
    beliefs = contest.beliefs(priors, contest.is_training)[rows]
    worth = highest_within(owner, contest.worth[rows], len(rows), 0)
    unknown = (1 - np.bincount(owner, beliefs, len(rows))).clip(min=1e-9)

    def log_likelihood(offset: float) -> float:
        odds = np.exp(mass_evidence(errors[rows] - offset, tolerance, _USUAL_SIGMA_PPM))
        return float(worth @ np.log(np.bincount(owner, beliefs * odds, len(rows)) + unknown))

    offset = 0.0
    if owner.max(initial=0) + 1 >= MIN_CALIBRANTS:
        offset = max(np.linspace(-tolerance, tolerance, 41).tolist(), key=log_likelihood)
    sigma = max(_USUAL_SIGMA_PPM, tolerance / 6)
    return replace(priors, mass_score=mass_evidence(errors - offset, tolerance, sigma))


def _with_adducts(contest: GlycanContest, priors: RunPriors, rounds: int, unfitted_ions: int) -> RunPriors:
    """Fit how common each adduct is, and how many glycans are unknown."""
    worth = contest.worth * contest.has_sure_peptide
    for _ in range(rounds):
        beliefs = contest.beliefs(priors, contest.has_sure_peptide) * worth
        # Decoys show what share of each adduct's fits is chance.
        surplus = np.where(contest.is_real, beliefs, -beliefs)
        priors = replace(
            priors, adduct_log_priors=adduct_log_priors(contest.candidates.precursor.adduct, surplus)
        )
    scans = highest_within(contest.rival_group, worth, len(worth), 0).sum() + unfitted_ions
    known = max(surplus.sum(), 0)
    return replace(priors, unknown_log_odds=unknown_log_odds(scans - known, known))


def _with_masses(contest: GlycanContest, priors: RunPriors) -> RunPriors:
    """Fit the precursors' remaining error, and their scatter."""
    errors = contest.candidates.error_ppm
    precursor = contest.candidates.precursor
    rt_min = contest.scans.rt_min
    best = np.flatnonzero((contest.beliefs(priors, contest.is_training) > 0.5) & (precursor.adduct == 0))
    if len(best) >= MIN_CALIBRANTS:
        drift = Calibration.fit(
            errors[best], Term.DRIFT, mz=precursor.mz[best], rt_min=rt_min[best], per_knot=12
        )
        residuals = errors - drift.at(precursor.mz, rt_min=rt_min)
        low, high = np.quantile(residuals[best], (0.16, 0.84))
        # With few matches, as if three more had an ordinary scatter
        variance = (len(best) * ((high - low) / 2) ** 2 + 3 * _USUAL_SIGMA_PPM**2) / (len(best) + 3)
        sigma = max(float(np.sqrt(variance)), _MIN_SIGMA_PPM)
        priors = replace(priors, drift=drift, sigma_ppm=sigma, residual_ppm=residuals)
    return replace(
        priors, mass_score=mass_evidence(priors.residual_ppm, contest.tolerance_ppm, priors.sigma_ppm)
    )


def _with_glycans(contest: GlycanContest, priors: RunPriors) -> RunPriors:
    """Fit how strong each sugar's oxonium ions are, and how common each composition is."""
    glycans = contest.space.glycans
    beliefs = contest.beliefs(priors, contest.is_training)
    is_fitted = np.array([is_basic(one) for one in glycans.listed.residues.values()])
    usual = contest.usual_chances
    chances = fitted_levels(
        usual, is_fitted, contest.oxonium_levels, contest.counts > 0, beliefs * contest.worth
    )
    oxonium_score = contest.oxonium_score(chances)
    # Wrong compositions would teach that their sugar gives no ion. That may rank them, and no more.
    without_ions = np.s_[:, 1, : NO_SIGNAL + 1]
    chances[without_ions] = np.minimum(chances, usual)[without_ions]
    return replace(
        priors,
        oxonium_score=oxonium_score,
        excused=oxonium_score - contest.oxonium_score(chances),
        commonness=glycan_log_odds(glycans, contest.candidates.glycan_id, contest.peptide_number, beliefs),
    )


def _with_neighbours(contest: GlycanContest, priors: RunPriors) -> tuple[RunPriors, ElutionOrder | None]:
    """Add what the other scans of each peptide say: by their times, and by their other ions."""
    precursor = contest.candidates.precursor
    mass = precursor.mz * precursor.charge - precursor.charge
    points = Points(contest.peptide_number, contest.counts, mass, contest.scans.rt_min)
    order = elution_order(points[contest.beliefs(priors, contest.is_training) > 0.9])
    by_time = order.log_odds(points) if order else priors.by_time
    # A decoy glycan earns this as a target does, by fitting another scan of its peptide.
    glycopeptide = numbered(contest.peptide_number, contest.candidates.glycan_id)
    ion = numbered(glycopeptide, precursor.adduct, precursor.charge)
    by_other_ions = other_ion_log_odds(glycopeptide, ion, contest.beliefs(priors, contest.has_sure_peptide))
    return replace(priors, by_time=by_time, by_other_ions=by_other_ions), order
