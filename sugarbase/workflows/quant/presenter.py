"""Reporter-ion quantities in comparisons, under the design as it is now."""

from collections.abc import Mapping
from functools import lru_cache

import pandas as pd

from sugarbase.analyses.designs import comparison_of
from sugarbase.analyses.presenting import ReportTable
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.comparison.amounts import Amounts
from sugarbase.statistics.design import Design
from sugarbase.workflows.quant.comparison import compared, reporter_amounts
from sugarbase.workflows.search.presenter import SearchPresenter


class QuantPresenter(SearchPresenter):
    feature_table = "modified_peptides"
    amounts_are = "reporters"

    def amounts(self, design: Design) -> Amounts:
        return reporter_amounts(self.view.table(self.feature_table), design, final_stage(self.view))

    def first_design(self) -> Design:
        reagent = REAGENTS.get(self.settings["reporter_ion"])
        if reagent is None:
            return super().first_design()
        return Design.of_channels(list(reagent.reporters), self.settings["samples"], self.settings["groups"])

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
    return list(stages_of(view))[-1]


@lru_cache(maxsize=4)
def level_under(view: View, level: str, design: Design) -> pd.DataFrame:
    """One of the levels, with its comparison under this design. Each click on a row needs two levels."""
    return compared(view.table(level), comparison_of(view, design), final_stage(view))
