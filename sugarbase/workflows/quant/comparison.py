"""A level's table under an experimental design."""

from collections.abc import Mapping, Sequence

import pandas as pd

from sugarbase.arrays import Floats
from sugarbase.statistics.design import Design
from sugarbase.statistics.moderated_t import moderated_t_test

RATIO, T, P_VALUE, ADJUSTED = COMPARISON_COLUMNS = (
    "log2 Ratio",
    "Moderated t",
    "p-value",
    "Adjusted p-value",
)


def quantities(table: pd.DataFrame, channels: Sequence[str], stage: str) -> Floats:
    return table[[f"{channel}{stage}" for channel in channels]].to_numpy(float)


def compared(table: pd.DataFrame, design: Design, stage: str) -> pd.DataFrame:
    """With the comparison's columns if the design has two groups, and otherwise without."""
    table = table.drop(columns=list(COMPARISON_COLUMNS), errors="ignore")
    if not design.compared:
        return table
    values = quantities(table, design.channels, stage)
    result = moderated_t_test(
        values[:, design.members(design.reference)], values[:, design.members(design.compared)]
    )
    return table.assign(**dict(zip(COMPARISON_COLUMNS, result, strict=True)))


def design_sheet(design: Design) -> pd.DataFrame:
    return pd.DataFrame(
        {"Channel": design.channels, "Sample": design.samples, "Group": design.groups}, dtype="str"
    )


def quantity_notes(design: Design, stages: Mapping[str, str]) -> dict[str, object]:
    """What each kind of column is, for the PARAMETERS sheet."""
    notes: dict[str, object] = {f"Columns ending in {suffix}": note for suffix, note in stages.items()}
    if design.compared:
        notes["Comparison"] = (
            f"{design.compared} over {design.reference}, from the {list(stages)[-1]} columns: "
            "moderated t-test on log2 values, Benjamini-Hochberg adjustment"
        )
    return notes
