"""q-values from the decoys that won a scan: for spectra, and for glycopeptides, sites and proteins."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats
from sugarbase.statistics.error_rates import q_values_at

Q_COLUMNS = ("Peptide q-value", "Glycan q-value", "q-value")
GLYCOPEPTIDE_Q, SITE_Q, PROTEIN_Q = "Glycopeptide q-value", "Site q-value", "Protein q-value"
# A glycan is only worth judging on a peptide that may be right.
_PLAUSIBLE_PEPTIDE_Q = 0.05
# With too few matches for an error rate, these decide. Decoys hardly ever reach them.
RULE_PEPTIDE_SCORE, RULE_GLYCAN_SCORE = 8.0, 3.0
# A file is judged apart if its own rate is this many times the limit, and chance explains that this seldom.
_FAR_ABOVE, _CHANCE_OF_EXCESS = 3.0, 0.01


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


class Judged(NamedTuple):
    """`apart` has the own false share, at the pooled threshold, of each file that was judged apart."""

    psms: pd.DataFrame
    is_estimated: bool
    apart: dict[str, float]


def judge(matches: pd.DataFrame, winners: pd.DataFrame, max_q_value: float) -> Judged:
    """Add the q-values of every level, Confident and its flag."""
    is_target = ~(winners["Decoy Peptide"] | winners["Decoy Glycan"]).to_numpy()
    has_peptide, by_mass = (
        winners["Peptide Score"] >= RULE_PEPTIDE_SCORE,
        winners["by_mass"] & winners["Decided"],
    )
    # Where decoys get by on their mass, so do wrong targets.
    if (by_mass & winners["Decoy Peptide"]).sum() <= 0.05 * (by_mass & ~has_peptide).sum():
        has_peptide |= by_mass
    by_rule = (
        has_peptide
        & winners["Decided"]
        & (winners["Glycan Score"] >= RULE_GLYCAN_SCORE + winners["assumes_slip"])
    ).to_numpy()
    rates = np.column_stack(error_rates(winners))
    apart = _files_far_above(winners, rates[:, 2], is_target, max_q_value)
    if apart:
        for own in (~winners["File"].isin(list(apart)), *(winners["File"] == name for name in apart)):
            rates[own] = np.column_stack(error_rates(winners[own]))
        by_rule = by_rule & ~winners["File"].isin(list(apart)).to_numpy()
    is_estimated = _is_estimable(rates[:, 2], by_rule, is_target, max_q_value)
    accepted = (rates[:, 2] <= max_q_value) & winners["Decided"].to_numpy() if is_estimated else by_rule
    rated = winners[["File", "row"]].assign(**dict(zip(Q_COLUMNS, rates.T, strict=True)), Confident=accepted)
    rated = rated.join(_level_rates(winners[accepted], max_q_value))
    rated = matches[["File", "row"]].merge(rated, how="left", on=["File", "row"])
    confident = matches["is_contender"] & rated["Confident"].eq(True)
    columns = {name: rated[name].where(matches["is_contender"], 1.0) for name in Q_COLUMNS}
    columns |= {name: rated[name].where(confident) for name in (GLYCOPEPTIDE_Q, SITE_Q, PROTEIN_Q)}
    reason = f"the q-value is above {max_q_value:g}"
    if not is_estimated:
        columns, reason = (
            {name: q * np.nan for name, q in columns.items()},
            "the scores are below the evidence rule",
        )
    flags = matches["Flags"].mask(
        matches["is_contender"] & ~confident, (reason + "; " + matches["Flags"]).str.rstrip("; ")
    )
    return Judged(matches.assign(**columns, Confident=confident, Flags=flags), is_estimated, apart)


def _is_estimable(rates: Floats, by_rule: Booleans, is_target: Booleans, max_q_value: float) -> bool:
    """No list of n targets can show an error rate below 1/n, and each decoy adds as much again.

    So the rule stands in for a short list, unless decoys pass it too.
    """
    passing, ruled = ((marks & is_target).sum() for marks in (rates <= max_q_value, by_rule))
    is_short = ruled < 3 / max(max_q_value, 0.001) and passing < max(0.75 * ruled, 1)
    return not is_short or bool((by_rule & ~is_target).sum() > 2 + 2 * max_q_value * ruled)


def _files_far_above(
    winners: pd.DataFrame, rates: Floats, is_target: Booleans, limit: float
) -> dict[str, float]:
    if winners["File"].nunique() < 2:
        return {}
    # A wrong glycan seldom has a decoy to match it, so decoys that nearly pass count too.
    is_sure = (winners["Peptide Score"] >= RULE_PEPTIDE_SCORE) & (winners["Glycan Score"] > 0)
    counted = winners.assign(is_decoy=~is_target)[(rates <= limit) | is_sure]
    files = counted.groupby("File")["is_decoy"].agg(["sum", "size"])
    apart = {}
    for name, (decoys, size) in zip(files.index, files.to_numpy().tolist(), strict=True):
        elsewhere = (files["sum"].sum() - decoys) / max(files["size"].sum() - size, 1)
        expected = max(limit, elsewhere, 1e-6) * size
        fewer = sum(math.exp(k * math.log(expected) - expected - math.lgamma(k + 1)) for k in range(decoys))
        if decoys > _FAR_ABOVE * expected and 1 - fewer < _CHANCE_OF_EXCESS:
            apart[str(name)] = min(decoys / max(size - decoys, 1), 1.0)
    return apart


def _level_rates(accepted: pd.DataFrame, max_q_value: float) -> pd.DataFrame:
    """For each accepted match, target or decoy, the q-values of its glycopeptide, its site and its protein.

    Each counts once, by its best scores. A level with too few for an error rate is NaN.
    """
    rates = pd.DataFrame(index=accepted.index)
    for name, keys in (
        (GLYCOPEPTIDE_Q, ["peptide", "glycan", "Decoy Peptide"]),
        (SITE_Q, ["sites", "Decoy Peptide"]),
        (PROTEIN_Q, ["proteins", "Decoy Peptide"]),
    ):
        groups = accepted.groupby(keys, sort=False)
        best = groups.agg(
            {"Peptide Score": "max", "Glycan Score": "max", "Confusion": "min", "Decoy Glycan": "all"}
        )
        best = best.reset_index().assign(Decided=True)
        score, is_target = best["Peptide Score"].to_numpy(), ~best["Decoy Peptide"].to_numpy()
        if name == GLYCOPEPTIDE_Q:
            own, is_target = error_rates(best).total, is_target & ~best["Decoy Glycan"].to_numpy()
        else:
            own = q_values_at(score, is_target, ~is_target)
        is_estimated = _is_estimable(own, score >= RULE_PEPTIDE_SCORE, is_target, max_q_value)
        rates[name] = own[groups.ngroup().to_numpy()] if is_estimated else np.nan
    return rates


def is_confident_at(psms: pd.DataFrame, level: str, max_q_value: float) -> pd.Series:
    """Whether each match makes its glycopeptide, site or protein confident: by q-value, or by the rule."""
    by_rule = psms["q-value"].isna() | (psms["Peptide Score"] >= RULE_PEPTIDE_SCORE)
    return psms["Confident"] & ((psms[level] <= max_q_value) | (psms[level].isna() & by_rule))


def second_pass_proteins(winners: pd.DataFrame) -> frozenset[str]:
    """A protein is kept, with its decoys, whether its target or its decoy won.

    Keeping only those whose target won would favour false targets over decoys in the second pass.
    """
    score, decoy = winners["Peptide Score"].to_numpy(), winners["Decoy Peptide"].to_numpy()
    passing = score[q_values_at(score, ~decoy, decoy) <= _PLAUSIBLE_PEPTIDE_Q]
    limit = max(passing.min(initial=RULE_PEPTIDE_SCORE), 0)
    return frozenset(name for names in winners["proteins"][score >= limit] for name in names)
