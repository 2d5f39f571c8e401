"""The q-values and evidence rules of scans, glycopeptides, sites and proteins, from the decoys that won."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, best_of, highest_within
from sugarbase.confidence.decision import USUAL_Q, Rating, decide_table, rate, rule_bar
from sugarbase.confidence.levels import (
    BY_RULE,
    GLYCAN_Q,
    GLYCOPEPTIDE_Q,
    PEPTIDE_Q,
    PROTEIN_Q,
    RULE_PEPTIDE_SCORE,
    SCAN_Q,
    SITE_Q,
)
from sugarbase.confidence.q_values import q_values_at
from sugarbase.engine.records import MIN_PEPTIDE_SCORE, Winners

_SCAN_BY_RULE = "Scan By Rule"
# A glycan is only worth judging on a peptide that may be right.
_PLAUSIBLE_PEPTIDE_Q = 0.05
# The least that the evidence rule asks. A protein needs more than a stray spectrum tends to reach.
RULE_GLYCAN_SCORE = 3.0
_RULE_PROTEIN_SCORE = 20.0
# Glycan scores level off, so a clear margin over their decoys is a difference.
_CLEAR_GLYCAN_MARGIN = 2.0
# A file is judged apart if its own rate is this many times the usual, and chance explains that this seldom.
_FAR_ABOVE = 3.0
_CHANCE_OF_EXCESS = 0.01


class Judged(NamedTuple):
    psms: pd.DataFrame
    is_estimated: bool  # whether the scans got q-values
    apart: dict[str, float]  # each file that was judged apart, and its false share at the others' threshold


def judge(matches: pd.DataFrame, winner_of_match: Integers, winners: Winners, max_q_value: float) -> Judged:
    """Give the matches the q-values of their scans' winners at every level, and decide which are confident.

    A match whose scan has no winner has -1 for it.
    """
    apart = _files_far_above(winners)
    lists = [~np.isin(winners.file, list(apart)), *(winners.file == name for name in apart)]
    rated = pd.concat([_rated(winners, is_listed) for is_listed in lists])
    rated = rated.reindex(winner_of_match).set_axis(matches.index)
    is_estimated = bool(rated[SCAN_Q].notna().any())

    has_won = np.isin(winner_of_match, np.flatnonzero(winners.is_decided & winners.is_target))
    # A match that lost its scan to another peptide has a score below zero.
    has_peptide = has_won | (matches["Peptide Score"] >= MIN_PEPTIDE_SCORE)
    hopeless = 1.0 if is_estimated else np.nan
    columns = {PEPTIDE_Q: rated[PEPTIDE_Q].where(has_peptide, hopeless)}
    columns |= {name: rated[name].where(has_won, hopeless) for name in (GLYCAN_Q, SCAN_Q)}
    columns |= {name: rated[name].where(has_won) for name in (GLYCOPEPTIDE_Q, SITE_Q, PROTEIN_Q)}
    for level, name in BY_RULE.items():
        columns[name] = rated[name].eq(True) & (has_peptide if level == PEPTIDE_Q else has_won)
    is_judged = pd.Series(has_won, matches.index)
    psms = decide_table(matches.assign(**columns), is_judged, rated[_SCAN_BY_RULE].eq(True), max_q_value)
    return Judged(psms, is_estimated, apart)


def error_rates(
    peptide_score: Floats,
    glycan_score: Floats,
    decoy_peptide: Booleans,
    decoy_glycan: Booleans,
    confusion: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The q-values of decided matches: of the peptide, of the glycan, and of both."""
    is_target = ~decoy_peptide & ~decoy_glycan
    peptide = q_values_at(peptide_score, is_target, decoy_peptide & ~decoy_glycan)
    plausible = peptide <= max(_PLAUSIBLE_PEPTIDE_Q, peptide.min(initial=1))
    # Real compositions resemble each other more than decoys do, so the closest one's chance is counted too.
    glycan = q_values_at(
        glycan_score, is_target & plausible, decoy_glycan & ~decoy_peptide & plausible, confusion
    )
    # A double decoy stands for matches with both parts wrong, which each kind of single decoy counts too.
    # Leaving it out, and not subtracting it, errs on the safe side.
    worse = np.maximum(peptide, glycan)
    both = q_values_at(-worse, is_target, decoy_peptide != decoy_glycan, confusion)
    return peptide, glycan, np.maximum(both, worse)


def rate_peptides(score: Floats, is_decoy: Booleans, peptide: Integers) -> Rating:
    """Rate scans by their numbered peptides, whatever their glycans."""
    peptide = _groups(peptide, is_decoy)
    by_rule = score >= rule_bar(_highest(peptide, score), _any(peptide, is_decoy), RULE_PEPTIDE_SCORE)
    is_target = ~is_decoy & (score >= MIN_PEPTIDE_SCORE)
    return rate(q_values_at(score, is_target, is_decoy), by_rule, is_target)


def second_pass_proteins(winners: Winners) -> frozenset[str]:
    """The proteins to search again. One is kept, with its decoys, whether its target or its decoy won.

    Keeping only those whose target won would favour false targets over decoys in the second pass.
    """
    score = winners.peptide_score
    is_decoy = winners.is_decoy_peptide
    passing = score[q_values_at(score, ~is_decoy, is_decoy) <= _PLAUSIBLE_PEPTIDE_Q]
    limit = max(passing.min(initial=RULE_PEPTIDE_SCORE), 0)
    return frozenset(name for names in winners.proteins[score >= limit] for name in names)


def _rated(winners: Winners, is_listed: Booleans) -> pd.DataFrame:
    """The q-values and the rule's verdicts of the listed winners, with their positions as the index.

    Scans without a decided glycan are a list of their own, so that their number changes nothing for the rest.
    """
    decided = np.flatnonzero(is_listed & winners.is_decided)
    with_glycans = pd.DataFrame(_rated_with_glycans(winners[decided]), decided)
    others = np.flatnonzero(is_listed & (~winners.is_decided | winners.is_decoy_glycan))
    own = winners[others]
    as_peptides = _columns(rate_peptides(own.peptide_score, own.is_decoy_peptide, own.peptide), PEPTIDE_Q)
    return pd.concat([with_glycans[~winners.is_decoy_glycan[decided]], pd.DataFrame(as_peptides, others)])


def _rated_with_glycans(decided: Winners) -> dict[str, Floats | Booleans]:
    is_decoy = decided.is_decoy_peptide
    glycopeptide = _groups(decided.peptide, decided.glycan_id, decided.is_decoy_glycan, is_decoy)
    rule = _rule_for_scans(decided, glycopeptide)
    peptide_q, glycan_q, scan_q = _rates_of_scans(decided)
    scans = rate(scan_q, rule.passes, decided.is_target)
    is_ruled = np.isnan(scans.q_values)

    # Repeated scans of one glycopeptide repeat its error too, so only the best adds to the evidence.
    evidence = np.zeros(len(decided))
    best = best_of(glycopeptide, rule.evidence)
    evidence[best] = rule.evidence[best]
    protein = _groups(decided.proteins, is_decoy)
    site = _groups(decided.sites, is_decoy)
    has_protein = _sum_clears_decoys(protein, is_decoy, evidence, _RULE_PROTEIN_SCORE)
    has_site = has_protein & _sum_clears_decoys(site, is_decoy, evidence, RULE_PEPTIDE_SCORE)
    return {
        PEPTIDE_Q: np.select([is_ruled, is_decoy], [np.nan, 1.0], peptide_q),
        GLYCAN_Q: np.where(is_ruled, np.nan, glycan_q),
        SCAN_Q: scans.q_values,
        BY_RULE[PEPTIDE_Q]: is_ruled & rule.has_peptide,
        _SCAN_BY_RULE: scans.by_rule,
        **_columns(_rate_glycopeptides(decided, glycopeptide, rule.passes), GLYCOPEPTIDE_Q),
        **_columns(_rate_places(decided, site, has_site), SITE_Q),
        **_columns(_rate_places(decided, protein, has_protein), PROTEIN_Q),
    }


def _columns(rating: Rating, level: str) -> dict[str, Floats | Booleans]:
    return {level: rating.q_values, BY_RULE[level]: rating.by_rule}


def _rates_of_scans(own: Winners) -> tuple[Floats, Floats, Floats]:
    return error_rates(
        own.peptide_score, own.glycan_score, own.is_decoy_peptide, own.is_decoy_glycan, own.confusion
    )


class _Rule(NamedTuple):
    """What the evidence rule says of each scan."""

    has_peptide: Booleans
    passes: Booleans
    evidence: Floats  # what it can add to its site and its protein


def _rule_for_scans(decided: Winners, glycopeptide: Integers) -> _Rule:
    score = decided.peptide_score
    is_decoy = decided.is_decoy_peptide
    is_good = score >= RULE_PEPTIDE_SCORE
    # Where decoys get by on their mass, so do wrong targets.
    mass_suffices = (decided.is_by_mass & is_decoy).sum() <= 0.05 * (decided.is_by_mass & ~is_good).sum()
    is_by_mass = decided.is_by_mass & mass_suffices
    bar = rule_bar(_highest(glycopeptide, score), _any(glycopeptide, is_decoy), RULE_PEPTIDE_SCORE)
    has_peptide = ((score >= bar) | is_by_mass) & ~is_decoy

    glycan_score = decided.glycan_score - decided.assumes_isotope_error
    passes = has_peptide & (glycan_score >= RULE_GLYCAN_SCORE)
    glycan_decoys = glycan_score[passes & decided.is_decoy_glycan]
    # A glycan decoy also wins where the true glycan was not searched, so a few are to be expected.
    if len(glycan_decoys) > 2 + 2 * USUAL_Q * passes.sum():
        passes &= glycan_score >= glycan_decoys.max() + _CLEAR_GLYCAN_MARGIN
    return _Rule(has_peptide, passes, np.select([is_good, is_by_mass], [score, RULE_PEPTIDE_SCORE], 0.0))


def _sum_clears_decoys(place: Integers, is_decoy: Booleans, evidence: Floats, least: float) -> Booleans:
    """For each scan, whether the summed evidence of its site or protein meets the rule."""
    sums = np.bincount(place, evidence).astype(float)
    return sums[place] >= rule_bar(sums, _any(place, is_decoy), least)


def _rate_glycopeptides(decided: Winners, glycopeptide: Integers, by_rule: Booleans) -> Rating:
    """The rating of each scan's glycopeptide, which counts once, by its best scores."""
    _, _, q_values = error_rates(
        _highest(glycopeptide, decided.peptide_score),
        _highest(glycopeptide, decided.glycan_score),
        _any(glycopeptide, decided.is_decoy_peptide),
        _any(glycopeptide, decided.is_decoy_glycan),
        -_highest(glycopeptide, -decided.confusion),
    )
    return rate(q_values, _any(glycopeptide, by_rule), _any(glycopeptide, decided.is_target)).of(glycopeptide)


def _rate_places(decided: Winners, place: Integers, by_rule: Booleans) -> Rating:
    """The rating of each scan's site or protein, which counts once, by its best peptide score."""
    is_decoy = _any(place, decided.is_decoy_peptide)
    q_values = q_values_at(_highest(place, decided.peptide_score), ~is_decoy, is_decoy)
    return rate(q_values, _any(place, by_rule), ~is_decoy).of(place)


def _groups(*keys: np.ndarray) -> Integers:
    """A number for each combination of these keys, which may be of any type."""
    table = pd.DataFrame(dict(enumerate(keys)))
    return table.groupby(list(table), sort=False).ngroup().to_numpy(int)


def _highest(group: Integers, values: Floats) -> Floats:
    return highest_within(group, values, group.max(initial=-1) + 1)


def _any(group: Integers, marks: Booleans) -> Booleans:
    return np.bincount(group, marks) > 0


def _files_far_above(winners: Winners) -> dict[str, float]:
    """The files with far more decoys than the others, and the false share of each."""
    if len(set(winners.file)) < 2:
        return {}
    decided = winners[winners.is_decided]
    # A wrong glycan seldom has a decoy to match it, so every decoy on a good peptide counts too.
    counted = decided[
        (_rates_of_scans(decided)[2] <= USUAL_Q) | (decided.peptide_score >= RULE_PEPTIDE_SCORE)
    ]
    is_decoy = ~counted.is_target
    apart = {}
    for name in sorted(set(counted.file)):
        is_own = counted.file == name
        size = int(is_own.sum())
        decoys = int(is_decoy[is_own].sum())
        elsewhere = is_decoy[~is_own].sum() / max(len(counted) - size, 1)
        expected = max(USUAL_Q, elsewhere) * size
        fewer = sum(math.exp(k * math.log(expected) - expected - math.lgamma(k + 1)) for k in range(decoys))
        if decoys > _FAR_ABOVE * expected and 1 - fewer < _CHANCE_OF_EXCESS:
            apart[name] = min(decoys / max(size - decoys, 1), 1.0)
    return apart
