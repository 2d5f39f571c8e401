"""Chooses the spectra to screen, and says where a run does not suit an oxonium screen."""

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.errors import InputError
from sugarbase.spectra.resolution import low_resolution_scans
from sugarbase.spectra.run import Run

# The second ions of the hexoses, deoxyhexoses and pentoses lie below this.
_LOW_MZ_NEEDED = 146.0
_HIGHEST_SUGAR_MZ = 400.0
_SAMPLE = 3000


def spectra_to_screen(run: Run) -> tuple[Integers, list[str]]:
    """The rows of the positive-mode, high-resolution MS2 scans, and warnings."""
    scans = run.scans
    name = run.path.name
    usable = scans["ms_level"] == 2
    if not usable.any():
        raise InputError(
            f"{name} holds no MS2 scans, where oxonium ions are found. Convert it again with all MS levels."
        )
    warnings = []
    for unusable, kind, remedy in (
        (scans["polarity"] < 0, "negative-mode", "Oxonium ions need positive mode."),
        (
            scans["in_ion_trap"],
            "low-resolution (ion trap)",
            "Sugars differ by a few mDa: use Orbitrap or TOF MS2 scans.",
        ),
    ):
        if not (usable & ~unusable).any():
            raise InputError(f"{name} holds only {kind} MS2 scans. {remedy}")
        if count := int((usable & unusable).sum()):
            warnings.append(f"{count:,} {kind} MS2 scans were left out.")
        usable &= ~unusable
    rows = np.flatnonzero(usable)
    sample = rows[:: len(rows) // _SAMPLE + 1]
    sample = sample[np.diff(run.offsets)[sample] > 0]
    if len(sample):
        _refuse_low_resolution(run, sample)
        warnings += _scan_range(run, sample)
    return rows, warnings


def _refuse_low_resolution(run: Run, rows: Integers) -> None:
    if low_resolution_scans(run, rows).all():
        raise InputError(
            f"{run.path.name} seems to hold low-resolution MS2 scans: its peptide ions "
            "scatter by tenths of a dalton. Sugars differ by a few mDa: use Orbitrap or TOF MS2 scans."
        )


def scan_starts(run: Run, rows: Integers) -> Floats:
    """The first m/z of each scan. Where the file does not say, the lowest peak of all stands for it."""
    declared = run.scans["scan_low_mz"][rows]
    filled = rows[np.diff(run.offsets)[rows] > 0]
    # In a few spectra, the lowest peak says little about where the scans began.
    if np.isfinite(declared).all() or len(filled) < 20:
        return np.nan_to_num(declared)
    sample = filled[:: len(filled) // _SAMPLE + 1]
    lowest_peak = min(float(run.mz[run.offsets[sample[batch]]].min()) for batch in run.batches(sample))
    return np.where(np.isfinite(declared), declared, lowest_peak)


def _scan_range(run: Run, rows: Integers) -> list[str]:
    starts = scan_starts(run, rows)
    if starts.min() > _HIGHEST_SUGAR_MZ:
        raise InputError(
            f"The MS2 scans of {run.path.name} start at m/z {starts.min():.0f}, above the oxonium "
            "ions. Acquire with a fixed first mass near 100."
        )
    late = starts[starts > _LOW_MZ_NEEDED]
    if len(late) < 0.1 * len(rows):
        return []
    return [
        f"{len(late) / len(rows):.0%} of the MS2 scans start near m/z {np.median(late):.0f}, so a "
        "sugar with an ion below that cannot be seen in them. A fixed first mass near 100 shows all."
    ]
