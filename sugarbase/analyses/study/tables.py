"""The study's table of sugars, and its sugars by samples."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from sugarbase.analyses.study.evidence import CHANGE, GLYCOPEPTIDE, LEVELS, OXONIUM, PRECURSOR
from sugarbase.chemistry.catalogue import name_of
from sugarbase.chemistry.formula import Formula
from sugarbase.comparison.compare import ADJUSTED, RATIO
from sugarbase.io.exports.tsv import typed_table
from sugarbase.io.paths import unique_names

_COLUMNS = {
    "Sum Formula": "text",
    "Name": "text",
    "Levels": "integer",
    "Carriers": "text",
    "Precursor Score": "number",
    "Oxonium Count": "integer",
    "Oxonium q-value": "number",
    **dict.fromkeys(("Glycopeptides", "Proteins", "Sites"), "integer"),
    "Comparison": "text",
    RATIO: "number",
    ADJUSTED: "number",
    "q-value": "number",
    "Confident": "boolean",
    "Flags": "text",
    "Protein Sites": "text",
}
_ONLY = {
    PRECURSOR: "as an activated precursor",
    OXONIUM: "as an oxonium ion",
    GLYCOPEPTIDE: "on glycopeptides",
}


def _distinct(cells: pd.Series) -> list[str]:
    return list(dict.fromkeys(item for cell in cells for item in cell.split(";") if item))


def sugar_table(evidence: pd.DataFrame, names: Mapping[Formula, str], searched_levels: int) -> pd.DataFrame:
    """A row's q-value is the best of any level. Sugars that are seen at more levels come first."""
    rows: list[dict[str, object]] = []
    for formula, own in evidence.groupby("Sum Formula", sort=False):
        precursors, ions, peptides, changes = (own[own["Level"] == level] for level in LEVELS)
        seen = [level for level in _ONLY if level in set(own["Level"])]
        sites = _distinct(peptides["Sites"])
        sugar = Formula.parse(str(formula))
        clearest = changes[changes["Details"] != ""].sort_values(ADJUSTED).head(1)
        row: dict[str, object] = {
            "Sum Formula": formula,
            "Name": names.get(sugar) or name_of(sugar),
            "Levels": len(seen),
            "Confident": True,
        }
        row |= {
            "Carriers": ", ".join(_distinct(precursors["Details"])),
            "Precursor Score": precursors["Score"].max(),
        }
        row |= {
            "Oxonium Count": ions["Amount"].sum() or None,
            "Oxonium q-value": ions["q-value"].min(),
            "q-value": own["q-value"].min(),
        }
        row |= {
            "Glycopeptides": len(_distinct(peptides["Details"])) or None,
            "Sites": len(sites) or None,
            "Protein Sites": "; ".join(sites),
        }
        row |= {
            "Proteins": len({site.rpartition(" ")[0] for site in sites} - {""}) or None,
            "Comparison": "".join(clearest["Details"]),
        }
        row |= {name: clearest[name].min() for name in (RATIO, ADJUSTED)}
        rows.append(
            row | {"Flags": f"seen only {_ONLY[seen[0]]}" if len(seen) == 1 < searched_levels else ""}
        )
    order = ["Levels", "Glycopeptides", "Oxonium Count", "Precursor Score"]
    return typed_table(rows, _COLUMNS).sort_values(order, ascending=False, kind="stable", ignore_index=True)


def abundance_table(evidence: pd.DataFrame, sugars: pd.DataFrame, labelled: Collection[int]) -> pd.DataFrame:
    """A column for each sample and level, in percent of its most abundant sugar. An absent sugar is empty.

    `labelled` are the analyses whose amounts are reporter ions.
    """
    short = {PRECURSOR: "precursors", OXONIUM: "oxonium", GLYCOPEPTIDE: "peptides", CHANGE: "amounts"}
    ordered = evidence.sort_values("Level", key=lambda levels: levels.map(LEVELS.index), kind="stable")
    groups = list(ordered.groupby(["Level", "Analysis", "Sample"], sort=False))
    titles = unique_names(
        f"{sample}: {'reporters' if level == CHANGE and number in labelled else short[str(level)]}"
        for (level, number, sample), _ in groups
    )
    table = sugars[["Sum Formula", "Name"]].copy()
    for title, (_, own) in zip(titles, groups, strict=True):
        amounts = own.groupby("Sum Formula")["Amount"].sum()
        table[title] = np.round(100 * table["Sum Formula"].map(amounts).astype(float) / amounts.max(), 4)
    return table
