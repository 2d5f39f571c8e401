"""The nucleotide workflow, from files to tables."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from sugarbase.chemistry.formula import Formula
from sugarbase.comparison.compare import Comparison
from sugarbase.comparison.settings import design_of_files
from sugarbase.confidence.decision import too_few_for_error_rate
from sugarbase.io.lists.standards import Named, read_standard_names
from sugarbase.io.paths import safe_name, unique_names, unused_name
from sugarbase.io.runs.reading import run_name, twin_warnings
from sugarbase.io.sheets import total_warnings
from sugarbase.progress import Count, Executor, Progress, part_of
from sugarbase.settings import blaming
from sugarbase.spectra.run import Run
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.wording import file_warnings, plural
from sugarbase.workflows.comparing import comparison_steps, with_comparison
from sugarbase.workflows.contract import Result
from sugarbase.workflows.nucleotide import confidence, reports
from sugarbase.workflows.nucleotide.acquisition import Design, detect_acquisition
from sugarbase.workflows.nucleotide.areas import measure_hits
from sugarbase.workflows.nucleotide.artefacts import doubt_solvent_products, join_charge_states
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.formulas import SugarSpace
from sugarbase.workflows.nucleotide.look_alikes import recognise
from sugarbase.workflows.nucleotide.screen import Screen, screen_file
from sugarbase.workflows.nucleotide.selection import Selection, count_peaks, is_persistent
from sugarbase.workflows.nucleotide.settings import NucleotideSettings
from sugarbase.workflows.nucleotide.standards import (
    NEW_LIBRARY,
    apply_libraries,
    chosen_libraries,
    make_library,
)
from sugarbase.workflows.nucleotide.tables import Origin, hits_table, other_peaks_table, scans_table
from sugarbase.workflows.nucleotide.targets import (
    default_target_lists,
    find_target_list,
    read_targets,
    unfound_targets,
)
from sugarbase.workflows.reports import learned_sheet, parameters_sheet, steps_sheet

# A sample's folder must not take one of the analysis's own names.
_RESERVED_NAMES = ["tables", "analysis.json", "simulated_input", "evidence", reports.COMBINED_WORKBOOK]


def preview(run: Run) -> tuple[str, list[str]]:
    acquisition = detect_acquisition(run, None)
    return f"Acquisition: {acquisition.describe()}", acquisition.warnings


def check(paths: Sequence[Path], settings: NucleotideSettings) -> None:
    design_of_files(settings, paths, "none")
    _load_targets(paths, settings)
    _standard_names(settings)


def run(
    paths: Sequence[Path], settings: NucleotideSettings, executor: Executor, progress: Progress
) -> Result:
    design, design_warnings = design_of_files(
        settings, paths, "standard" if settings.internal_standard else "none"
    )
    settings, targets, warnings = _load_targets(paths, settings)
    listed = _standard_names(settings)
    if not listed:
        chosen_libraries(settings.library)
    screens = executor.map_files(partial(screen_file, settings), paths, part_of(progress, 0.0, 0.65))
    warnings += twin_warnings(paths) + (total_warnings(settings.standards) if settings.standards else [])
    warnings += file_warnings((screen.path, screen.warnings) for screen in screens)

    progress("Assigning formulas", 0.65)
    left = [
        key for key in ("max_fragment_error_ppm", "max_sugar_mass_error_ppm") if settings.is_left_to_run(key)
    ]
    follows_bias = settings.max_sugar_mass_error_ppm is None
    accuracies = [screen.accuracy for screen in screens]
    settings = settings.with_tolerances(
        max(a.fragment_ppm for a in accuracies), max(a.precursor_ppm for a in accuracies)
    )
    space = SugarSpace(settings, targets, follows_bias)
    tolerance = Tolerance(ppm=settings.precursor_ppm)
    candidates = [candidate for screen in screens for candidate in _assign_formulas(screen, space)]
    counts = _screening_counts(screens)
    candidates = [candidate for candidate in candidates if is_persistent(candidate, settings)]
    counts.append(
        Count(
            f"In at least {plural(settings.consecutive_scans, 'consecutive scan')}", count_peaks(candidates)
        )
    )

    progress("Weighing the evidence", 0.7)
    recognise(candidates, space, tolerance)
    confidence.compete(candidates)
    for candidate in candidates:
        confidence.apply_evidence_rule(candidate)
    doubt_solvent_products(candidates, tolerance)
    join_charge_states(candidates)
    selection = Selection(candidates, settings)
    has_q_values = confidence.estimate_error_rates(selection.measurable, space, settings.max_q_value)
    hits = sorted(selection.hits, key=_confident_and_strong_first)
    counts += [*selection.counts, Count("Hits, one per peak and carrier", len(hits))]
    counts.append(Count("Confident hits", sum(hit.is_confident for hit in hits)))
    warnings += [*([] if follows_bias else _bias_warnings(candidates, settings)), *selection.warnings]
    warnings += unfound_targets(targets, hits, candidates)
    if hits and not has_q_values:
        warnings.append(
            too_few_for_error_rate(f"candidate sugars (fewer than {confidence.MIN_HITS_FOR_Q_VALUES})")
        )

    details: dict[str, Any] = {"left_to_the_run": left}
    if settings.standards:
        name = (
            settings.standards.stem
            if settings.is_left_to_run("library") or not settings.library
            else settings.library
        )
        library, more = make_library(name, listed, hits, screens)
        details[NEW_LIBRARY] = library.model_dump()
        named = {s.path.name: f"saved as the library '{name}'" for s in screens}
    else:
        named, more = apply_libraries(settings.library, hits, screens)
    if named:
        counts.append(Count("Of those: named by a standard", sum(bool(hit.standard) for hit in hits)))
    details["learned"] = _learned(screens, named)
    warnings = warnings + more
    origins = _origins(screens, settings.sample_name)
    table = hits_table(hits, origins, targets, settings)
    # Files under one sample name are its parts, and there is nothing to compare.
    if len(paths) == 1 or (settings.sample_name and not settings.design):
        progress("Writing the reports", 0.9)
        return _result(settings, screens, candidates, hits, table, origins, counts, warnings, details)
    measured = measure_hits(screens, hits, table, settings, executor, part_of(progress, 0.75, 0.9))
    progress("Writing the reports", 0.9)
    comparison = Comparison(measured.amounts, design)
    compared, more = comparison_steps(comparison, measured, design_warnings)
    result = _result(
        settings, screens, candidates, hits, table, origins, counts + compared, warnings + more, details
    )
    return with_comparison(result, comparison, measured)


def _load_targets(
    paths: Sequence[Path], settings: NucleotideSettings
) -> tuple[NucleotideSettings, dict[Formula, str], list[str]]:
    if settings.mode == "Discovery":
        unused = default_target_lists(paths)
        return (
            settings,
            {},
            [f"{path.name} was not used, because the mode is Discovery." for path in unused[:1]],
        )
    path = settings.targets or find_target_list(paths)
    with blaming("targets"):
        return settings.model_copy(update={"targets": path}), *read_targets(path)


def _standard_names(settings: NucleotideSettings) -> list[Named]:
    with blaming("standards"):
        return read_standard_names(settings.standards) if settings.standards else []


def _learned(screens: Sequence[Screen], named: Mapping[str, str]) -> list[dict[str, str]]:
    rows = []
    for screen in screens:
        accuracy = screen.accuracy
        name = screen.path.name
        used = f"{accuracy.fragment_ppm:g} ppm for fragments, {accuracy.precursor_ppm:g} for precursors"
        rows.append({"File": name, "Subject": "Mass error", "Found": accuracy.finding, "Used": used})
        if name in named:
            rows.append(
                {"File": name, "Subject": "Standards", "Found": named[name], "Used": "Identification level 1"}
            )
    return rows


def _assign_formulas(screen: Screen, space: SugarSpace) -> list[Candidate]:
    calibration = space.calibrate(screen.sightings, precursors_are_measured=screen.design is not Design.LONE)
    matched = ((sighting, space.matches(sighting, calibration)) for sighting in screen.sightings)
    return [
        Candidate(screen, sighting, calibration, matches, space.best(matches))
        for sighting, matches in matched
    ]


def _bias_warnings(candidates: Sequence[Candidate], settings: NucleotideSettings) -> list[str]:
    calibrations = {candidate.screen.path: candidate.calibration for candidate in candidates}
    return [
        f"{path.name}: Its precursors are {found.offset_ppm:+.1f} ppm off, so sugars may be missed. "
        f"Raise Max Sugar Mass Error to about {abs(found.offset_ppm) + 10:.0f} ppm."
        for path, found in calibrations.items()
        if abs(found.offset_ppm) > 0.7 * settings.precursor_ppm
    ]


def _screening_counts(screens: Sequence[Screen]) -> list[Count]:
    return [
        Count("Negative-mode MS2 scans", sum(screen.ms2_scans for screen in screens)),
        Count("MS2 scans with a carrier fragment", sum(screen.carrier_scans for screen in screens)),
        Count("Precursor peaks isolated in those scans", sum(screen.precursor_peaks for screen in screens)),
    ]


def _confident_and_strong_first(hit: Candidate) -> tuple[bool, float]:
    return not hit.is_confident, -max(0.0, hit.sighting.precursor.intensity)


def _origins(screens: Sequence[Screen], sample_name: str) -> dict[object, Origin]:
    files = unique_names(screen.path.name for screen in screens)
    samples = [sample_name or name for name in unique_names(run_name(screen.path) for screen in screens)]
    return {screen.path: Origin(*names) for screen, *names in zip(screens, samples, files, strict=True)}


def _result(
    settings: NucleotideSettings,
    screens: Sequence[Screen],
    candidates: Sequence[Candidate],
    hits: Sequence[Candidate],
    table: pd.DataFrame,
    origins: Mapping[object, Origin],
    counts: list[Count],
    warnings: list[str],
    details: dict[str, Any],
) -> Result:
    tables = {
        "hits": table,
        "hit_scans": scans_table(hits, table),
        "other_peaks": other_peaks_table(candidates, origins),
    }
    acquisitions = {origins[screen.path].file: screen.acquisition for screen in screens}
    parameters = parameters_sheet(
        NucleotideSettings,
        settings.to_values(),
        {f"File {name}": design for name, design in acquisitions.items()},
    )
    files = {
        reports.COMBINED_WORKBOOK: reports.combined_workbook(
            tables, parameters, steps_sheet(counts, warnings), learned_sheet(details)
        )
    }
    folders: dict[str, str] = {}
    for sample in dict.fromkeys(origin.sample for origin in origins.values()):
        folder = folders[sample] = unused_name(safe_name(sample), [*_RESERVED_NAMES, *folders.values()])
        own = {
            origins[screen.path].file: screen for screen in screens if origins[screen.path].sample == sample
        }
        numbered = {
            n: hit for n, hit in enumerate(hits, start=1) if origins[hit.screen.path].sample == sample
        }
        files[f"{folder}/{folder}.xlsx"] = reports.sample_workbook(sample, tables, parameters)
        files[f"{folder}/{reports.EVIDENCE_FILE}"] = reports.evidence_archive(numbered, own)
    headline = (
        f"{plural(int(table['Confident'].sum()), 'confident hit')} of {len(table):,}" if hits else "No hits"
    )
    details = details | {"sample_folders": folders, "files": acquisitions}
    return Result(settings, tables, files, headline, counts, warnings, details)
