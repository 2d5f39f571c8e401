"""The search workflow, from files to tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.engine.identify import Identified, check_search, identify
from sugarbase.engine.run_search import refuse_unsearchable, searchable_rows
from sugarbase.engine.summary_tables import (
    EVIDENCE_FILE,
    PGLYCO_FILE,
    pglyco_table,
    protein_table,
    site_table,
)
from sugarbase.io.exports.curves import curves_bytes
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.io.exports.tsv import tsv_bytes
from sugarbase.progress import Count, Executor, Progress, part_of
from sugarbase.spectra.run import Run
from sugarbase.wording import plural
from sugarbase.workflows.contract import Result
from sugarbase.workflows.reports import parameters_sheet, steps_sheet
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


def result_of(found: Identified, settings: SearchSettings) -> Result:
    psms, sites, details = found.psms, site_table(found.psms), search_details(found)
    proteins = protein_table(sites, found.proteins)
    glycopeptides = len(psms[psms["Confident"]].drop_duplicates(["Peptide", "Glycan"]))
    counts = [*found.counts, Count("Glycopeptides", glycopeptides), Count("Proteins", len(proteins))]
    sheets = {
        "PSMS": psms,
        "SITES": sites,
        "PROTEINS": proteins,
        "STEPS": steps_sheet(counts, found.warnings),
        "PARAMETERS": parameters_sheet(SearchSettings, settings.to_values(), details["files"]),
    }
    files = {
        WORKBOOK: workbook_bytes(sheets),
        PGLYCO_FILE: tsv_bytes(pglyco_table(psms, settings.glyco_type == "N")),
        EVIDENCE_FILE: curves_bytes(found.spectra),
    }
    headline = (
        f"{plural(glycopeptides, 'glycopeptide')} in {plural(int(psms['Confident'].sum()), 'confident scan')}"
    )
    tables: dict[str, pd.DataFrame] = {
        "psms": psms,
        "sites": sites,
        "proteins": proteins,
        "winners": found.winners,
    }
    return Result(settings, tables, files, headline, counts, found.warnings, details)


def search_details(found: Identified) -> dict[str, Any]:
    files = {}
    for one in found.found.values():
        centre, sigma = one.accuracy
        accuracy = f"; precursor error {centre:+.1f} ± {sigma:.1f} ppm" if sigma else ""
        files[one.path.name] = f"{one.searched:,} of {plural(one.ms2_scans, 'MS2 scan')} searched{accuracy}"
    return {
        "files": files,
        "residues": {name: str(formula) for name, formula in found.glycans.residues.items()},
    }
