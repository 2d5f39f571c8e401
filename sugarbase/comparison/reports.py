"""A comparison as a workbook, and in the long format of MSstats."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sugarbase.comparison.amounts import FEATURE_ID, feature_names
from sugarbase.comparison.compare import Comparison
from sugarbase.comparison.levels import FEATURES
from sugarbase.io.exports.excel import workbook_bytes

WORKBOOK = "Comparison.xlsx"
MSSTATS_FILE = "MSstats.csv"


def samples_sheet(comparison: Comparison) -> pd.DataFrame:
    design = comparison.design
    factors = {
        unit: factor for s, factor in zip(design.samples, comparison.factors, strict=True) for unit in s.units
    }
    rows = [
        (
            unit.name,
            unit.sample or unit.name,
            unit.group,
            unit.plex,
            unit.batch,
            unit.amount,
            factors[position],
        )
        for position, unit in enumerate(design.units)
    ]
    first = "Channel" if design.has_channels else "File"
    return pd.DataFrame(rows, columns=[first, "Sample", "Group", "Plex", "Batch", "Amount", "Factor"])


def comparison_workbook(comparison: Comparison, more: Mapping[str, pd.DataFrame] | None = None) -> bytes:
    sheets = {
        (title if name == FEATURES else name).upper(): comparison.table(name)
        for name, title in comparison.titles.items()
    }
    sheets["SAMPLES"] = samples_sheet(comparison)
    sheets["METHOD"] = pd.DataFrame({"Method": [comparison.method(), *comparison.warnings]})
    return workbook_bytes(sheets | dict(more or {}))


def msstats_bytes(comparison: Comparison) -> bytes:
    """Values as measured, since MSstats normalises. Its "protein" is a glycoform.

    Channels are written for MSstatsTMT.
    """
    amounts = comparison.amounts
    design = comparison.design
    features = amounts.features
    wholes = names = np.array(feature_names(features), dtype=object)
    if "Peptide" in features:
        sites = amounts.sites.assign(
            name=amounts.sites["Protein"] + "_" + amounts.sites["Site"] + "_" + amounts.sites["Glycan"]
        )
        wholes = sites.groupby(FEATURE_ID)["name"].agg(";".join).reindex(features[FEATURE_ID]).to_numpy()
        parts = features[[name for name in ("Peptide", "Modifications", "Glycan") if name in features]]
        names = np.array(["_".join(filter(None, row)) for row in parts.to_numpy()], dtype=object)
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
            blocks.append(pd.DataFrame(columns | {"Intensity": amounts.values[:, unit]}))
    return pd.concat(blocks).to_csv(index=False, na_rep="NA", lineterminator="\n").encode()
