"""Which rows are confident.

A list is judged by its q-values or, where it is too short for them, by an evidence rule. The data decide
which. The user's limit enters only the last comparison, `passes`, so a stricter limit keeps a subset.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.confidence.doubts import DOUBTS, Doubt, Flag, doubts_text, flags_text

# The error rate that a list must be able to show, and that the evidence rule aims at
USUAL_Q = 0.01
# About one in five chance matches above a peptide score also reaches twice that score. So a list that is 5%
# false at some score is about 1% false at twice as much.
_CLEAR_FACTOR = 2.0
_FALSE_BEFORE_CLEARING = 0.05
# The doubts that say no more than that a q-value is above the limit
_OF_THE_LIMIT = (Doubt.Q_VALUE, Doubt.IMPORTED_Q_VALUE, Doubt.NOT_ENRICHED)
# Analyses without a `Doubts` column have only words. These are patterns for the `Flags` that their releases
# wrote for a row with no other doubt: notes may follow a q-value. They must not follow a change of wording.
_RELEASED_WORDINGS = {
    Doubt.Q_VALUE: "the q-value is above .*",
    Doubt.IMPORTED_Q_VALUE: "the q-value is not below .*",
    Doubt.NOT_ENRICHED: "not enriched over the identified peptides' spectra",
}


def passes(q_values: Any, by_rule: Any, limit: float) -> Any:
    """Whether the q-value, or the evidence rule in its place, accepts a row. Takes numbers or columns."""
    return (q_values <= limit) | by_rule


class Rating(NamedTuple):
    """For each member of a list. Either the q-values are NaN, or none is accepted `by_rule`."""

    q_values: Floats
    by_rule: Booleans

    def of(self, members: Integers) -> "Rating":
        return Rating(self.q_values[members], self.by_rule[members])


def rate(q_values: Floats, meets_rule: Booleans, is_target: Booleans, fewest: float | None = None) -> Rating:
    """Choose between a list's q-values and its evidence rule, which decides below `fewest` targets.

    Without `fewest`, the list has one decoy for each target. Then n targets cannot show an error rate below
    1/n, and each decoy adds as much again. So the rule decides a short list, unless the q-values accept
    nearly as much of it.
    """
    if fewest is None:
        passing = (is_target & (q_values <= USUAL_Q)).sum()
        ruled = (is_target & meets_rule).sum()
        is_short = is_target.sum() < 1 / USUAL_Q or (ruled < 3 / USUAL_Q and passing < 0.75 * ruled)
    else:
        is_short = is_target.sum() < fewest
    if is_short:
        return Rating(np.full(len(q_values), np.nan), meets_rule & is_target)
    return Rating(np.where(is_target, q_values, 1.0), np.zeros(len(q_values), dtype=bool))


def rule_bar(scores: Floats, is_decoy: Booleans, least: float) -> float:
    """The score that the evidence rule asks of a list: `least`, or more where its decoys score well."""
    decoys = np.sort(scores[is_decoy])[::-1]
    true_count = (scores[~is_decoy] >= least).sum() - (decoys >= least).sum()
    tolerated = int(_FALSE_BEFORE_CLEARING * max(true_count, 0))
    return max(least, _CLEAR_FACTOR * float(decoys[tolerated:].max(initial=0)))


def too_few_for_error_rate(things: str) -> str:
    """The warning for a list that the evidence rule decided."""
    return (
        f"Too few {things} to estimate an error rate, so q-values are empty and the evidence rule alone "
        "decides: only clear evidence counts as confident. Look at the spectra of what you report."
    )


@dataclass(eq=False, kw_only=True)
class Assessed:
    """A row to be, with what is held against it. `doubts` keep it from being confident; `notes` do not."""

    q_value: float = math.nan
    doubts: list[Flag] = field(default_factory=list)
    notes: list[Flag] = field(default_factory=list)

    @property
    def is_confident(self) -> bool:
        return not self.doubts

    def is_above(self, limit: float) -> bool:
        """Whether it has a q-value, and the limit does not accept that."""
        return not passes(self.q_value, math.isnan(self.q_value), limit)

    def confidence_cells(self) -> dict[str, object]:
        return {
            "Confident": self.is_confident,
            "Flags": flags_text([*self.doubts, *self.notes]),
            DOUBTS: doubts_text(self.doubts),
        }


def decide(
    rows: Sequence[Assessed],
    targets: Sequence[Assessed],
    q_values: Floats,
    fewest: float,
    limit: float,
    meets_rule: Sequence[bool] | None = None,
    rule_doubt: Doubt = Doubt.BELOW_RULE,
) -> bool:
    """Give the rows their q-values, and doubt the targets that do not pass. Returns whether they got any.

    `targets` are the rows that compete with decoys, and `q_values` and `meets_rule` are theirs.
    """
    is_target = np.ones(len(targets), dtype=bool)
    meets = is_target if meets_rule is None else np.array(meets_rule, dtype=bool)
    rating = rate(q_values, meets, is_target, fewest)
    is_estimated = bool(np.isfinite(rating.q_values).any())
    for row in rows:
        row.q_value = 1.0 if is_estimated else math.nan
    for row, q_value, by_rule in zip(targets, rating.q_values.tolist(), rating.by_rule, strict=True):
        row.q_value = q_value
        if not passes(q_value, by_rule, limit):
            row.doubts.append(Doubt.Q_VALUE(limit) if is_estimated else rule_doubt())
    return is_estimated


def decide_table(table: pd.DataFrame, is_target: pd.Series, by_rule: pd.Series, limit: float) -> pd.DataFrame:
    """The table with `Confident`, and with the reason for each target that does not pass.

    It has `q-value`, `Flags` and `Doubts`. What a target was flagged for until now is only a note.
    """
    is_confident = is_target & passes(table["q-value"], by_rule, limit)
    flags = table["Flags"]
    codes = table[DOUBTS].mask(is_target, "")
    is_rated = table["q-value"].notna()
    for flag, marks in ((Doubt.Q_VALUE(limit), is_rated), (Doubt.BELOW_RULE(), ~is_rated)):
        fails = is_target & ~is_confident & marks
        flags = flags.mask(fails, (flag.text + "; " + flags).str.removesuffix("; "))
        codes = codes.mask(fails, flag.doubt.name)
    return table.assign(Confident=is_confident, Flags=flags, **{DOUBTS: codes})


def confident_at(table: pd.DataFrame, limit: float) -> pd.Series:
    """Which rows of a finished table are confident at another limit.

    A looser limit admits only the rows that nothing but their q-value spoke against.
    """
    if DOUBTS in table:
        lacks_only_q = table[DOUBTS].isin([doubt.name for doubt in _OF_THE_LIMIT])
    else:
        lacks_only_q = table["Flags"].str.fullmatch("|".join(_RELEASED_WORDINGS.values()))
    by_rule = table["Confident"] & table["q-value"].isna()
    return (table["Confident"] | lacks_only_q) & passes(table["q-value"], by_rule, limit)
