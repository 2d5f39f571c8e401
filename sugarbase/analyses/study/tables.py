"""The study's table of sugars, and its sugars by samples."""

from collections.abc import Mapping

import pandas as pd

from sugarbase.analyses.study.evidence import CHANGE, GLYCOPEPTIDE, LEVELS, OXONIUM, PRECURSOR
from sugarbase.chemistry.catalogue import name_of
from sugarbase.chemistry.formula import Formula
from sugarbase.comparison.columns import ADJUSTED, RATIO
from sugarbase.confidence.doubts import Doubt
from sugarbase.io.paths import unique_names
from sugarbase.workflows.study.columns import ABUNDANCES, SUGARS

_SHORT = {PRECURSOR: "precursors", GLYCOPEPTIDE: "peptides", OXONIUM: "oxonium"}
_ONLY = {
    PRECURSOR: "as an activated precursor",
    OXONIUM: "as an oxonium ion",
    GLYCOPEPTIDE: "on glycopeptides",
}


def _distinct(cells: pd.Series) -> list[str]:
    return list(dict.fromkeys(item for cell in cells for item in cell.split(";") if item))


def sugar_table(evidence: pd.DataFrame, names: Mapping[Formula, str], searched_levels: int) -> pd.DataFrame:
    """A row for each sugar. Its q-value is the best of any level. Those seen at more levels come first."""
    rows: list[dict[str, object]] = []
    for formula, own in evidence.groupby("Sum Formula", sort=False):
        precursors, ions, peptides, changes = (own[own["Level"] == level] for level in LEVELS)
        seen = [level for level in own["Level"].unique() if level != CHANGE]
        sites = _distinct(peptides["Sites"])
        proteins = {site.rpartition(" ")[0] for site in sites} - {""}
        sugar = Formula.parse(str(formula))
        clearest = changes[changes["Details"] != ""].sort_values(ADJUSTED).head(1)
        flags = ""
        if len(seen) == 1 and searched_levels > 1:
            flags = Doubt.ONE_LEVEL(_ONLY.get(seen[0], f"by {seen[0]}")).text
        rows.append(
            {
                "Sum Formula": formula,
                "Name": names.get(sugar) or name_of(sugar),
                "Levels": len(seen),
                "Carriers": ", ".join(_distinct(precursors["Details"])),
                "Precursor Score": precursors["Score"].max(),
                "Oxonium Count": ions["Amount"].sum() or None,
                "Oxonium q-value": ions["q-value"].min(),
                "Glycopeptides": len(_distinct(peptides["Details"])) or None,
                "Proteins": len(proteins) or None,
                "Sites": len(sites) or None,
                "Comparison": "".join(clearest["Details"]),
                RATIO: clearest[RATIO].min(),
                ADJUSTED: clearest[ADJUSTED].min(),
                "q-value": own["q-value"].min(),
                "Confident": True,
                "Flags": flags,
                "Protein Sites": "; ".join(sites),
            }
        )
    order = ["Levels", "Glycopeptides", "Oxonium Count", "Precursor Score"]
    return SUGARS.publish(rows).sort_values(order, ascending=False, kind="stable", ignore_index=True)


def abundance_table(
    evidence: pd.DataFrame, sugars: pd.DataFrame, amounts_are: Mapping[int, str]
) -> pd.DataFrame:
    """A column for each sample and level, in percent of its most abundant sugar. An absent sugar is empty.

    `amounts_are` says what each analysis measures, by its number.
    """
    places = {level: place for place, level in enumerate(LEVELS)}
    ordered = evidence.sort_values("Level", key=lambda levels: levels.map(places), kind="stable")
    titles = []
    groups = []
    for _, own in ordered.groupby(["Level", "Analysis", "Sample"], sort=False):
        level, number, sample = own[["Level", "Analysis", "Sample"]].iloc[0]
        titles.append(f"{sample}: {amounts_are[number] if level == CHANGE else _SHORT.get(level, level)}")
        groups.append(own)
    table = sugars[["Sum Formula", "Name"]].copy()
    for title, own in zip(unique_names(titles), groups, strict=True):
        amounts = own.groupby("Sum Formula")["Amount"].sum()
        table[title] = 100 * table["Sum Formula"].map(amounts).astype(float) / amounts.max()
    return ABUNDANCES.publish(table)
