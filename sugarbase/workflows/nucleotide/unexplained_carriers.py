"""Carrier ions that no traced precursor explains."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.spectra.elution import peak_around, smooth
from sugarbase.spectra.run import Run
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.acquisition import Acquisition, split_by
from sugarbase.workflows.nucleotide.carrier_evidence import FragmentScans, Precursor, Sighting
from sugarbase.workflows.nucleotide.precursors import lone_precursors

# Up to this width a window is aimed at one compound, so its centre is that compound's m/z.
MAX_TARGETED_WIDTH = 3.0
_MIN_SCANS = 3


def untraced_peaks(
    run: Run, acquisition: Acquisition, carrier_signal: Floats, sightings: Sequence[Sighting]
) -> list[tuple[int, int]]:
    """The apex row and length of each peak of carrier ions that has no precursor at all beside it."""
    is_claimed = np.zeros(len(run), dtype=bool)
    for sighting in sightings:
        is_claimed[sighting.ms2.rows[sighting.ms2.span]] = True
    found = []
    for channel_rows in {id(c.fragment_rows): c.fragment_rows for c in acquisition.channels}.values():
        for rows in split_by(channel_rows, run.scans["isolation_mz"][channel_rows], 0.01):
            signal = carrier_signal[rows]
            smoothed = smooth(signal)
            left = signal.copy()
            while left.any():
                apex = int(left.argmax())
                start, stop = peak_around(smoothed, apex)
                length = int(np.count_nonzero(left[start:stop]))
                if length >= _MIN_SCANS and start <= apex < stop and not is_claimed[rows[start:stop]].any():
                    found.append((int(rows[apex]), length))
                left[min(start, apex) : max(stop, apex + 1)] = 0
    return found


def is_targeted(acquisition: Acquisition, row: int) -> bool:
    return bool(acquisition.high_mz[row] - acquisition.low_mz[row] <= MAX_TARGETED_WIDTH)


def target_precursors(
    run: Run, peaks: Sequence[tuple[int, int]], tolerance: Tolerance
) -> Iterator[tuple[Precursor, FragmentScans]]:
    """In PRM a precursor may fragment completely, or lie outside the MS1 range. The method still names it."""
    for row, length in peaks:
        for precursor, ms2 in lone_precursors(run, np.array([row]), tolerance):
            yield replace(precursor, consecutive_scans=length), ms2
