"""Screens one file: search, recalibrate, find the pairs, and judge them. Files are screened in parallel."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Floats, Integers
from sugarbase.confidence.decision import too_few_for_error_rate
from sugarbase.confidence.doubts import Doubt
from sugarbase.io.runs.cached import load_run
from sugarbase.progress import Progress, part_of
from sugarbase.spectra.run import Peaks, Run
from sugarbase.spectra.tolerance import Tolerance, error_ppm
from sugarbase.workflows.oxonium.calibration import MIN_SPECTRA_FOR_OFFSET, TwoPassCalibration, calibrate
from sugarbase.workflows.oxonium.confidence import Judge
from sugarbase.workflows.oxonium.disaccharides import DISACCHARIDES, find_disaccharides
from sugarbase.workflows.oxonium.enrichment import MIN_CONTROL_PRECURSORS, precursor_groups
from sugarbase.workflows.oxonium.finding import Finding
from sugarbase.workflows.oxonium.ion_list import Database, IonPair
from sugarbase.workflows.oxonium.linkage import hexnac_kinds
from sugarbase.workflows.oxonium.other_signs import flag_sugars_without_signs
from sugarbase.workflows.oxonium.pairs import Pairs, find_pairs
from sugarbase.workflows.oxonium.plain_peptides import PlainPeptides, identify
from sugarbase.workflows.oxonium.settings import OxoniumSettings
from sugarbase.workflows.oxonium.suitability import scan_starts, spectra_to_screen

# A sugar explains its fragments even in spectra where it is itself this far below the threshold.
TRACE_FRACTION = 0.2
# How many of its most intense spectra are kept for the viewer, and how many peaks of each.
SPECTRA_IF_CONFIDENT = 50
SPECTRA_OTHERWISE = 5
PEAKS_KEPT = 250
_SELDOM_IN_RANGE = 0.1
# Pentose's second ion. The few sugars with smaller ones are rare, and below most methods' first mass.
_SMALLEST_COMMON_MZ = 115.0
_MOST_NAMED = 20
_TYPICAL_SUGAR_MZ = 250.0


@dataclass(frozen=True)
class Screen:
    """One file's result. `scans` are the screened ones, and `spectra` some of those, by position."""

    path: Path
    scans: NDArray[Any]
    identification: PlainPeptides
    identified: int
    with_marker: int
    total_signal: float
    # The first m/z of the scans, in ascending order
    starts_mz: Floats
    hexnac_kinds: dict[str, int]
    calibration: TwoPassCalibration
    findings: list[Finding]
    # Those of the findings that the settings ask for
    reported: list[Finding]
    spectra: dict[int, Peaks]
    warnings: list[str]
    # Those of the warnings that bear only on the ions' counts and confidence
    ion_warnings: list[str]

    @property
    def unidentified(self) -> int:
        return len(self.scans) - self.identified


def screen_file(ions: Sequence[IonPair], settings: OxoniumSettings, path: Path, progress: Progress) -> Screen:
    run = load_run(path, lambda fraction: progress(f"Reading {path.name}", 0.3 * fraction))
    return screen_run(run, ions, settings, progress)


def screen_run(run: Run, ions: Sequence[IonPair], settings: OxoniumSettings, progress: Progress) -> Screen:
    rows, warnings = spectra_to_screen(run)
    identification = identify(run, rows, settings, part_of(progress, 0.3, 0.8))
    is_peptide = identification.is_peptide[rows]

    progress(f"Recalibrating {run.path.name}", 0.8)
    calibration = calibrate(run, rows, settings)

    progress(f"Screening {run.path.name} for ion pairs", 0.85)
    min_share = TRACE_FRACTION * settings.intensity_threshold
    pairs, has_marker = find_pairs(run, rows, ions, calibration, settings.mass_error, min_share)
    groups = precursor_groups(run, rows)
    window = _window(calibration, settings)
    joined = find_disaccharides(run, rows, calibration, groups, window, settings.intensity_threshold)
    joined["ion"] += len(ions)
    pairs = np.concatenate((pairs, joined))
    if settings.marker_filter:
        pairs = pairs[has_marker[pairs["spectrum"]]]
    sought = [*ions, *(disaccharide.ion for disaccharide in DISACCHARIDES)]
    judge = Judge(sought, pairs, is_peptide, groups, settings)
    judge.decide()
    flag_sugars_without_signs(judge.findings, run, rows, calibration, groups, window)
    judge.apply_limit()

    of_ions = identification.warnings + calibration.warnings
    if calibration.lacks_calibrants:
        of_ions.append(_without_calibrants(joined, sought, settings))
    of_ions += _tolerance_warnings(calibration, settings.mass_error)
    if not judge.has_control and (settings.fasta or settings.sage_results):
        few = f"ordinary peptides (fewer than {MIN_CONTROL_PRECURSORS}, as is usual after enrichment)"
        of_ions.append(too_few_for_error_rate(few))
    findings = [f for f in judge.findings if len(f.pairs) or f.ion.database is not Database.CHEMSPACE]
    shown = [finding for finding in findings if is_reported(finding.ion, settings)]
    starts = np.sort(scan_starts(run, rows))
    of_ions += _flag_below_scan_range(shown, starts, is_users_list=bool(settings.sugars))
    return Screen(
        path=run.path,
        scans=run.scans[["number", "rt_min", "precursor_mz", "precursor_charge"]][rows],
        identification=identification,
        identified=int(is_peptide.sum()),
        with_marker=int((has_marker & ~is_peptide).sum()),
        total_signal=sum(float(run.total_intensity(rows[batch]).sum()) for batch in run.batches(rows)),
        starts_mz=starts,
        hexnac_kinds=hexnac_kinds(run, rows, findings),
        calibration=calibration,
        findings=findings,
        reported=shown,
        spectra=_spectra_behind(shown, run, rows, calibration),
        warnings=[*(f"{note}." for note in run.notes), *warnings, *of_ions],
        ion_warnings=of_ions,
    )


def _flag_below_scan_range(findings: Sequence[Finding], starts_mz: Floats, is_users_list: bool) -> list[str]:
    """Flag the doubtful ions that few scans could have shown.

    Returns a warning if the user listed one of them, or if common sugars are among them.
    """
    unseen = [
        f for f in findings if not f.is_confident and share_in_range(starts_mz, f.ion) < _SELDOM_IN_RANGE
    ]
    for finding in unseen:
        finding.notes.append(Doubt.BELOW_SCAN_RANGE())
    listed = [finding.ion for finding in unseen if finding.ion.database is Database.CURATED]
    if not any(is_users_list or ion.mass2 >= _SMALLEST_COMMON_MZ for ion in listed):
        return []
    names = [ion.name for ion in listed]
    more = f" and {len(names) - _MOST_NAMED} more (see the flags)" if len(names) > _MOST_NAMED else ""
    lowest = min(min(ion.mass1, ion.mass2) for ion in listed)
    return [
        f"Its scans start too high to show {', '.join(names[:_MOST_NAMED])}{more}, so their absence means "
        f"nothing. To see them, record MS2 scans from m/z {5 * math.floor(lowest / 5)}."
    ]


def share_in_range(starts_mz: Floats, ion: IonPair) -> float:
    """The share of the scans that could have shown both ions of the pair."""
    return float(starts_mz.searchsorted(min(ion.mass1, ion.mass2), "right") / len(starts_mz))


def _window(calibration: TwoPassCalibration, settings: OxoniumSettings) -> Tolerance:
    """The tolerance above the pairs' masses, where one in Da is too tight: as wide as the run scatters."""
    given_ppm = 1e6 * settings.mass_error / _TYPICAL_SUGAR_MZ
    measured_ppm = np.fmin(3 * calibration.scatter_ppm, settings.global_tolerance_ppm)
    return Tolerance(ppm=max(given_ppm, float(measured_ppm)))


def _without_calibrants(joined: Pairs, ions: Sequence[IonPair], settings: OxoniumSettings) -> str:
    """The warning for such a run. Disaccharide ions tell absent calibrants from an instrument that is off."""
    fact = (
        f"Too few calibrants were found within {settings.global_tolerance_ppm:g} ppm, so the masses were not "
        "recalibrated."
    )
    if len(joined) < MIN_SPECTRA_FOR_OFFSET:
        remedy = "raise Mass error, or the Global tolerance"
        return f"{fact} If the instrument is off, sugars will be missed: {remedy}."
    errors = [error_ppm(mz, ions[number].mass1) for number, mz in joined[["ion", "mz1"]].tolist()]
    offset_ppm = float(np.median(errors))
    if abs(offset_ppm) * 1e-6 * _TYPICAL_SUGAR_MZ > 2 * settings.mass_error:
        return f"{fact} Its disaccharide ions are {offset_ppm:+.0f} ppm off: raise Mass error."
    return (
        "Too few spectra hold the small peptide ions that serve as calibrants, so the masses were not "
        f"recalibrated. Its disaccharide ions are accurate ({offset_ppm:+z.0f} ppm)."
    )


def _tolerance_warnings(calibration: TwoPassCalibration, mass_error: float) -> list[str]:
    needed = 2 * calibration.scatter_ppm * 1e-6 * _TYPICAL_SUGAR_MZ
    if not needed > 1.25 * mass_error:
        return []
    return [
        f"Its masses scatter by more than the Mass error of {mass_error:g} Da, so counts are too low and "
        f"sugars may be missed. Run it again with a Mass error of {needed:.2g} Da."
    ]


def is_reported(ion: IonPair, settings: OxoniumSettings) -> bool:
    return ion.database is Database.CURATED or (settings.chemspace and ion.database is Database.CHEMSPACE)


def _spectra_behind(
    findings: Sequence[Finding], run: Run, rows: Integers, calibration: TwoPassCalibration
) -> dict[int, Peaks]:
    """The strongest spectra of each ion, for the viewer: their highest peaks and all matched ones."""
    chosen: set[int] = set()
    for finding in findings:
        most = SPECTRA_IF_CONFIDENT if finding.is_confident else SPECTRA_OTHERWISE
        chosen.update(finding.strongest_spectra[:most].tolist())
    matched: dict[int, list[float]] = {position: [] for position in sorted(chosen)}
    for finding in findings:
        for position, *masses in finding.pairs[["spectrum", "mz1", "mz2"]].tolist():
            if position in matched:
                matched[position] += masses
    spectra = {}
    for count, (position, masses) in enumerate(matched.items(), start=1):
        raw = run.peaks(int(rows[position]))
        mz = calibration.correct(raw.mz, position)
        kept = np.isin(mz, masses)
        kept[np.argsort(-raw.intensity)[:PEAKS_KEPT]] = True
        spectra[position] = Peaks(mz[kept], raw.intensity[kept])
        if count % 10 == 0:
            run.release()
    return spectra
