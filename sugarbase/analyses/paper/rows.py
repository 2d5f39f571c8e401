"""Which rows an export holds, and what is said of each."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from sugarbase.analyses.handovers import chosen_rows
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.review.verdicts import KEPT, KEYS, NOTE, VERDICT
from sugarbase.analyses.viewing import View

GLYCOPEPTIDE = list(KEYS["glycopeptides"])


def best_of_each(psms: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """A kept scan before any other, and then by score. They stay in their order."""
    has_scores = "Peptide Score" in psms
    score = psms["Peptide Score"] + psms["Glycan Score"] if has_scores else -psms["q-value"]
    ranks = pd.DataFrame({"kept": kept(psms), "score": score})
    order = ranks.sort_values(["kept", "score"], ascending=False, kind="stable").index
    return psms[psms.index.isin(psms.loc[order].drop_duplicates(list(keys)).index)]


def noted_rows(view: View, rows: Sequence[int] | None) -> pd.DataFrame:
    """The chosen rows. A scan takes its glycopeptide's verdict by itself, and here its note too."""
    chosen = chosen_rows(view, rows)
    if (
        NOTE not in chosen
        or "Peptide" not in chosen
        or "glycopeptides" not in view.reviewed.computed.reviewable
    ):
        return chosen
    above = chosen[GLYCOPEPTIDE].merge(view.table("glycopeptides"), how="left")[NOTE].fillna("")
    notes = ["; ".join(filter(None, pair)) for pair in zip(above, chosen[NOTE], strict=True)]
    return chosen.assign(**{NOTE: pd.array(notes, dtype="str")})


def remarks_on(row: Mapping[Any, Any]) -> dict[str, str]:
    return {
        "Confident": "yes" if row["Confident"] else "no",
        "After the review": ""
        if row.get(KEPT) in (None, row["Confident"])
        else "kept"
        if row[KEPT]
        else "not kept",
        **{name: row.get(name, "") for name in ("Flags", VERDICT, NOTE)},
    }
