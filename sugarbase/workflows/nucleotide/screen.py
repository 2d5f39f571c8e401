"""Screens one file: from its spectra to its sightings. Files are screened in parallel."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.io.runs import read_run
from sugarbase.spectra.chromatograms import PeakIndex
from sugarbase.spectra.run import Peaks, Run
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.contract import Progress
from sugarbase.workflows.nucleotide.acquisition import Design, detect_acquisition
from sugarbase.workflows.nucleotide.precursors import ElutingPrecursors, lone_precursors
from sugarbase.workflows.nucleotide.settings import NucleotideSettings
from sugarbase.workflows.nucleotide.sighting import Sighting, sight


@dataclass(frozen=True)
class Screen:
    """`spectra` holds, by row, the spectra that the viewer needs. `ranges` are the precursor m/z seen."""

    path: Path
    design: Design
    acquisition: str
    ranges: list[tuple[float, float]]
    scans: NDArray[Any]
    ms2_scans: int
    carrier_scans: int
    precursor_peaks: int
    sightings: list[Sighting]
    spectra: dict[int, Peaks]
    warnings: list[str]

    def covers(self, mz: float) -> bool:
        return any(low <= mz < high for low, high in self.ranges)


def screen_file(settings: NucleotideSettings, path: Path, progress: Progress) -> Screen:
    run = read_run(path, lambda fraction: progress(f"Reading {path.name}", 0.6 * fraction))
    progress(f"Screening {path.name}", 0.6)
    return screen_run(run, settings)


def screen_run(run: Run, settings: NucleotideSettings) -> Screen:
    acquisition = detect_acquisition(run, settings.dia_scan_cycle)
    tolerance = Tolerance(ppm=settings.max_fragment_error_ppm)
    precursor_tolerance = Tolerance(ppm=settings.max_sugar_mass_error_ppm)
    rows = acquisition.fragment_rows

    shows = {carrier: np.zeros(len(run), dtype=bool) for carrier in CARRIERS.values()}
    for carrier, shown in shows.items():
        for ion in carrier.fragments:
            shown[rows] |= run.strongest_near(rows, ion.mz, tolerance).intensity > 0
    has_carrier = np.any(list(shows.values()), axis=0)

    if acquisition.design is Design.LONE:
        precursors = list(lone_precursors(run, np.flatnonzero(has_carrier), precursor_tolerance))
    else:
        precursors = ElutingPrecursors(run, acquisition, settings).near(has_carrier)

    sightings = []
    for precursor, ms2 in precursors:
        if acquisition.design is not Design.LONE and precursor.consecutive_scans < settings.consecutive_scans:
            continue
        carriers = [carrier for carrier, shown in shows.items() if shown[ms2.rows[ms2.span]].any()]
        index = PeakIndex(run, ms2.rows)
        for carrier in carriers:
            limits = (tolerance, precursor_tolerance, settings.min_ms1_intensity)
            if sighting := sight(precursor, carrier, ms2, index, *limits):
                sightings.append(sighting)

    return Screen(
        path=run.path,
        design=acquisition.design,
        acquisition=acquisition.describe(),
        ranges=acquisition.ranges(),
        scans=run.scans,
        ms2_scans=len(rows),
        carrier_scans=int(has_carrier.sum()),
        precursor_peaks=len(precursors),
        sightings=sightings,
        spectra={row: run.peaks(row) for s in sightings for row in (s.precursor.row, s.ms2_row)},
        warnings=[*(f"{note}." for note in run.notes if "no precursor" not in note), *acquisition.warnings],
    )
