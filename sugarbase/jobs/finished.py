"""A finished analysis, as scripts get it."""

import os

import pandas as pd

from sugarbase.analyses.folder import StoredAnalysis, open_stored
from sugarbase.analyses.opening import current_view
from sugarbase.analyses.own_sugars import read_catalogue
from sugarbase.jobs.workspace import default_folder


class Analysis(StoredAnalysis):
    """A finished analysis on disk.

    Public: `folder`, `workflow`, `settings`, `warnings`, `counts`, `table_names` and `table()`.
    """

    def table(self, name: str, current: bool = False) -> pd.DataFrame:
        """One of `table_names`, as the run wrote it.

        With `current`, it is what the app shows: after the verdicts, the q-value limit and the design that
        are saved with the analysis, and with the sugar names of your workspace.
        """
        if not current:
            return super().table(name)
        view = current_view(self.folder, read_catalogue(default_folder()))
        table = view.table(name).copy()
        design = view.current.design
        if design.compared:
            table.attrs = {"compared": design.compared, "reference": design.reference}
        return table


def open_analysis(folder: str | os.PathLike[str]) -> Analysis:
    """Open an analysis folder, on any computer. The raw files are not needed."""
    stored = open_stored(folder)
    return Analysis(stored.folder, stored.manifest)
