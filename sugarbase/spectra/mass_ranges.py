"""The range of precursors that a run's method covers, by which the parts of one extract are told."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from sugarbase.spectra.run import Run

MassRange = tuple[float, float]

# A method's window is visited at least this often. DDA chooses its precursors anew.
_FEWEST_VISITS = 5
# Neighbouring ranges often share a window or two.
_MOST_OVERLAP = 0.34


def mass_range(run: Run) -> MassRange | None:
    """From the repeating isolation windows, or else the MS1 scans' range. None if neither is stated."""
    scans = run.scans
    isolating = scans[(scans["ms_level"] == 2) & np.isfinite(scans["isolation_mz"])]
    centres = isolating["isolation_mz"]
    if 0 < _FEWEST_VISITS * len(np.unique(centres.round(2))) <= len(centres):
        low = np.fmin(isolating["isolation_low_mz"], centres - 0.5)
        high = np.fmax(isolating["isolation_high_mz"], centres + 0.5)
        return float(low.min()), float(high.max())
    surveys = scans[(scans["ms_level"] == 1) & (scans["scan_low_mz"] < scans["scan_high_mz"])]
    if not len(surveys):
        return None
    return float(surveys["scan_low_mz"].min()), float(surveys["scan_high_mz"].max())


def are_apart(first: MassRange | None, second: MassRange | None) -> bool:
    if first is None or second is None:
        return False
    shared = min(first[1], second[1]) - max(first[0], second[0])
    return shared <= _MOST_OVERLAP * min(first[1] - first[0], second[1] - second[0])


def are_parts(ranges: Sequence[MassRange | None]) -> bool:
    """Whether there are several runs, each of a mass range of its own."""
    return len(ranges) > 1 and all(are_apart(*pair) for pair in combinations(ranges, 2))


def in_words(ranges: Sequence[MassRange | None]) -> str:
    spans = (f"{low:.0f} to {high:.0f}" for low, high in sorted(filter(None, ranges)))
    return "m/z " + ", ".join(dict.fromkeys(spans))
