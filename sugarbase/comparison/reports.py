"""A comparison as a workbook, and in the long format of MSstats."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sugarbase.comparison.amounts import SIGNAL, SPECTRA, Amounts, feature_names
from sugarbase.comparison.columns import FEATURE_ID, TEST_NAMES
from sugarbase.comparison.compare import Comparison
from sugarbase.comparison.levels import FEATURES
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.io.exports.spreadsheet_text import guarded_table
from sugarbase.statistics.design import Design

WORKBOOK = "Comparison.xlsx"
MSSTATS_FILE = "MSstats.csv"


def heading_of(column: str, design: Design) -> str:
    """A column's name for readers. That of a ratio or a test says which groups it compares."""
    test, _, group = column.partition(": ")
    if test not in TEST_NAMES or not design.compared:
        return column
    return f"{test} ({group or design.compared} / {design.reference})"


def with_groups_named(table: pd.DataFrame, design: Design) -> pd.DataFrame:
    """The table with `heading_of` each column. With several groups, the first one's tests come once."""
    named = table.rename(columns=lambda name: heading_of(name, design))
    return named.loc[:, ~named.columns.duplicated()]


def samples_sheet(comparison: Comparison) -> pd.DataFrame:
    design = comparison.design
    factors = np.ones(len(design.units))
    for sample, factor in zip(design.samples, comparison.factors, strict=True):
        factors[list(sample.units)] = factor
    rows = [
        (unit.name, unit.sample or unit.name, unit.group, unit.plex, unit.batch, unit.amount, factor)
        for unit, factor in zip(design.units, factors, strict=True)
    ]
    first = "Channel" if design.has_channels else "File"
    return pd.DataFrame(rows, columns=[first, "Sample", "Group", "Plex", "Batch", "Amount", "Factor"])


def comparison_workbook(comparison: Comparison, more: Mapping[str, pd.DataFrame] | None = None) -> bytes:
    sheets = {
        (title if name == FEATURES else name).upper(): with_groups_named(
            comparison.table(name), comparison.design
        )
        for name, title in comparison.titles.items()
    }
    sheets["SAMPLES"] = samples_sheet(comparison)
    sheets["METHOD"] = pd.DataFrame({"Method": [comparison.method(), *comparison.warnings]})
    return workbook_bytes(sheets | dict(more or {}))


def msstats_bytes(comparison: Comparison) -> bytes:
    """The long table of MSstats, or of MSstatsTMT for channels. Its "protein" is a glycoform.

    The values are as measured, since MSstats normalises.
    """
    amounts = comparison.amounts
    design = comparison.design
    features = amounts.features
    names = np.array(feature_names(features), dtype=object)
    wholes = names
    if "Peptide" in features:
        sites = amounts.sites
        glycoforms = sites["Protein"] + "_" + sites["Site"] + "_" + sites["Glycan"]
        wholes = glycoforms.groupby(sites[FEATURE_ID]).agg(";".join).reindex(features[FEATURE_ID]).to_numpy()
        parts = features.filter(["Peptide", "Modifications", "Glycan"])
        names = np.array(["_".join(filter(None, row)) for row in parts.to_numpy()], dtype=object)
    values = amounts.values * _msstats_factor(amounts)
    blocks = []
    for position, sample in enumerate(design.samples):
        is_bridge = position in design.bridges
        if design.groups and position not in design.tested and not is_bridge:
            continue
        for fraction, unit in enumerate(sample.units, start=1):
            columns: dict[str, object] = {"ProteinName": wholes, "PeptideSequence": names}
            if design.has_channels:
                plex = sample.plex or "1"
                columns |= {
                    "Charge": 0,
                    "PSM": names + "_0",
                    "Mixture": plex,
                    "TechRepMixture": 1,
                    "Run": plex,
                    "Channel": design.units[unit].name,
                }
            else:
                columns |= {
                    "PrecursorCharge": 0,
                    "FragmentIon": "NA",
                    "ProductCharge": 0,
                    "IsotopeLabelType": "L",
                    "Run": design.units[unit].name,
                    "Fraction": fraction,
                }
            # MSstats knows a pair by its one replicate in several conditions.
            batches = [s.batch for s in design.samples if s.group == sample.group]
            is_paired = bool(sample.batch) and len(set(batches)) == len(batches)
            columns["Condition"] = "Norm" if is_bridge else sample.group or sample.label
            columns["BioReplicate"] = sample.batch if is_paired else sample.label
            blocks.append(pd.DataFrame(columns | {"Intensity": values[:, unit]}))
    table = guarded_table(pd.concat(blocks, ignore_index=True))
    return table.to_csv(index=False, na_rep="NA", lineterminator="\n").encode()


def _msstats_factor(amounts: Amounts) -> float:
    """The power of ten that lifts every share or count to at least 10. MSstats drops values up to 1."""
    if amounts.measure not in (SIGNAL, SPECTRA):
        return 1.0
    smallest = amounts.values[amounts.values > 0].min(initial=10)
    return float(10 ** np.ceil(1 - np.log10(smallest)))
