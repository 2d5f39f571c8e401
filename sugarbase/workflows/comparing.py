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


def comparison_steps(
    comparison: Comparison, measured: Measured | None, design_warnings: Sequence[str]
) -> tuple[list[Count], list[str]]:
    """The comparison's counts and warnings, which a workflow's own reports list too."""
    counts = list(measured.counts if measured else ())
    design = comparison.design
    if design.others:
        table = comparison.table(FEATURES)
        with_ratio = int(table[RATIO].notna().sum())
        changed = int((table[ADJUSTED] <= SIGNIFICANT).sum())
        counts += [
            Count(f"With a ratio of {design.compared} over {design.reference}", with_ratio),
            Count(f"Of those: changed, at an adjusted p of {SIGNIFICANT}", changed),
            Count("Absent from a whole group", int(table[ONLY_IN].ne("").sum())),
        ]
    own = comparison.warnings if design.groups else []
    return counts, [*design_warnings, *(measured.warnings if measured else ()), *own]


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
