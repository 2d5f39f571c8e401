"""Which workflows suit a run."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from sugarbase.errors import InputError
from sugarbase.spectra.quality import profile_of
from sugarbase.spectra.run import Run
from sugarbase.workflows.descriptor import RunKind
from sugarbase.workflows.registry import WORKFLOWS

# An unenriched digest stays well below this share of scans with oxonium ions.
_ENRICHED_SHARE = 0.1
# In fewer scans, chance peaks can pass for reporter ions.
_FEWEST_FOR_REAGENT = 5


class Fit(StrEnum):
    SUGGESTED = "suggested"
    POSSIBLE = "possible"
    UNSUITED = "unsuited"


class Suggestion(NamedTuple):
    fit: Fit
    reason: str = ""


def suggestions_for(run: Run, is_whole: bool) -> dict[str, Suggestion]:
    """How each workflow suits the run. One is unsuited if it would refuse the run."""
    found = {}
    plans = {}
    for name, workflow in WORKFLOWS.items():
        try:
            plans[name] = workflow.pipeline.preview(run)[0]
            found[name] = Suggestion(Fit.POSSIBLE)
        except InputError as error:
            reason = str(error).replace(run.path.name, "this file").partition(". ")[0].rstrip(".")
            found[name] = Suggestion(Fit.UNSUITED, f"{reason[0].upper()}{reason[1:]}.")
    has_oxonium = profile_of(run, 1).has_oxonium
    share = float(np.mean(has_oxonium)) if has_oxonium else None
    # A workflow without a plan would run, but has found nothing to work on.
    ready = {name: WORKFLOWS[name].suggested_for for name, plan in plans.items() if plan}
    kind = _kind_of(run, is_whole, share, served={kind for reasons in ready.values() for kind in reasons})
    for name, reasons in ready.items():
        if kind in reasons:
            found[name] = Suggestion(Fit.SUGGESTED, reasons[kind].format(share=share, plan=plans[name]))
    return found


def _kind_of(run: Run, is_whole: bool, oxonium_share: float | None, served: set[RunKind]) -> RunKind:
    """What the run looks like. `served` are the kinds of the workflows that have a plan for it."""
    ms2 = run.scans[run.scans["ms_level"] == 2]
    if not len(ms2):
        return RunKind.MS1_ONLY
    if RunKind.NEGATIVE_MODE in served and (ms2["polarity"] < 0).any():
        return RunKind.NEGATIVE_MODE
    if RunKind.LABELLED in served and len(ms2) >= _FEWEST_FOR_REAGENT:
        return RunKind.LABELLED
    # There is no share if every scan is electron-activated.
    if oxonium_share is None:
        return RunKind.OTHER
    if oxonium_share >= _ENRICHED_SHARE:
        return RunKind.ENRICHED
    if RunKind.UNENRICHED not in served:
        return RunKind.OTHER
    return RunKind.UNENRICHED if is_whole else RunKind.PARTLY_READ
