"""Peptide, glycan and total q-values, from the decoys that won a scan."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats
from sugarbase.statistics.error_rates import q_values_at

Q_COLUMNS = ("Peptide q-value", "Glycan q-value", "q-value")
# A glycan is only worth judging on a peptide that may be right.
_PLAUSIBLE_PEPTIDE_Q = 0.05
# With too few matches for an error rate, these decide. Decoys hardly ever reach them.
RULE_PEPTIDE_SCORE, RULE_GLYCAN_SCORE = 8.0, 4.0


class Rates(NamedTuple):
    peptide: Floats
    glycan: Floats
    total: Floats


def error_rates(winners: pd.DataFrame) -> Rates:
    """For every winner. One that was not decided has a total q-value of 1."""
    peptide_score, glycan_score = winners["Peptide Score"].to_numpy(), winners["Glycan Score"].to_numpy()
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


def judge(matches: pd.DataFrame, winners: pd.DataFrame, max_q_value: float) -> tuple[pd.DataFrame, bool]:
    """Add q-values, Confident and their flag. Also whether there were enough matches for an error rate."""
    rated = winners[["File", "row"]].assign(**dict(zip(Q_COLUMNS, error_rates(winners), strict=True)))
    rates = matches[["File", "row"]].merge(rated, how="left", on=["File", "row"])[list(Q_COLUMNS)]
    rates = rates.where(matches["is_contender"], 1.0, axis=0)
    by_rule = (
        matches["is_contender"]
        & (matches["Peptide Score"] >= RULE_PEPTIDE_SCORE)
        & (matches["Glycan Score"] >= RULE_GLYCAN_SCORE)
    )
    confident = matches["is_contender"] & (rates["q-value"] <= max_q_value)
    # No list of n matches can show an error rate below 1/n, and a single decoy doubles that.
    is_estimated = bool(confident.any() or by_rule.sum() >= 3 / max(max_q_value, 0.001))
    if not is_estimated:
        rates, confident = rates * np.nan, by_rule
    reason = (
        f"the q-value is above {max_q_value:g}" if is_estimated else "the scores are below the evidence rule"
    )
    flags = matches["Flags"].mask(
        matches["is_contender"] & ~confident, (reason + "; " + matches["Flags"]).str.rstrip("; ")
    )
    return matches.assign(
        **{name: rates[name] for name in Q_COLUMNS}, Confident=confident, Flags=flags
    ), is_estimated


def second_pass_proteins(winners: pd.DataFrame) -> frozenset[str]:
    """A protein is kept, with its decoys, whether its target or its decoy won.

    Keeping only those whose target won would favour false targets over decoys in the second pass.
    """
    score, decoy = winners["Peptide Score"].to_numpy(), winners["Decoy Peptide"].to_numpy()
    passing = score[q_values_at(score, ~decoy, decoy) <= _PLAUSIBLE_PEPTIDE_Q]
    limit = max(passing.min(initial=RULE_PEPTIDE_SCORE), 0)
    return frozenset(name for names in winners["proteins"][score >= limit] for name in names)
