"""One analysis's confident evidence for each sugar, sample by sample."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sugarbase.analyses.designs import design_of, final_stage
from sugarbase.analyses.viewing import View
from sugarbase.engine.localisation.site_rows import site_rows
from sugarbase.workflows.quant.comparison import ADJUSTED, RATIO, compared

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
    return [*rows, *_changes(view)] if view.workflow.name == "quant" else rows


def _confident(view: View, name: str) -> pd.DataFrame:
    table = view.table(name)
    return table[table["Confident"]]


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
    """A sugar's amount is the sum over the glycoforms that have it."""
    glycans, design, stage = view.table("glycans"), design_of(view), final_stage(view)
    sugars, columns = list(view.sugars_in(glycans)), [f"{channel}{stage}" for channel in design.channels]
    sums = np.array(
        [glycans.loc[view.has_sugar(glycans, sugar), columns].sum() for sugar in sugars], dtype=float
    )
    tested = compared(pd.DataFrame(sums.reshape(len(sugars), len(columns)), columns=columns), design, stage)
    for sugar, (_, row) in zip(sugars, tested.iterrows(), strict=True):
        test = (
            {"Details": f"{design.compared} / {design.reference}", RATIO: row[RATIO], ADJUSTED: row[ADJUSTED]}
            if design.compared
            else {}
        )
        for label, column in zip(design.labels, columns, strict=True):
            if row[column] > 0:
                yield {
                    "Sum Formula": str(sugar),
                    "Level": CHANGE,
                    "Sample": label,
                    "Amount": row[column],
                    **test,
                }
