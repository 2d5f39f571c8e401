"""How a verdict on a glycopeptide and the verdicts on its scans become one state.

A scan without a verdict takes its glycopeptide's, unless it is doubtful itself. Where a scan is accepted
and its glycopeptide is turned down, the later of the two verdicts holds.
"""

from collections.abc import Mapping

import pandas as pd

from sugarbase.analyses.review.verdicts import (
    ACCEPTED,
    DOUBTED,
    REJECTED,
    Judgement,
    Key,
    Review,
    keys_of,
)
from sugarbase.arrays import Integers

TURNED_DOWN = (REJECTED, DOUBTED)


def overruled_scans(
    review: Review,
    psms: pd.DataFrame,
    owners: Integers,
    of_scans: Mapping[int, Judgement],
    of_glycopeptides: Mapping[int, Judgement],
) -> list[int]:
    """The accepted scans whose glycopeptide was turned down later. `owners` has each scan's glycopeptide."""
    contested = [
        scan
        for scan, own in of_scans.items()
        if own.verdict == ACCEPTED and of_glycopeptides.get(owners[scan], Judgement()).verdict in TURNED_DOWN
    ]
    if not contested:
        return []
    rows = psms.loc[contested]
    accepted = _steps_of_verdicts(review, "psms")
    turned_down = _steps_of_verdicts(review, "glycopeptides")
    keys = zip(contested, keys_of(rows, "psms"), keys_of(rows, "glycopeptides"), strict=True)
    return [scan for scan, own, above in keys if accepted[own] < turned_down[above]]


def _steps_of_verdicts(review: Review, table: str) -> dict[Key, int]:
    """The step in which each row last got a verdict."""
    return {
        key: number
        for number, step in enumerate(review.steps)
        if step.table == table and not step.is_note
        for key in step.judgements
    }
