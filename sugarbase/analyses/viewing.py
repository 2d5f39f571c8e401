"""An analysis held open for the app: each table and archive is read once. Also its Excel export."""

from collections.abc import Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from sugarbase.analyses.folder import MANIFEST, open_analysis
from sugarbase.errors import InputError
from sugarbase.io.curves import Curves
from sugarbase.io.excel import workbook_bytes
from sugarbase.workflows.contract import Count
from sugarbase.workflows.registry import WORKFLOWS
from sugarbase.workflows.reports import parameters_sheet, steps_sheet


class View:
    def __init__(self, folder: Path) -> None:
        self.analysis = open_analysis(folder)
        self.manifest = self.analysis.manifest
        if self.manifest.workflow not in WORKFLOWS:
            raise InputError(
                f"{folder} is from the workflow '{self.manifest.workflow}'. Update SugarBase to open it."
            )
        self.workflow = WORKFLOWS[self.manifest.workflow]
        self.table = cache(self.analysis.table)
        self.curves = cache(lambda name: Curves(self.analysis.file(name)))

    @property
    def main_table(self) -> pd.DataFrame:
        return self.table(self.workflow.main_table)

    def row(self, position: int) -> dict[str, Any]:
        return {
            str(name): value for name, value in self.main_table.iloc[[position]].to_dict("records")[0].items()
        }

    def parameters(self, about: dict[str, object] | None = None) -> pd.DataFrame:
        inputs = {f"Input {number}": file.path for number, file in enumerate(self.manifest.inputs, start=1)}
        simulated = {"Data": "simulated"} if self.manifest.simulated else {}
        return parameters_sheet(
            self.workflow.settings,
            self.manifest.settings,
            simulated | (about or {}) | inputs,
            self.manifest.sugarbase_version,
        )

    def export(self, rows: Sequence[int] | None) -> bytes:
        """The main table as a workbook: these rows in this order, or all."""
        table = self.main_table if rows is None else self.main_table.iloc[list(rows)]
        about: dict[str, object] = {"Rows exported": f"{len(table):,} of {len(self.main_table):,}"}
        steps = steps_sheet([Count(*item) for item in self.analysis.counts.items()], self.manifest.warnings)
        return workbook_bytes(
            {self.workflow.main_sheet: table, "STEPS": steps, "PARAMETERS": self.parameters(about)}
        )


def view_of(folder: Path) -> View:
    try:
        modified_ns = (folder / MANIFEST).stat().st_mtime_ns
    except OSError as error:
        raise InputError(f"{folder} was moved or deleted. Use Open on the home page to find it.") from error
    return _view(folder, modified_ns)


@lru_cache(maxsize=6)
def _view(folder: Path, modified_ns: int) -> View:
    return View(folder)
