"""The search workflow, from files to tables."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from sugarbase.engine.identify import Identified, check_search, identify
from sugarbase.engine.instrument import refuse_unsearchable, searchable_rows
from sugarbase.engine.pglyco_table import PGLYCO_FILE, pglyco_table
from sugarbase.engine.summary_tables import EVIDENCE_FILE, summary_tables
from sugarbase.io.exports.curves import curves_bytes
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.io.exports.tsv import tsv_bytes
from sugarbase.progress import Executor, Progress, part_of
from sugarbase.spectra.run import Run
from sugarbase.wording import plural
from sugarbase.workflows.contract import Result
from sugarbase.workflows.reports import parameters_sheet, steps_sheet
from sugarbase.workflows.search.reports import (
    LEARNED_FILE,
    LEARNED_SHEET,
    learned_settings_bytes,
    learned_sheet,
    level_counts,
)
from sugarbase.workflows.search.settings import SearchSettings

WORKBOOK = "Glycopeptides.xlsx"


def preview(run: Run) -> tuple[str, list[str]]:
    refuse_unsearchable(run)
    rows, warnings = searchable_rows(run)
    has_ms1 = np.any(run.scans["parent_row"][rows] >= 0)
    how = "with precursors from MS1" if has_ms1 else "trying isotope errors, as there is no MS1"
    return f"{plural(len(rows), 'MS2 scan')} can be searched, {how}", [w[0].upper() + w[1:] for w in warnings]


def check(paths: Sequence[Path], settings: SearchSettings) -> None:
    check_search(settings)


def run(paths: Sequence[Path], settings: SearchSettings, executor: Executor, progress: Progress) -> Result:
    found = identify(
        paths,
        settings,
        executor,
        part_of(progress, 0, 0.9),
        max_q_value=settings.max_q_value,
        second_pass=settings.second_pass,
    )
    progress("Writing the reports", 0.9)
    return result_of(found, settings)


def result_of(found: Identified, given: SearchSettings) -> Result:
    psms, details, settings = found.psms, found.details, given.model_copy(update=found.learned_values)
    levels = summary_tables(psms, found.proteins, settings.max_q_value)
    counts = [*found.counts, *level_counts(levels)]
    sheets = {
        "PSMS": psms,
        **{name.upper(): table for name, table in levels.items()},
        LEARNED_SHEET: learned_sheet(details),
        "STEPS": steps_sheet(counts, found.warnings),
        "PARAMETERS": parameters_sheet(SearchSettings, settings.to_values(), details["files"]),
    }
    files = {
        WORKBOOK: workbook_bytes(sheets),
        PGLYCO_FILE: tsv_bytes(pglyco_table(psms, "N" in settings.glyco_type)),
        EVIDENCE_FILE: curves_bytes(found.spectra),
        LEARNED_FILE: learned_settings_bytes(given, details),
    }
    glycopeptides, scans = (int(table["Confident"].sum()) for table in (levels["glycopeptides"], psms))
    headline = f"{plural(glycopeptides, 'glycopeptide')} in {plural(scans, 'confident scan')}"
    tables = {"psms": psms, **levels, "winners": found.winners, "not_searched": found.not_searched}
    return Result(settings, tables, files, headline, counts, found.warnings, details)
