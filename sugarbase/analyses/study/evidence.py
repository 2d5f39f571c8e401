"""One analysis's confident evidence for each sugar, sample by sample."""

from collections.abc import Iterator

import numpy as np

from sugarbase.analyses.designs import can_compare, comparison_of
from sugarbase.analyses.presenting import presenter_class, presenters_of
from sugarbase.analyses.viewing import View
from sugarbase.comparison.columns import ADJUSTED, RATIO
from sugarbase.workflows.descriptor import Workflow

PRECURSOR = "Activated precursor"
OXONIUM = "Oxonium ion"
GLYCOPEPTIDE = "Glycopeptides"
CHANGE = "Change"
LEVELS = (PRECURSOR, OXONIUM, GLYCOPEPTIDE, CHANGE)

Row = dict[str, object]


def level_of(workflow: Workflow) -> str:
    return presenter_class(workflow).level or workflow.title


def evidence_in(view: View) -> list[Row]:
    """The analysis's rows of a study's table `evidence`, without the cells that are empty."""
    rows = [
        row | {"Level": level_of(workflow)}
        for workflow, presenter in zip(view.workflow.parts, presenters_of(view), strict=True)
        for row in presenter.evidence()
    ]
    return [*rows, *_changes(view)] if can_compare(view) else rows


def _changes(view: View) -> Iterator[Row]:
    """Each sugar's summed features in each sample, if the samples have groups or are channels."""
    comparison = comparison_of(view)
    design = comparison.design
    amounts = comparison.amounts
    if not (design.others or design.has_channels):
        return
    sugars = list(view.sugars_in(amounts.features))
    sums = [
        np.nansum(amounts.values[view.has_sugar(amounts.features, sugar).to_numpy()], axis=0)
        for sugar in sugars
    ]
    values = comparison.adjusted(np.array(sums).reshape(len(sugars), len(design.units)))
    tests = comparison.tests(values)
    for row, sugar in enumerate(sugars):
        test: Row = {}
        if tests:
            test = {RATIO: tests[RATIO][row], ADJUSTED: tests[ADJUSTED][row]}
            test["Details"] = f"{design.compared} / {design.reference}"
        for label, amount in zip(design.labels, values[row].tolist(), strict=True):
            if amount > 0:
                yield {"Sum Formula": str(sugar), "Level": CHANGE, "Sample": label, "Amount": amount, **test}
