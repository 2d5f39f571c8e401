"""Which workflows suit a run."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from sugarbase.errors import InputError
from sugarbase.spectra.quality import profile_of
from sugarbase.spectra.run import Run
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
    """By workflow. One is unsuited if it would refuse the run."""
    found = {}
    plans = {}
    for name, workflow in WORKFLOWS.items():
        try:
            plans[name] = workflow.pipeline.preview(run)[0]
            found[name] = Suggestion(Fit.POSSIBLE)
        except InputError as error:
            reason = str(error).replace(run.path.name, "this file").partition(". ")[0].rstrip(".")
            found[name] = Suggestion(Fit.UNSUITED, f"{reason[0].upper()}{reason[1:]}.")
    reasons = _reasons(run, is_whole, plans)
    return found | {name: Suggestion(Fit.SUGGESTED, text) for name, text in reasons.items() if name in plans}


def _reasons(run: Run, is_whole: bool, plans: dict[str, str]) -> dict[str, str]:
    """`plans` has what each workflow that accepts the run would do with it."""
    scans = run.scans
    ms2 = scans[scans["ms_level"] == 2]
    if not len(ms2):
        return {"iscid": "It has MS1 scans only."}
    if (ms2["polarity"] < 0).any() and "nucleotide" in plans:
        return {"nucleotide": "It has negative-mode MS2 scans."}
    if plans.get("quant") and len(ms2) >= _FEWEST_FOR_REAGENT:
        return {"quant": f"{plans['quant']}."}
    has_oxonium = profile_of(run, 1).has_oxonium
    if has_oxonium and (share := np.mean(has_oxonium)) >= _ENRICHED_SHARE:
        return {"search": f"{share:.0%} of its MS2 scans have oxonium ions."}
    # The list is empty if every scan is electron-activated.
    if "oxonium" not in plans or not has_oxonium:
        return {"search": "Its MS2 scans can be searched, but not screened for unknown sugars."}
    if is_whole:
        return {
            "oxonium": "Few scans have the common oxonium ions. See first which sugars are there.",
            "discover": "Reads the glycans from the spectra, and finds the peptides that carry them.",
        }
    # Nothing may have eluted yet in the part that was read.
    return {
        "search": "If you know which glycans to expect.",
        "discover": "If the organism's glycans are unknown.",
    }
