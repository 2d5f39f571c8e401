"""Screens one file: from its spectra to its sightings. Files are screened in parallel."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.carriers import CARRIERS, Carrier
from sugarbase.io.runs.cached import load_run
from sugarbase.progress import Progress
from sugarbase.spectra.builder import recalibrated
from sugarbase.spectra.calibration import Calibration
from sugarbase.spectra.chromatograms import ScanSeries
from sugarbase.spectra.run import NO_PRECURSOR_NOTE, Peaks, Run
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.accuracy import ION_TRAP, Accuracy, accuracy_of
from sugarbase.workflows.nucleotide.acquisition import RunDesign, detect_acquisition
from sugarbase.workflows.nucleotide.carrier_evidence import FragmentScans, Precursor, Sighting, sight
from sugarbase.workflows.nucleotide.precursors import ElutingPrecursors, lone_precursors, untraced_peaks
from sugarbase.workflows.nucleotide.settings import NucleotideSettings

# Up to this width a window is aimed at one compound, so its centre is that compound's m/z.
MAX_TARGETED_WIDTH = 3.0


@dataclass(frozen=True)
class NucleotideScreen:
    """What one file gave. `ranges` are the precursor m/z seen, and `spectra` the viewer's, by row."""

    path: Path
    design: RunDesign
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


def screen_file(settings: NucleotideSettings, path: Path, progress: Progress) -> NucleotideScreen:
    run = load_run(path, lambda fraction: progress(f"Reading {path.name}", 0.6 * fraction))
    progress(f"Screening {path.name}", 0.6)
    acquisition = detect_acquisition(run, settings.chosen_cycle)
    rows = acquisition.fragment_rows
    accuracy = accuracy_of(run, rows, acquisition.design is RunDesign.LONE, settings)
    settings = settings.with_tolerances(accuracy.fragment_ppm, accuracy.precursor_ppm)
    run = recalibrated(run, Calibration(accuracy.offset_ppm)) if accuracy.offset_ppm else run
    tolerance = ION_TRAP if run.scans["in_ion_trap"][rows].all() else Tolerance(ppm=settings.fragment_ppm)
    precursor_tolerance = Tolerance(ppm=settings.precursor_ppm)
    # The acquisition's own warnings say what became of the scans without a precursor.
    warnings = [f"{note}." for note in run.notes if not note.endswith(NO_PRECURSOR_NOTE)]
    warnings += acquisition.warnings + accuracy.warnings
    signals = _carrier_signals(run, rows, tolerance)
    strongest = np.max(list(signals.values()), axis=0)

    if acquisition.design is RunDesign.LONE:
        with_carrier = dict.fromkeys(np.flatnonzero(strongest).tolist(), 1)
        precursors = list(lone_precursors(run, with_carrier, precursor_tolerance))
        sightings = _sight_all(run, precursors, signals, tolerance, settings)
    else:
        precursors = ElutingPrecursors(run, acquisition, settings).near(strongest > 0)
        lasting = [(p, ms2) for p, ms2 in precursors if p.consecutive_scans >= settings.consecutive_scans]
        sightings = _sight_all(run, lasting, signals, tolerance, settings)
        peaks = untraced_peaks(run, acquisition, strongest, sightings)
        # In PRM a precursor may fragment completely, or lie outside the MS1 range. The method still names it.
        is_targeted = acquisition.high_mz - acquisition.low_mz <= MAX_TARGETED_WIDTH
        targeted = {row: length for row, length in peaks.items() if is_targeted[row]}
        named = list(lone_precursors(run, targeted, precursor_tolerance))
        precursors += named
        sightings += _sight_all(run, named, signals, tolerance, settings)
        if len(peaks) - len(targeted) > len({s.ms2_row for s in sightings}):
            warnings.append(
                "Carrier ions elute in its windows, but mostly with no precursor beside them. The precursors "
                "may be fully fragmented, outside the MS1 range, or below Min MS1 Intensity or Consecutive "
                "Scans."
            )

    return NucleotideScreen(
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


def _carrier_signals(run: Run, rows: Integers, tolerance: Tolerance) -> dict[Carrier, Floats]:
    """The summed height of each carrier's fragments, by row of the run."""
    ions = sorted({ion.mz for carrier in CARRIERS.values() for ion in carrier.fragments})
    heights = np.zeros((len(ions), len(run)))
    for batch in run.batches(rows):
        heights[:, rows[batch]] = run.strongest_near(
            rows[batch], np.array(ions)[:, None], tolerance
        ).intensity
    return {
        carrier: heights[[ions.index(ion.mz) for ion in carrier.fragments]].sum(axis=0)
        for carrier in CARRIERS.values()
    }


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
