"""Reporter-ion quantities in comparisons, under the design as it is now."""

from collections.abc import Mapping
from functools import lru_cache

import pandas as pd

from sugarbase.analyses.presenting import ReportTable
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.statistics.design import Design
from sugarbase.workflows.quant.comparison import quantities
from sugarbase.workflows.search.presenter import SearchPresenter


class QuantPresenter(SearchPresenter):
    amounts_are = "reporters"

    def listings(self) -> dict[str, ReportTable]:
        """Its own levels stand in for the glycopeptides, and are listed in the comparison."""
        return {name: one for name, one in super().listings().items() if name != "glycopeptides"}

    def counts(self) -> dict[str, int]:
        return {name: int(kept(self.view.table(name)).sum()) for name in ("glycoforms", "glycosites")}


PRESENTER = QuantPresenter


def stages_of(view: View) -> Mapping[str, str]:
    """What was done to the reporter intensities at each stage, by the stage's name."""
    return view.manifest.details["stages"]


def final_stage(view: View) -> str:
    return view.current.final_stage


@lru_cache(maxsize=4)
def level_under(view: View, level: str, design: Design) -> pd.DataFrame:
    """One of the levels, with each sample's value as it is compared. Each click on a row needs two levels."""
    current = view.current.under(design)
    table = current.table(level)
    if not current.can_compare:
        return table
    values = current.comparison.adjusted(quantities(table, design, current.final_stage)).round(4)
    return table.assign(**dict(zip(current.comparison.columns(), values.T, strict=True)))
