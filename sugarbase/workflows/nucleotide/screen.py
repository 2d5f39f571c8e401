"""Screens one file: from its spectra to its sightings. Files are screened in parallel."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Floats
from sugarbase.chemistry.carriers import CARRIERS, Carrier
from sugarbase.io.runs.cached import load_run
from sugarbase.progress import Progress
from sugarbase.spectra.builder import recalibrated
from sugarbase.spectra.calibration import Calibration
from sugarbase.spectra.chromatograms import ScanSeries
from sugarbase.spectra.run import Peaks, Run
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide import unexplained_carriers as untraced
from sugarbase.workflows.nucleotide.accuracy import ION_TRAP, Accuracy, accuracy_of
from sugarbase.workflows.nucleotide.acquisition import Design, detect_acquisition
from sugarbase.workflows.nucleotide.carrier_evidence import FragmentScans, Precursor, Sighting, sight
from sugarbase.workflows.nucleotide.precursors import ElutingPrecursors, lone_precursors
from sugarbase.workflows.nucleotide.settings import NucleotideSettings


@dataclass(frozen=True)
class Screen:
    """`spectra` holds, by row, the spectra that the viewer needs. `ranges` are the precursor m/z seen."""

    path: Path
    design: Design
    acquisition: str
    accuracy: Accuracy
    ranges: list[tuple[float, float]]
    scans: NDArray[Any]
    ms2_scans: int
    carrier_scans: int
    precursor_peaks: int
    sightings: list[Sighting]
    spectra: dict[int, Peaks]
    warnings: list[str]

    @property
    def last_min(self) -> float:
        return float(np.nan_to_num(self.scans["rt_min"]).max())

    def covers(self, mz: float) -> bool:
        return any(low <= mz < high for low, high in self.ranges)


def screen_file(settings: NucleotideSettings, path: Path, progress: Progress) -> Screen:
    run = load_run(path, lambda fraction: progress(f"Reading {path.name}", 0.6 * fraction))
    progress(f"Screening {path.name}", 0.6)
    return screen_run(run, settings)


def screen_run(run: Run, settings: NucleotideSettings) -> Screen:
    is_chosen = "dia_scan_cycle" in settings.model_fields_set
    acquisition = detect_acquisition(run, settings.dia_scan_cycle if is_chosen else None)
    rows = acquisition.fragment_rows
    accuracy = accuracy_of(run, rows, acquisition.design is Design.LONE, settings)
    settings = settings.with_tolerances(accuracy.fragment_ppm, accuracy.precursor_ppm)
    run = recalibrated(run, Calibration(accuracy.offset_ppm)) if accuracy.offset_ppm else run
    tolerance = ION_TRAP if run.scans["in_ion_trap"][rows].all() else Tolerance(ppm=settings.fragment_ppm)
    precursor_tolerance = Tolerance(ppm=settings.precursor_ppm)
    warnings = [
        *(f"{note}." for note in run.notes if "no precursor" not in note),
        *acquisition.warnings,
        *accuracy.warnings,
    ]

    signals = {carrier: np.zeros(len(run)) for carrier in CARRIERS.values()}
    ions = sorted({ion.mz for carrier in signals for ion in carrier.fragments})
    heights = {mz: np.zeros(len(rows)) for mz in ions}
    for batch in run.batches(rows):
        for mz, own in heights.items():
            own[batch] = run.strongest_near(rows[batch], mz, tolerance).intensity
    for carrier, signal in signals.items():
        signal[rows] = np.sum([heights[ion.mz] for ion in carrier.fragments], axis=0)
    strongest = np.max(list(signals.values()), axis=0)

    if acquisition.design is Design.LONE:
        precursors = list(lone_precursors(run, np.flatnonzero(strongest), precursor_tolerance))
        sightings = _sight_all(run, precursors, signals, tolerance, settings)
    else:
        precursors = ElutingPrecursors(run, acquisition, settings).near(strongest > 0)
        lasting = (pair for pair in precursors if pair[0].consecutive_scans >= settings.consecutive_scans)
        sightings = _sight_all(run, lasting, signals, tolerance, settings)
        peaks = untraced.untraced_peaks(run, acquisition, strongest, sightings)
        targeted = [peak for peak in peaks if untraced.is_targeted(acquisition, peak[0])]
        named = list(untraced.target_precursors(run, targeted, precursor_tolerance))
        precursors += named
        sightings += _sight_all(run, named, signals, tolerance, settings)
        if len(peaks) - len(targeted) > len({s.ms2_row for s in sightings}):
            warnings.append(
                "Carrier ions elute in its windows, but mostly with no precursor beside them. The "
                "precursors may "
                "be fully fragmented, outside the MS1 range, or below Min MS1 Intensity or Consecutive Scans."
            )

    return Screen(
        path=run.path,
        design=acquisition.design,
        acquisition=acquisition.describe(),
        accuracy=accuracy,
        ranges=acquisition.ranges(),
        scans=run.scans,
        ms2_scans=len(rows),
        carrier_scans=int(np.count_nonzero(strongest)),
        precursor_peaks=len(precursors),
        sightings=sightings,
        spectra=_spectra(run, [row for s in sightings for row in (s.precursor.row, s.ms2_row)]),
        warnings=warnings,
    )


def _spectra(run: Run, rows: list[int]) -> dict[int, Peaks]:
    wanted = np.unique(np.array(rows, dtype=int))
    found = {row: run.peaks(row) for own in run.stretches(wanted) for row in wanted[own].tolist()}
    return {row: found[row] for row in rows}


def _sight_all(
    run: Run,
    precursors: Iterable[tuple[Precursor, FragmentScans]],
    signals: Mapping[Carrier, Floats],
    tolerance: Tolerance,
    settings: NucleotideSettings,
) -> list[Sighting]:
    tolerances = (tolerance, Tolerance(ppm=settings.precursor_ppm))
    sightings: list[Sighting | None] = []
    carriers = list(signals)
    is_seen = np.column_stack(list(signals.values())) != 0
    for count, (precursor, ms2) in enumerate(precursors):
        index = ScanSeries(run, ms2.rows)
        if count % 8 == 0:
            run.release()
        sightings += [
            sight(precursor, carriers[number], ms2, index, *tolerances, settings.min_ms1_intensity)
            for number in is_seen[ms2.rows[ms2.span]].any(axis=0).nonzero()[0].tolist()
        ]
    run.release()
    return [sighting for sighting in sightings if sighting]
