"""One analysis's confident evidence for each sugar, sample by sample."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sugarbase.analyses.designs import can_compare, comparison_of
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.comparison.compare import ADJUSTED, RATIO
from sugarbase.engine.localisation.site_rows import site_rows

PRECURSOR, OXONIUM, GLYCOPEPTIDE, CHANGE = LEVELS = (
    "Activated precursor",
    "Oxonium ion",
    "Glycopeptides",
    "Change",
)
COLUMNS = {
    **dict.fromkeys(("Sum Formula", "Level"), "text"),
    "Analysis": "integer",
    **dict.fromkeys(("Sample", "Details", "Sites"), "text"),
    **dict.fromkeys(("Amount", "Score", "q-value", RATIO, ADJUSTED), "number"),
}

Row = dict[str, object]


def evidence_in(view: View) -> list[Row]:
    """`Details` are carriers, peptides or groups, and `Sites` are `protein site`; both are lists with `;`."""
    tables = view.manifest.tables
    rows = [*_precursors(view)] if "hits" in tables else [*_ions(view)] if "ions" in tables else []
    if "psms" in tables or view.workflow.name == "iscid":
        rows += _glycopeptides(view)
    return [*rows, *_changes(view)] if can_compare(view) else rows


def _confident(view: View, name: str) -> pd.DataFrame:
    table = view.table(name)
    return table[kept(table)]


def _precursors(view: View) -> Iterator[Row]:
    for (formula, sample), hits in _confident(view, "hits").groupby(["Sum Formula", "Sample"], sort=False):
        # Library spectra have no MS1, and count as present.
        amount = hits["MS1 Intensity"].sum() or 1.0
        found = {
            "Details": ";".join(hits["Nucleotide"].unique()),
            "Score": hits["Total score"].max(),
            "q-value": hits["q-value"].min(),
        }
        yield {"Sum Formula": formula, "Level": PRECURSOR, "Sample": sample, "Amount": amount, **found}


def _ions(view: View) -> Iterator[Row]:
    for formula, file, count, q_value in _confident(view, "ions")[
        ["Sum Formula", "File", "count", "q-value"]
    ].to_numpy():
        if formula:
            yield {
                "Sum Formula": formula,
                "Level": OXONIUM,
                "Sample": file,
                "Amount": count,
                "q-value": q_value,
            }


def _glycopeptides(view: View) -> Iterator[Row]:
    table = _confident(view, view.workflow.main_table)
    if "Sequence" in table:
        # In-source CID does not place a glycan, so its peptide stands for the site.
        table = table.assign(
            Peptide=table["Sequence"], Proteins=table["Protein ID"], **{"Protein Sites": table["Sequence"]}
        )
    for sugar in view.sugars_in(table):
        for file, own in table[view.has_sugar(table, sugar)].groupby("File", sort=False):
            parts = site_rows(own)
            parts = parts[view.has_sugar(parts, sugar)]
            sites = (
                parts["Proteins"].str.split(";").str[0] + " " + parts["Protein Sites"].str.split(";").str[0]
            )
            lists = {
                "Details": ";".join((own["Peptide"] + " " + own["Glycan"]).unique()),
                "Sites": ";".join(sites.unique()),
            }
            yield {
                "Sum Formula": str(sugar),
                "Level": GLYCOPEPTIDE,
                "Sample": file,
                "Amount": len(own),
                "q-value": own["q-value"].min(),
                **lists,
            }


def _changes(view: View) -> Iterator[Row]:
    """A sugar's amount is the sum over the features that have it. Files need groups to be worth a row."""
    comparison = comparison_of(view)
    design = comparison.design
    amounts = comparison.amounts
    if not (design.others or design.has_channels):
        return
    sugars = list(view.sugars_in(amounts.features))
    sums = [
        np.nansum(amounts.values[view.has_sugar(amounts.features, sugar).to_numpy()], axis=0)
        for sugar in sugars
    ]
    values = comparison.adjusted(np.array(sums).reshape(len(sugars), len(design.units)))
    tests = comparison.tests(values)
    for row, sugar in enumerate(sugars):
        test: Row = {name: tests[name][row] for name in (RATIO, ADJUSTED) if tests}
        if tests:
            test["Details"] = f"{design.compared} / {design.reference}"
        for label, amount in zip(design.labels, values[row].tolist(), strict=True):
            if amount > 0:
                yield {"Sum Formula": str(sugar), "Level": CHANGE, "Sample": label, "Amount": amount, **test}
