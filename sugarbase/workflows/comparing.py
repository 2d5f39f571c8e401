"""Adds the comparison of samples to any workflow's result."""

from collections.abc import Sequence
from dataclasses import replace

from sugarbase.comparison.amounts import Measured, chromatogram_file
from sugarbase.comparison.columns import ADJUSTED, ONLY_IN, RATIO
from sugarbase.comparison.compare import Comparison
from sugarbase.comparison.levels import FEATURES
from sugarbase.comparison.reports import MSSTATS_FILE, WORKBOOK, comparison_workbook, msstats_bytes
from sugarbase.progress import Count
from sugarbase.workflows.contract import Result

SIGNIFICANT = 0.05
_WITH_RATIO = "With a ratio of"
_CHANGED = f"Of those: changed, at an adjusted p of {SIGNIFICANT}"
_ABSENT = "Absent from a whole group"


def comparison_steps(
    comparison: Comparison, measured: Measured | None, design_warnings: Sequence[str]
) -> tuple[list[Count], list[str]]:
    """The comparison's counts and warnings, which a workflow's own reports list too."""
    counts = [*(measured.counts if measured else ()), *change_counts(comparison)]
    own = comparison.warnings if comparison.design.groups else []
    return counts, [*design_warnings, *(measured.warnings if measured else ()), *own]


def change_counts(comparison: Comparison) -> list[Count]:
    """How many features have a ratio, and how many changed. Without groups there are no such counts."""
    design = comparison.design
    table = comparison.table(FEATURES)
    if RATIO not in table:
        return []
    return [
        Count(f"{_WITH_RATIO} {design.compared} over {design.reference}", int(table[RATIO].notna().sum())),
        Count(_CHANGED, int((table[ADJUSTED] <= SIGNIFICANT).sum())),
        Count(_ABSENT, int(table[ONLY_IN].ne("").sum())),
    ]


def is_change_count(step: str) -> bool:
    return step.startswith(_WITH_RATIO) or step in (_CHANGED, _ABSENT)


def with_comparison(result: Result, comparison: Comparison, measured: Measured | None) -> Result:
    """The result with its comparison. Amounts are stored apart from the design, which can change later."""
    tables = {}
    files = {}
    details = {"design": comparison.design.model_dump(mode="json")}
    if measured:
        tables = measured.tables
        details["amounts"] = measured.about
        files = {chromatogram_file(n): archive for n, archive in enumerate(measured.chromatograms)}
    if comparison.design.others:
        tables |= {f"compared_{name}": comparison.table(name) for name in comparison.titles}
        files |= {WORKBOOK: comparison_workbook(comparison), MSSTATS_FILE: msstats_bytes(comparison)}
    return replace(
        result, tables=result.tables | tables, files=result.files | files, details=result.details | details
    )
