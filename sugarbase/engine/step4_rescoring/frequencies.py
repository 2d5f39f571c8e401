"""How common each glycan, adduct and level of oxonium signal is in a run.

Each function takes every candidate's `belief`: its chance of being right, or 0 where the peptide is unsure.
"""

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, highest_within, numbered
from sugarbase.engine.model.adducts import ADDUCT_LOG_PRIOR, ADDUCTS
from sugarbase.engine.model.oxonium import UNKNOWN
from sugarbase.engine.step1_space.glycan_index import GlycanIndex, Kind

# What each prior is worth, in scans or glycopeptides
_ADDUCT_WEIGHT = 8.0
_LEVEL_WEIGHT = 40.0
_PATTERN_WEIGHT = 8.0
_LEAST_GLYCAN_WEIGHT = 25.0
_ODDS_PER_OTHER_ION = 4.0
_MOST_LIKELY_ADDUCT = -0.5
_USUAL_UNKNOWN_ODDS = 0.2
_PRIOR_KNOWN_SCANS = 10


def unknown_log_odds(unknown_scans: float, known_scans: float) -> float:
    """How much likelier than usual a glycan outside the searched ones is. It is never less likely."""
    return float(np.log(max(unknown_scans / (known_scans + _PRIOR_KNOWN_SCANS) / _USUAL_UNKNOWN_ODDS, 1)))


def adduct_log_priors(adduct: Integers, belief: Floats) -> Floats:
    """The log prior of each adduct, relative to none, which stays the likelier."""
    usual = np.exp(ADDUCT_LOG_PRIOR)
    counts = np.bincount(adduct, belief, len(ADDUCTS)).clip(min=0) + _ADDUCT_WEIGHT * usual
    return np.minimum(np.log(counts / counts[0]), np.maximum(ADDUCT_LOG_PRIOR, _MOST_LIKELY_ADDUCT))


def fitted_levels(
    chances: Floats, is_fitted: Booleans, levels: Integers, has: Booleans, belief: Floats
) -> Floats:
    """The oxonium tables, moved towards this run's. `levels` and `has` have a column for each residue."""
    fitted = chances.copy()
    for residue in np.flatnonzero(is_fitted):
        for present in (0, 1):
            rows = (has[:, residue] == present) & (levels[:, residue] != UNKNOWN)
            seen = np.bincount(levels[rows, residue], belief[rows], chances.shape[2])
            usual = chances[residue, present]
            # The two kinds of absence differ by spectrum, not by run, so that they move together.
            expected = np.append(np.full(2, usual[1]), usual[2:])
            seen[:2] = seen[:2].sum()
            fitted[residue, present] *= (seen / expected + _LEVEL_WEIGHT) / (
                belief[rows].sum() + _LEVEL_WEIGHT
            )
    return fitted


def glycan_log_odds(glycans: GlycanIndex, glycan_id: Integers, peptide: Integers, belief: Floats) -> Floats:
    """How much commoner than expected each candidate's composition is on the run's other peptides.

    A decoy has its composition's odds. One that was never seen goes by those with the same kinds of sugar.
    """
    is_real = glycans.kind != Kind.DECOY
    composition = glycans.composition[glycan_id]
    usual = np.exp(glycans.log_prior) / np.exp(glycans.log_prior[is_real]).sum()
    glycopeptide = numbered(peptide, composition)
    first = np.unique(glycopeptide, return_index=True)[1]
    # However many scans show it, a glycopeptide counts once.
    seen = highest_within(glycopeptide, belief, len(first))

    def on_other_peptides(key: Integers) -> Floats:
        own = numbered(peptide[first], key[first])
        key = numbered(key[first])
        return (np.bincount(key, seen)[key] - np.bincount(own, seen)[own]).clip(min=0)[glycopeptide]

    total = on_other_peptides(np.zeros_like(glycan_id))
    pattern = glycans.pattern[glycan_id]
    usual_pattern = np.bincount(glycans.pattern[is_real], usual[is_real])[pattern]
    tilt = (on_other_peptides(pattern) / usual_pattern + _PATTERN_WEIGHT) / (total + _PATTERN_WEIGHT)
    # Those seen once say how often a new one turns up (Good and Turing).
    by_composition = np.bincount(numbered(composition[first]), seen)
    weight = max(2.0 * ((by_composition > 0.5) & (by_composition < 1.5)).sum(), _LEAST_GLYCAN_WEIGHT)
    return np.log((on_other_peptides(composition) / usual[glycan_id] + weight * tilt) / (total + weight))


def other_ion_log_odds(glycopeptide: Integers, ion: Integers, belief: Floats) -> Floats:
    """The gain from seeing the same glycopeptide as another `ion`: with another charge or adduct."""
    first = np.unique(ion, return_index=True)[1]
    seen = highest_within(ion, belief, len(first))
    others = np.bincount(glycopeptide[first], seen)[glycopeptide] - seen[ion]
    return np.log1p(_ODDS_PER_OTHER_ION * others.clip(0, 2) ** 2)
