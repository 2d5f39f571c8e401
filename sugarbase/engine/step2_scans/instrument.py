"""A run's spectra, and what is known of the instrument that recorded them."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.engine.model.fragment_model import PRIOR_MODEL, FragmentModel
from sugarbase.errors import InputError
from sugarbase.io.runs.cached import load_run
from sugarbase.progress import Progress
from sugarbase.spectra.calibration import Calibration
from sugarbase.spectra.merging import with_ms3
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.run import Run
from sugarbase.spectra.tolerance import Tolerance

MERGE_TOLERANCE = Tolerance(ppm=1)
_WIDEST_DDA_WINDOW = 6.0
_MODELLED = ("HCD", "CID", "PQD", "ETD", "ECD", "EThcD", "ETciD", "EAD")


class SpectraToSearch(NamedTuple):
    """A run, as its workflow wants it searched."""

    run: Run
    peaks_of: Callable[[Integers], PeakLists]  # for rows that ascend
    precursor_offset_ppm: float = 0.0  # what is known of the precursors' error beforehand


def read_spectra(path: Path, progress: Progress) -> SpectraToSearch:
    run = load_run(path, lambda fraction: progress(f"Reading {path.name}", fraction))
    refuse_unsearchable(run)
    return SpectraToSearch(run, lambda rows: with_ms3(run, rows, MERGE_TOLERANCE))


def searchable_rows(run: Run) -> tuple[Integers, list[str]]:
    scans = run.scans
    rows = np.flatnonzero(
        (scans["ms_level"] == 2) & np.isfinite(scans["precursor_mz"]) & (scans["polarity"] >= 0)
    )
    is_wide = (scans["isolation_high_mz"] - scans["isolation_low_mz"])[rows] > _WIDEST_DDA_WINDOW
    wide = (
        "its isolation windows are as wide as DIA's. The search expects one precursor a scan and will "
        "miss most."
    )
    warnings = [wide] if is_wide.sum() > len(rows) / 2 else []
    for name, count in zip(*np.unique(scans["activation"][rows], return_counts=True), strict=True):
        if name not in _MODELLED and (name or run.format == "mzML"):
            how = (
                f"are {name}, for which the search has no model"
                if name
                else "name no known dissociation method"
            )
            warnings.append(f"{count:,} MS2 scans {how}. Check the column Activation, or set it.")
    return rows, warnings


def refuse_unsearchable(run: Run) -> None:
    if not len(searchable_rows(run)[0]):
        raise InputError(
            f"{run.path.name} holds no positive-mode MS2 scans with a precursor m/z. Choose a DDA "
            "run of glycopeptides."
        )


@dataclass(frozen=True, eq=False)
class Instrument:
    """How a run's masses are to be corrected and matched."""

    is_coarse: Booleans  # by row of the run: whether the scan is of low resolution
    extra_da: Floats  # by row of the run: the m/z that its tolerance gains
    precursor_tolerance_ppm: float
    fragment_tolerance_ppm: float
    precursor_calibration: Calibration = field(default_factory=Calibration)
    fragment_calibration: Calibration = field(default_factory=Calibration)
    model: FragmentModel = PRIOR_MODEL

    def calibrated_peaks(self, spectra: SpectraToSearch, rows: Integers) -> PeakLists:
        peaks = spectra.peaks_of(rows)
        own = rows[peaks.owner]
        corrected = self.fragment_calibration.corrected(peaks.mz, rt_min=spectra.run.scans["rt_min"][own])
        return replace(peaks, mz=np.where(self.is_coarse[own], peaks.mz, corrected))
