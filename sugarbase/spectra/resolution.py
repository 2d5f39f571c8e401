"""Tells low-resolution scans by their peaks, since most files do not name the analyser."""

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.spectra.run import Run

# Edges in Da from a known ion: its centre, a gap, its flank, a gap, and noise.
_DISTANCES = (0.0, 0.05, 0.08, 0.2, 0.35, 0.5)


def scatters_widely(run: Run, rows: Integers, known_mz: Floats) -> bool:
    """A common ion is a spike on flat noise at high resolution, and a hump at low."""
    counts = np.zeros(len(_DISTANCES) - 1)
    for batch in run.batches(rows):
        for mz in known_mz.tolist():
            indices, _ = run.peaks_between(rows[batch], mz - _DISTANCES[-1], mz + _DISTANCES[-1])
            counts += np.histogram(np.abs(run.mz[indices] - mz), _DISTANCES)[0]
    centre, _, flank, _, noise = counts / np.diff(_DISTANCES)
    return bool(counts[2] >= 30 and flank > 2 * noise and centre < 5 * flank)
