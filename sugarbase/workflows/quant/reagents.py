"""Which reagent a run's reporter ions suggest, and whether that is the chosen one."""

import re
from collections.abc import Collection

import numpy as np

from sugarbase.chemistry.isotopes import ISOTOPE_SPACING
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.errors import SettingsError
from sugarbase.spectra.run import Run
from sugarbase.workflows.quant.extraction import quantified_rows, reporter_peaks

_ALL = {name: mz for reagent in REAGENTS.values() for name, mz in reagent.reporters.items()}
_MOST_SCANS, _MIN_PRESENCE = 20_000, 0.2
# Impurities put up to about a tenth of a channel into its neighbours.
_IMPURITY_SHARE = 0.16


def channels_seen(run: Run, tolerance_ppm: float) -> set[str]:
    """Those with a sample: common in the scans with reporters, and more than a neighbour's impurity."""
    rows, mz = quantified_rows(run), np.array(list(_ALL.values()))
    heights = reporter_peaks(run, rows[:: 1 + len(rows) // _MOST_SCANS], mz, min(tolerance_ppm, 20)).intensity
    # Peptide fragments and noise fall on a channel now and then, in any run.
    labelled = heights[heights.any(axis=1)]
    if len(labelled) < 0.02 * len(heights) or not len(labelled):
        return set()
    totals = labelled.sum(axis=0)
    is_neighbour = np.abs(np.abs(mz[:, None] - mz) - ISOTOPE_SPACING) < 0.001
    is_seen = ((labelled > 0).mean(axis=0) >= _MIN_PRESENCE) & (totals > 0.01 * totals.max())
    is_seen &= totals > _IMPURITY_SHARE * (is_neighbour * totals).max(axis=1)
    return {name for name, seen in zip(_ALL, is_seen, strict=True) if seen}


def suggested_reagent(channels: Collection[str]) -> str:
    """The smallest that has the most of these channels, or empty."""
    best = max(
        REAGENTS,
        key=lambda name: (len(set(channels) & set(REAGENTS[name].reporters)), -len(REAGENTS[name].reporters)),
    )
    return best if channels else ""


def _kind(reagent: str) -> str:
    return re.sub(r"\d+", "", reagent)


def check_reagent(file_name: str, seen: set[str], chosen: str) -> list[str]:
    """Refuse a reagent that would lose channels. One with channels to spare may be a partly used kit."""
    suggested, own = suggested_reagent(seen), set(REAGENTS[chosen].reporters) if chosen else set()
    if not chosen:
        if len(seen) <= 1:
            return []
        return [f"{file_name} is analysed as not labelled, but its spectra suggest {suggested}."]
    if not seen:
        return [
            f"{file_name} shows no {chosen} reporter ions. Check the reagent, and that its scans "
            "start low enough."
        ]
    extra = [name for name in REAGENTS[suggested].reporters if name in seen - own]
    if len(extra) > 1 or _kind(suggested) != _kind(chosen):
        raise wrong_reagent(
            f"{file_name}: its spectra have the channels {', '.join(extra)}, which {chosen} lacks, and",
            suggested,
        )
    if extra or (suggested != chosen and len(seen) > 1):
        return [
            f"{file_name}: its spectra suggest {suggested}, not {chosen}. If the kit was not just "
            "partly used, change the reagent."
        ]
    return []


def wrong_reagent(finding: str, suggested: str) -> SettingsError:
    name = suggested or "not_labeled"
    return SettingsError(
        {"reporter_ion": f"{finding} suggest {name}. Choose that reagent (--reporter_ion {name})."}
    )
