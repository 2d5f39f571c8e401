"""Which rows an export holds, and what its reader is told."""

from collections.abc import Sequence

import pandas as pd

from sugarbase.analyses.handovers import chosen_rows
from sugarbase.analyses.presenting import Row
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.review.verdicts import KEPT, NOTE, VERDICT
from sugarbase.analyses.viewing import GLYCOPEPTIDE_KEYS, View


def notes_on(view: View) -> list[str]:
    """What the reader of any export must be told."""
    notes = [
        "These data are simulated." if view.manifest.simulated else "",
        f"Only rows with {view.glycan_name(view.sugar)} are included." if view.sugar else "",
        view.review_note,
    ]
    return [note for note in notes if note]


def best_of_each(psms: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """The best scan for each value of `keys`: a kept one before any other, then by score. In their order."""
    has_scores = "Peptide Score" in psms
    score = psms["Peptide Score"] + psms["Glycan Score"] if has_scores else -psms["q-value"]
    ranks = pd.DataFrame({"kept": kept(psms), "score": score})
    order = ranks.sort_values(["kept", "score"], ascending=False, kind="stable").index
    return psms[psms.index.isin(psms.loc[order].drop_duplicates(list(keys)).index)]


def noted_rows(view: View, rows: Sequence[int] | None) -> pd.DataFrame:
    """The chosen rows. A scan takes its glycopeptide's verdict by itself, and here its note too."""
    chosen = chosen_rows(view, rows)
    has_glycopeptides = "Peptide" in chosen and "glycopeptides" in view.reviewed.computed.reviewable
    if NOTE not in chosen or not has_glycopeptides:
        return chosen
    above = chosen[GLYCOPEPTIDE_KEYS].merge(view.table("glycopeptides"), how="left")[NOTE].fillna("")
    notes = ["; ".join(filter(None, both)) for both in zip(above, chosen[NOTE], strict=True)]
    return chosen.assign(**{NOTE: pd.array(notes, dtype="str")})


def remarks_on(row: Row) -> dict[str, str]:
    """What the run and the review say of a row. Some are empty."""
    remarks = {"Confident": "yes" if row["Confident"] else "no", "After the review": ""}
    if row.get(KEPT) not in (None, row["Confident"]):
        remarks["After the review"] = "kept" if row[KEPT] else "not kept"
    return remarks | {name: row.get(name, "") for name in ("Flags", VERDICT, NOTE)}
