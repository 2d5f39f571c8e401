"""The q-values and evidence rules of scans, glycopeptides, sites and proteins, from the decoys that won."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, highest_within
from sugarbase.confidence.decision import USUAL_Q, Rating, decide_table, rate, rule_bar
from sugarbase.confidence.doubts import DOUBTS
from sugarbase.confidence.levels import (
    BY_RULE,
    GLYCAN_Q,
    GLYCOPEPTIDE_Q,
    PEPTIDE_Q,
    PROTEIN_Q,
    RULE_PEPTIDE_SCORE,
    SCAN_Q,
    SITE_Q,
    has_sure_peptide,
    is_confident_at,
)
from sugarbase.confidence.q_values import q_values_at

__all__ = [
    "BY_RULE",
    "GLYCOPEPTIDE_Q",
    "PEPTIDE_Q",
    "PROTEIN_Q",
    "RULE_PEPTIDE_SCORE",
    "SCAN_Q",
    "SITE_Q",
    "has_sure_peptide",
    "is_confident_at",
]  # SHIM
_SCAN_BY_RULE = "by_rule"
# A glycan is only worth judging on a peptide that may be right.
_PLAUSIBLE_PEPTIDE_Q = 0.05
# Below this, a peptide that no glycan supports is as often a decoy as a target.
_LEAST_PEPTIDE_SCORE = 4.0
# The least that the evidence rule asks. A protein needs more than a stray spectrum tends to reach.
RULE_GLYCAN_SCORE = 3.0
_RULE_PROTEIN_SCORE = 20.0
# Glycan scores level off, so a lead over their decoys is a difference.
_CLEAR_GLYCAN_LEAD = 2.0
# A file is judged apart if its own rate is this many times the usual, and chance explains that this seldom.
_FAR_ABOVE = 3.0
_CHANCE_OF_EXCESS = 0.01


class Rates(NamedTuple):
    peptide: Floats
    glycan: Floats
    total: Floats


def error_rates(winners: pd.DataFrame) -> Rates:
    """For every winner. One that was not decided has a total q-value of 1."""
    peptide_score = winners["Peptide Score"].to_numpy()
    glycan_score = winners["Glycan Score"].to_numpy()
    decoy_peptide, decoy_glycan, decided = (
        winners[name].to_numpy() for name in ("Decoy Peptide", "Decoy Glycan", "Decided")
    )
    is_target = decided & ~decoy_peptide & ~decoy_glycan
    peptide = q_values_at(peptide_score, is_target, decided & decoy_peptide & ~decoy_glycan)
    plausible = peptide <= max(_PLAUSIBLE_PEPTIDE_Q, peptide.min(initial=1))
    # Real compositions resemble each other more than decoys do, so the closest one's chance is counted too.
    confusion = winners["Confusion"].to_numpy()
    glycan = q_values_at(
        glycan_score, is_target & plausible, decided & decoy_glycan & ~decoy_peptide & plausible, confusion
    )
    # A double decoy stands for matches with both parts wrong, which each kind of single decoy counts too.
    # Leaving it out, and not subtracting it, errs on the safe side.
    worse = np.maximum(peptide, glycan)
    total = q_values_at(-worse, is_target, decided & (decoy_peptide != decoy_glycan), confusion)
    return Rates(peptide, glycan, np.where(decided, np.maximum(total, worse), 1.0))


class Judged(NamedTuple):
    """`apart` has the own false share, at the pooled threshold, of each file that was judged apart."""

    psms: pd.DataFrame
    is_estimated: bool
    apart: dict[str, float]


def judge(matches: pd.DataFrame, winners: pd.DataFrame, max_q_value: float) -> Judged:
    """Add the q-values and the evidence rule's verdicts of every level, Confident and its flag."""
    apart = _files_far_above(winners)
    together = winners[~winners["File"].isin(list(apart))]
    lists = [together, *(winners[winners["File"] == name] for name in apart)]
    rated = pd.concat([_rated(own) for own in lists])
    rated = matches[["File", "row"]].merge(rated, how="left", on=["File", "row"]).set_axis(matches.index)
    is_estimated = bool(rated[SCAN_Q].notna().any())

    contends = matches["is_contender"]
    # A match that lost its scan to another peptide has a score below zero.
    has_peptide = contends | (matches["Peptide Score"] >= _LEAST_PEPTIDE_SCORE)
    hopeless = 1.0 if is_estimated else np.nan
    columns = {PEPTIDE_Q: rated[PEPTIDE_Q].where(has_peptide, hopeless)}
    columns |= {name: rated[name].where(contends, hopeless) for name in (GLYCAN_Q, SCAN_Q)}
    columns |= {name: rated[name].where(contends) for name in (GLYCOPEPTIDE_Q, SITE_Q, PROTEIN_Q)}
    for level, name in BY_RULE.items():
        columns[name] = rated[name].eq(True) & (has_peptide if level == PEPTIDE_Q else contends)

    matches = matches.assign(**columns)
    matches[DOUBTS] = matches.get(DOUBTS, "")  # SHIM
    psms = decide_table(matches, contends, rated[_SCAN_BY_RULE].eq(True), max_q_value)
    return Judged(psms, is_estimated, apart)


def _columns(rating: Rating, level: str) -> dict[str, Floats | Booleans]:
    return {level: rating.q_values, BY_RULE[level]: rating.by_rule}


def _rated(winners: pd.DataFrame) -> pd.DataFrame:
    """The File and row of each winner, with its q-values and the rule's verdicts.

    Scans without a decided glycan are a list of their own, so that their number changes nothing for the rest.
    """
    decided = winners[winners["Decided"]]
    has_glycan = winners["Decided"] & ~winners["Decoy Glycan"]
    rated = _rated_with_glycans(decided)[~decided["Decoy Glycan"]]
    return pd.concat([rated, rated_as_peptides(winners[~has_glycan])])


def rated_as_peptides(winners: pd.DataFrame) -> pd.DataFrame:
    """The File and row of each, with its peptide's q-value and the rule's verdict, whatever its glycan."""
    score = winners["Peptide Score"].to_numpy()
    is_decoy = winners["Decoy Peptide"].to_numpy()
    peptide = _numbers(winners, "peptide")
    by_rule = score >= rule_bar(_highest(peptide, score), _any(peptide, is_decoy), RULE_PEPTIDE_SCORE)
    is_target = ~is_decoy & (score >= _LEAST_PEPTIDE_SCORE)
    verdicts = rate(q_values_at(score, is_target, is_decoy), by_rule, is_target)
    return winners[["File", "row"]].assign(**_columns(verdicts, PEPTIDE_Q))


def _rated_with_glycans(decided: pd.DataFrame) -> pd.DataFrame:
    glycopeptide = _numbers(decided, "peptide", "glycan", "Decoy Glycan")
    rule = _rule_for_scans(decided, glycopeptide)
    rates = error_rates(decided)
    scans = rate(rates.total, rule.passes, _is_target(decided))
    is_ruled = np.isnan(scans.q_values)
    columns = {
        PEPTIDE_Q: np.select([is_ruled, decided["Decoy Peptide"]], [np.nan, 1.0], rates.peptide),
        GLYCAN_Q: np.where(is_ruled, np.nan, rates.glycan),
        SCAN_Q: scans.q_values,
        BY_RULE[PEPTIDE_Q]: is_ruled & rule.has_peptide,
        _SCAN_BY_RULE: scans.by_rule,
    }
    columns |= _columns(_glycopeptide_verdicts(decided, glycopeptide, rule), GLYCOPEPTIDE_Q)

    # Repeated scans of one glycopeptide repeat its error too, so only the best adds to the evidence.
    evidence = np.zeros(len(decided))
    best = pd.Series(rule.evidence).groupby(glycopeptide).idxmax().to_numpy(int)
    evidence[best] = rule.evidence[best]
    protein = _numbers(decided, "proteins")
    site = _numbers(decided, "sites")
    has_protein = _sum_clears_decoys(decided, protein, evidence, _RULE_PROTEIN_SCORE)
    has_site = has_protein & _sum_clears_decoys(decided, site, evidence, RULE_PEPTIDE_SCORE)
    columns |= _columns(_place_verdicts(decided, site, has_site), SITE_Q)
    columns |= _columns(_place_verdicts(decided, protein, has_protein), PROTEIN_Q)
    return decided[["File", "row"]].assign(**columns)


class _Rule(NamedTuple):
    """For each scan. `evidence` is what it can add to its site and its protein."""

    has_peptide: Booleans
    passes: Booleans
    evidence: Floats


def _rule_for_scans(decided: pd.DataFrame, glycopeptide: Integers) -> _Rule:
    score = decided["Peptide Score"].to_numpy()
    is_decoy = decided["Decoy Peptide"].to_numpy()
    is_good = score >= RULE_PEPTIDE_SCORE
    by_mass = decided["by_mass"].to_numpy()
    # Where decoys get by on their mass, so do wrong targets.
    mass_suffices = (by_mass & is_decoy).sum() <= 0.05 * (by_mass & ~is_good).sum()
    by_mass = by_mass & mass_suffices
    best_scores = _highest(glycopeptide, score)
    is_clear = score >= rule_bar(best_scores, _any(glycopeptide, is_decoy), RULE_PEPTIDE_SCORE)
    has_peptide = (is_clear | by_mass) & ~is_decoy

    glycan_score = (decided["Glycan Score"] - decided["assumes_slip"]).to_numpy()
    passes = has_peptide & (glycan_score >= RULE_GLYCAN_SCORE)
    glycan_decoys = glycan_score[passes & decided["Decoy Glycan"].to_numpy()]
    # A glycan decoy also wins where the true glycan was not searched, so a few are to be expected.
    if len(glycan_decoys) > 2 + 2 * USUAL_Q * passes.sum():
        passes &= glycan_score >= glycan_decoys.max() + _CLEAR_GLYCAN_LEAD
    return _Rule(has_peptide, passes, np.select([is_good, by_mass], [score, RULE_PEPTIDE_SCORE], 0.0))


def _sum_clears_decoys(decided: pd.DataFrame, place: Integers, evidence: Floats, least: float) -> Booleans:
    """For each scan, whether the summed evidence of its site or protein meets the rule."""
    sums = np.bincount(place, evidence).astype(float)
    is_decoy = _any(place, decided["Decoy Peptide"].to_numpy())
    return sums[place] >= rule_bar(sums, is_decoy, least)


def _glycopeptide_verdicts(decided: pd.DataFrame, glycopeptide: Integers, rule: _Rule) -> Rating:
    """For each scan. A glycopeptide counts once, by its best scores."""
    best_of_each = {
        "Peptide Score": "max",
        "Glycan Score": "max",
        "Confusion": "min",
        "Decoy Peptide": "all",
        "Decoy Glycan": "all",
        "Decided": "all",
    }
    best = decided.groupby(glycopeptide).agg(best_of_each)
    verdicts = rate(error_rates(best).total, _any(glycopeptide, rule.passes), _is_target(best))
    return verdicts.of(glycopeptide)


def _place_verdicts(decided: pd.DataFrame, place: Integers, by_rule: Booleans) -> Rating:
    """For each scan. A site or a protein counts once, by its best peptide score."""
    score = _highest(place, decided["Peptide Score"].to_numpy())
    is_decoy = _any(place, decided["Decoy Peptide"].to_numpy())
    return rate(q_values_at(score, ~is_decoy, is_decoy), _any(place, by_rule), ~is_decoy).of(place)


def _is_target(winners: pd.DataFrame) -> Booleans:
    return ~(winners["Decoy Peptide"] | winners["Decoy Glycan"]).to_numpy()


def _numbers(winners: pd.DataFrame, *keys: str) -> Integers:
    """Numbers the groups that agree in `keys`. A decoy peptide has its target's keys, but not its group."""
    return winners.groupby([*keys, "Decoy Peptide"], sort=False).ngroup().to_numpy(int)


def _highest(group: Integers, values: Floats) -> Floats:
    return highest_within(group, values, group.max(initial=-1) + 1)


def _any(group: Integers, marks: Booleans) -> Booleans:
    return np.bincount(group, marks) > 0


def _files_far_above(winners: pd.DataFrame) -> dict[str, float]:
    if winners["File"].nunique() < 2:
        return {}
    decided = winners[winners["Decided"]]
    # A wrong glycan seldom has a decoy to match it, so every decoy on a good peptide counts too.
    counts = (error_rates(decided).total <= USUAL_Q) | (decided["Peptide Score"] >= RULE_PEPTIDE_SCORE)
    counted = decided.assign(is_decoy=~_is_target(decided))[counts]
    files = counted.groupby("File")["is_decoy"].agg(["sum", "size"])
    apart = {}
    for name, (decoys, size) in zip(files.index, files.to_numpy().tolist(), strict=True):
        elsewhere = (files["sum"].sum() - decoys) / max(files["size"].sum() - size, 1)
        expected = max(USUAL_Q, elsewhere) * size
        fewer = sum(math.exp(k * math.log(expected) - expected - math.lgamma(k + 1)) for k in range(decoys))
        if decoys > _FAR_ABOVE * expected and 1 - fewer < _CHANCE_OF_EXCESS:
            apart[str(name)] = min(decoys / max(size - decoys, 1), 1.0)
    return apart


def second_pass_proteins(winners: pd.DataFrame) -> frozenset[str]:
    """A protein is kept, with its decoys, whether its target or its decoy won.

    Keeping only those whose target won would favour false targets over decoys in the second pass.
    """
    score = winners["Peptide Score"].to_numpy()
    decoy = winners["Decoy Peptide"].to_numpy()
    passing = score[q_values_at(score, ~decoy, decoy) <= _PLAUSIBLE_PEPTIDE_Q]
    limit = max(passing.min(initial=RULE_PEPTIDE_SCORE), 0)
    return frozenset(name for names in winners["proteins"][score >= limit] for name in names)
