"""Screens one file: search, recalibrate, find the pairs, and judge them. Files are screened in parallel."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Floats, Integers
from sugarbase.io.runs.cached import load_run
from sugarbase.progress import Progress, part_of
from sugarbase.spectra.run import Peaks, Run
from sugarbase.spectra.tolerance import Tolerance, error_ppm
from sugarbase.statistics.error_rates import too_few_for_error_rate
from sugarbase.workflows.oxonium.calibration import MIN_SPECTRA_FOR_OFFSET, Calibration, calibrate
from sugarbase.workflows.oxonium.confidence import Judge
from sugarbase.workflows.oxonium.disaccharides import DISACCHARIDES, find_disaccharides
from sugarbase.workflows.oxonium.enrichment import MIN_CONTROL_PRECURSORS, precursor_groups
from sugarbase.workflows.oxonium.finding import Finding
from sugarbase.workflows.oxonium.ion_list import Database, OxoniumIon
from sugarbase.workflows.oxonium.linkage import hexnac_kinds
from sugarbase.workflows.oxonium.other_signs import flag_sugars_without_signs
from sugarbase.workflows.oxonium.pairs import Pairs, find_pairs
from sugarbase.workflows.oxonium.plain_peptides import Identification, identify
from sugarbase.workflows.oxonium.settings import OxoniumSettings
from sugarbase.workflows.oxonium.suitability import scan_starts, spectra_to_screen

# A sugar explains its fragments even in spectra where it is itself this far below the threshold.
TRACE_FRACTION = 0.2
# How many of its most intense spectra are kept for the viewer, and how many peaks of each.
SPECTRA_IF_CONFIDENT = 50
SPECTRA_OTHERWISE = 5
PEAKS_KEPT = 250
_SELDOM_IN_RANGE = 0.1
_MOST_NAMED = 20
_TYPICAL_SUGAR_MZ = 250.0


@dataclass(frozen=True)
class Screen:
    """`scans` describes the screened spectra; `spectra` holds some of them, recalibrated, by position."""

    path: Path
    scans: NDArray[Any]
    identification: Identification
    identified: int
    with_marker: int
    total_signal: float
    # The first m/z of the scans, in ascending order
    starts_mz: Floats
    hexnac_kinds: dict[str, int]
    calibration: Calibration
    findings: list[Finding]
    has_control: bool
    spectra: dict[int, Peaks]
    warnings: list[str]

    @property
    def unidentified(self) -> int:
        return len(self.scans) - self.identified


def screen_file(
    ions: Sequence[OxoniumIon], settings: OxoniumSettings, path: Path, progress: Progress
) -> Screen:
    run = load_run(path, lambda fraction: progress(f"Reading {path.name}", 0.3 * fraction))
    return screen_run(run, ions, settings, progress)


def screen_run(run: Run, ions: Sequence[OxoniumIon], settings: OxoniumSettings, progress: Progress) -> Screen:
    path = run.path
    rows, warnings = spectra_to_screen(run)
    identification = identify(run, rows, settings, part_of(progress, 0.3, 0.8))
    is_peptide = identification.is_peptide[rows]

    progress(f"Recalibrating {path.name}", 0.8)
    calibration = calibrate(run, rows, settings)

    progress(f"Screening {path.name} for ion pairs", 0.85)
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

    warnings = [
        *(f"{note}." for note in run.notes),
        *warnings,
        *identification.warnings,
        *calibration.warnings,
    ]
    if calibration.lacks_calibrants:
        warnings.append(_without_calibrants(joined, sought, settings))
    warnings += _tolerance_warnings(calibration, settings.mass_error)
    if not judge.has_control and (settings.fasta or settings.sage_results):
        warnings.append(
            too_few_for_error_rate(
                f"identified peptides (fewer than {MIN_CONTROL_PRECURSORS})",
                "the evidence rule alone decides which ions are confident",
            )
        )
    findings = [
        finding
        for finding in judge.findings
        if len(finding.pairs) or finding.ion.database is not Database.CHEMSPACE
    ]
    shown = [finding for finding in findings if is_reported(finding.ion, settings)]
    starts = np.sort(scan_starts(run, rows))
    unseen = [f for f in shown if not f.is_confident and share_in_range(starts, f.ion) < _SELDOM_IN_RANGE]
    for finding in unseen:
        finding.notes.append("below the scan range, so its absence says nothing")
    if names := [finding.ion.name for finding in unseen if finding.ion.database is Database.CURATED]:
        more = f" and {len(names) - _MOST_NAMED} more (see the flags)" if len(names) > _MOST_NAMED else ""
        warnings.append(f"Its scans start too high to show {', '.join(names[:_MOST_NAMED])}{more}.")
    return Screen(
        path=path,
        scans=run.scans[["number", "rt_min", "precursor_mz", "precursor_charge"]][rows],
        identification=identification,
        identified=int(is_peptide.sum()),
        with_marker=int((has_marker & ~is_peptide).sum()),
        total_signal=sum(float(run.total_intensity(rows[batch]).sum()) for batch in run.batches(rows)),
        starts_mz=starts,
        hexnac_kinds=hexnac_kinds(run, rows, findings),
        calibration=calibration,
        findings=findings,
        has_control=judge.has_control,
        spectra=_spectra_behind(shown, run, rows, calibration),
        warnings=warnings,
    )


def share_in_range(starts_mz: Floats, ion: OxoniumIon) -> float:
    """Of the scans, those that could have shown both ions of the pair."""
    return float(starts_mz.searchsorted(min(ion.mass1, ion.mass2), "right") / len(starts_mz))


def _window(calibration: Calibration, settings: OxoniumSettings) -> Tolerance:
    """For ions above the pairs' masses, where a tolerance in Da is too tight: as wide as the run scatters."""
    given_ppm = 1e6 * settings.mass_error / _TYPICAL_SUGAR_MZ
    measured_ppm = np.fmin(3 * calibration.scatter_ppm, settings.global_tolerance_ppm)
    return Tolerance(ppm=max(given_ppm, float(measured_ppm)))


def _without_calibrants(joined: Pairs, ions: Sequence[OxoniumIon], settings: OxoniumSettings) -> str:
    """Disaccharide ions, where there are some, tell absent calibrants from an instrument that is off."""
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


def _tolerance_warnings(calibration: Calibration, mass_error: float) -> list[str]:
    needed = 2 * calibration.scatter_ppm * 1e-6 * _TYPICAL_SUGAR_MZ
    if not needed > 1.25 * mass_error:
        return []
    return [
        f"Its masses scatter by more than the Mass error of {mass_error:g} Da, so counts are too low and "
        f"sugars may be missed. Try {needed:.3f} Da."
    ]


def is_reported(ion: OxoniumIon, settings: OxoniumSettings) -> bool:
    return ion.database is Database.CURATED or (settings.chemspace and ion.database is Database.CHEMSPACE)


def _spectra_behind(
    findings: Sequence[Finding], run: Run, rows: Integers, calibration: Calibration
) -> dict[int, Peaks]:
    chosen = set()
    for finding in findings:
        most = SPECTRA_IF_CONFIDENT if finding.is_confident else SPECTRA_OTHERWISE
        chosen.update(
            finding.pairs["spectrum"][np.argsort(-finding.pairs["share"], kind="stable")[:most]].tolist()
        )
    positions = np.array(sorted(chosen), dtype=int)
    matched: dict[int, list[float]] = {position: [] for position in positions.tolist()}
    for finding in findings:
        for position, *masses in finding.pairs[["spectrum", "mz1", "mz2"]][
            np.isin(finding.pairs["spectrum"], positions)
        ].tolist():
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
