"""Which reagent a run's reporter ions suggest, and whether that is the chosen one."""

import re

from sugarbase.arrays import Integers
from sugarbase.chemistry.labels import REAGENTS, suggested_reagent
from sugarbase.errors import SettingsError
from sugarbase.spectra.reporters import REPORTER_MZ, used_channels
from sugarbase.spectra.run import Run
from sugarbase.workflows.quant.extraction import reporter_peaks

_MOST_SCANS = 20_000


def channels_seen(run: Run, rows: Integers, tolerance_ppm: float) -> set[str]:
    sample = rows[:: 1 + len(rows) // _MOST_SCANS]
    return used_channels(reporter_peaks(run, sample, REPORTER_MZ, min(tolerance_ppm, 20)).intensity)


def _kind(reagent: str) -> str:
    return re.sub(r"\d+", "", reagent)


def check_reagent(file_name: str, seen: set[str], chosen: str) -> list[str]:
    """Refuse a reagent that would lose channels. One with channels to spare may be a partly used kit."""
    suggested = suggested_reagent(seen)
    if not chosen:
        if len(seen) <= 1:
            return []
        return [f"{file_name} is analysed as not labelled, but its spectra suggest {suggested}."]
    if not seen:
        return [
            f"{file_name} shows no {chosen} reporter ions. Check the reagent, and that its scans "
            "start low enough."
        ]
    lacking = seen - set(REAGENTS[chosen].reporters)
    extra = [name for name in REAGENTS[suggested].reporters if name in lacking]
    if len(extra) > 1 or _kind(suggested) != _kind(chosen):
        finding = f"{file_name}: its spectra have the channels {', '.join(extra)}, which {chosen} lacks, and"
        raise wrong_reagent(finding, suggested)
    if extra or (suggested != chosen and len(seen) > 1):
        return [
            f"{file_name}: its spectra suggest {suggested}, not {chosen}. If the kit was not just "
            "partly used, change the reagent."
        ]
    return []


def wrong_reagent(finding: str, suggested: str) -> SettingsError:
    name = suggested or "not_labeled"
    advice = f"Choose that reagent (--reporter_ion {name})."
    return SettingsError({"reporter_ion": f"{finding} suggest {name}. {advice}"})
