"""The runs as the oxonium screen leaves them: recalibrated, and without the spectra of plain peptides."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Integers
from sugarbase.engine.step2_scans.instrument import SpectraToSearch
from sugarbase.io.lists.designs import run_names
from sugarbase.io.runs.cached import load_run
from sugarbase.progress import Progress
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.workflows.oxonium.calibration import TwoPassCalibration
from sugarbase.workflows.oxonium.screen import Screen
from sugarbase.workflows.oxonium.suitability import spectra_to_screen

# Fewer plain peptides are too unsure to set spectra aside, to calibrate by, or to confirm the enzyme.
_MANY_PEPTIDES = 100
_TYPICAL_MZ = 800.0


class Offset(NamedTuple):
    """The mass error of a run's precursors."""

    ppm: float
    is_measured: bool


class _ScreenedRun(NamedTuple):
    """What the screen found out about one run. `is_set_aside` is by row."""

    calibration: TwoPassCalibration
    is_set_aside: Booleans
    precursor_offset_ppm: float | None


@dataclass(frozen=True)
class ScreenedRuns:
    """A source of spectra for the search."""

    runs: Mapping[Path, _ScreenedRun]

    @classmethod
    def of(cls, screens: Sequence[Screen]) -> "ScreenedRuns":
        runs = {}
        for screen in screens:
            found = screen.identification
            run = _ScreenedRun(screen.calibration, found.is_peptide, found.precursor_offset_ppm)
            if screen.identified < _MANY_PEPTIDES:
                run = _ScreenedRun(screen.calibration, np.zeros_like(found.is_peptide), None)
            runs[screen.path] = run
        return cls(runs)

    @property
    def have_plain_peptides(self) -> bool:
        return all(run.is_set_aside.any() for run in self.runs.values())

    def precursor_offsets(self, paths: Sequence[Path]) -> dict[str, Offset]:
        """Each run's offset by its name. Without plain peptides, the fragments' error is the best guess."""
        offsets = {}
        for name, path in zip(run_names(paths), paths, strict=True):
            calibration, _, measured = self.runs[path]
            guess = float(calibration.model.at(_TYPICAL_MZ))
            offsets[name] = Offset(guess, False) if measured is None else Offset(measured, True)
        return offsets

    def all_set_aside(self) -> "ScreenedRuns":
        runs = {
            path: run._replace(is_set_aside=np.ones_like(run.is_set_aside)) for path, run in self.runs.items()
        }
        return ScreenedRuns(runs)

    def __call__(self, path: Path, progress: Progress) -> SpectraToSearch:
        run = load_run(path)
        calibration, is_set_aside, precursor_offset_ppm = self.runs[path]
        screened = spectra_to_screen(run)[0]
        positions = np.full(len(run), -1)
        positions[screened] = np.arange(len(screened))

        def peaks_of(rows: Integers) -> PeakLists:
            peaks = PeakLists.of(run, rows)
            peaks = peaks.select(~is_set_aside[rows][peaks.owner])
            # The screen leaves out ion trap scans, which may still show a site.
            own = positions[rows][peaks.owner]
            return replace(peaks, mz=np.where(own >= 0, calibration.correct(peaks.mz, own), peaks.mz))

        return SpectraToSearch(replace(run, notes=()), peaks_of, precursor_offset_ppm or 0.0)
