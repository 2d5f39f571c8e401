"""The iscid workflow, from files to tables."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycans import GlycanSpace
from sugarbase.comparison.compare import Comparison
from sugarbase.comparison.settings import design_of_files
from sugarbase.confidence.decision import too_few_for_error_rate
from sugarbase.confidence.q_values import q_values
from sugarbase.errors import SettingsError
from sugarbase.io.exports.curves import curves_bytes
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.io.exports.tsv import typed_table
from sugarbase.io.lists.designs import run_names
from sugarbase.io.runs.cached import load_run
from sugarbase.io.runs.reading import NeedsConverting, read_start, twin_warnings
from sugarbase.progress import Count, Executor, Progress, part_of
from sugarbase.settings import blaming
from sugarbase.spectra.run import Run
from sugarbase.wording import file_warnings, plural
from sugarbase.workflows.comparing import comparison_steps, with_comparison
from sugarbase.workflows.contract import Result
from sugarbase.workflows.iscid.areas import measure_glycoforms
from sugarbase.workflows.iscid.matching import decoy_shifts
from sugarbase.workflows.iscid.per_scan import best_matches, csv_bytes, result_columns
from sugarbase.workflows.iscid.screen import Screen, screen_file, space_for
from sugarbase.workflows.iscid.settings import IscidSettings, parse_charges
from sugarbase.workflows.iscid.survey import Survey, learned_values, survey_file
from sugarbase.workflows.iscid.tables import EVIDENCE_FILE, MATCH_COLUMNS, glycoform_tables
from sugarbase.workflows.iscid.target_peptides import Target, read_targets, scans_of_level
from sugarbase.workflows.iscid.validation import IDENTIFICATION_COLUMNS, Validator
from sugarbase.workflows.reports import LEARNED_SHEET, learned_sheet, parameters_sheet, steps_sheet

WORKBOOK = "Glycoforms.xlsx"
MIN_GLYCOFORMS_FOR_Q_VALUES = 10
_VALIDATION_FLAGS = ("MS1 Peaks Present", "MS1 Selected for Fragmentation", "MS2 Frag Ions Present")


def preview(run: Run) -> tuple[str, list[str]]:
    return f"{plural(len(scans_of_level(run)), 'MS1 scan')} can be searched", []


def check(paths: Sequence[Path], settings: IscidSettings) -> None:
    design_of_files(settings, paths)
    _prepare(settings)


def run(paths: Sequence[Path], settings: IscidSettings, executor: Executor, progress: Progress) -> Result:
    design, design_warnings = design_of_files(settings, paths)
    targets, warnings = _prepare(settings)
    surveys = [Survey(0.0, 0, 0, 0.0)] * len(paths)
    if settings.learns_offset or settings.is_left_to_run("charges") or settings.max_tree_length is None:
        surveys = executor.map_files(
            partial(survey_file, targets, settings), paths, part_of(progress, 0, 0.15)
        )
    learned = learned_values(surveys, settings)
    settings = settings.model_copy(update=learned)
    space = space_for(settings)
    offsets = {path: one.offset_ppm for path, one in zip(paths, surveys, strict=True)}
    progress(
        f"Trying {len(space.compositions):,} compositions on each of {plural(len(targets), 'peptide')}", 0.15
    )
    found = executor.map_files(
        partial(screen_file, targets, settings, offsets), paths, part_of(progress, 0.15, 0.85)
    )
    screens = dict(zip(run_names(paths), found, strict=True))
    warnings += twin_warnings(paths) + file_warnings((screen.path, screen.warnings) for screen in found)
    warnings += _doubt_at_limits(found, space, settings) + _estimate_error_rates(found, space, settings)

    tables = _tables(screens, space, settings)
    files = {
        "sugarpy_results.csv": csv_bytes(tables["sugarpy_results"]),
        "sugarpy_results_extracted.csv": csv_bytes(tables["best_matches"]),
    }
    if settings.validate_in:
        progress(f"Validating in {settings.validate_in.name}", 0.85)
        files |= _validate(tables, Validator(load_run(settings.validate_in), space.residues, settings))

    progress("Writing the reports", 0.95)
    told = {"left_to_the_run": list(learned), "learned": _learned(screens, surveys, learned, settings)}
    if len(paths) == 1:
        return _result(settings, targets, space, screens, tables, files, warnings, [], told)
    measured = measure_glycoforms(screens, tables["glycoforms"], space)
    comparison = Comparison(measured.amounts, design)
    counts, more = comparison_steps(comparison, measured, design_warnings)
    result = _result(settings, targets, space, screens, tables, files, warnings + more, counts, told)
    return with_comparison(result, comparison, measured)


def _prepare(settings: IscidSettings) -> tuple[list[Target], list[str]]:
    if settings.idents is None:
        raise SettingsError({"idents": "The table of identified peptides is missing. Choose one (--idents)."})
    if settings.validate_in:
        with blaming("validate_in"), suppress(NeedsConverting):
            start, is_whole = read_start(settings.validate_in, 4 << 20)
            if is_whole:
                scans_of_level(start)
    with blaming("idents"):
        return read_targets(settings.idents, settings)


def _estimate_error_rates(
    screens: Sequence[Screen], space: GlycanSpace, settings: IscidSettings
) -> list[str]:
    forms = [form for screen in screens for form in screen.glycoforms]
    contenders = [form for form in forms if not form.doubts]
    decoys = np.array([score for screen in screens for score in screen.decoy_scores])
    sets = len(decoy_shifts(space))
    # Below this, a single decoy would put the whole list above a q-value of 0.05.
    if len(contenders) < max(MIN_GLYCOFORMS_FOR_Q_VALUES, 40 / sets):
        for form in contenders:
            if form.scans < 3 or form.score <= decoys.max(initial=0):
                form.doubts.append("in fewer than three scans, or no better than a decoy")
        return [too_few_for_error_rate("glycoforms")] if forms else []
    for form in forms:
        form.q_value = 1.0
    for form, rate in zip(
        contenders, q_values(np.array([c.score for c in contenders]), decoys, sets).tolist(), strict=True
    ):
        form.q_value = rate
        if rate > settings.max_q_value:
            form.doubts.append(f"the q-value is above {settings.max_q_value:g}")
    return []


def _doubt_at_limits(screens: Sequence[Screen], space: GlycanSpace, settings: IscidSettings) -> list[str]:
    """An intact ion beyond the search's reach leaves its largest fragment to pass for a glycoform."""
    forms = [form for screen in screens for form in screen.glycoforms if not form.doubts]
    longest = [form for form in forms if form.length == settings.max_tree_length]
    top_charge = max(parse_charges(settings.charges))
    # Room for one more large residue and its isotope peaks.
    heaviest = [
        f
        for f in forms
        if f.peptide.target.formula.mass + space.masses[f.molecule] + 300 > settings.high_mz * top_charge
    ]
    warnings = []
    for near_limit, limit, remedy in (
        (longest, "Max tree length", "Raise it, or name fewer monosaccharides"),
        (heaviest, f"the upper m/z limit at charge {top_charge}", "Add higher charges"),
        ([f for f in forms if f.has_higher_charge], f"a charge above {top_charge} too", "Add higher charges"),
    ):
        for form in near_limit:
            form.doubts.append(f"at {limit}: it may be the fragment of a larger glycan")
        if near_limit:
            warnings.append(
                f"{plural(len(near_limit), 'glycoform')} at {limit} may be fragments of larger "
                f"glycans. {remedy}."
            )
    return warnings


def _learned(
    names: Iterable[str], surveys: Sequence[Survey], values: Mapping[str, object], settings: IscidSettings
) -> list[dict[str, str]]:
    rows = []
    for name, one in zip(names, surveys, strict=True):
        found = {}
        if settings.learns_offset:
            found["Mass error"] = (
                (f"{one.offset_ppm:+.1f} ppm", "Corrected")
                if one.offset_ppm
                else ("Negligible, or too few ions to tell", "Not corrected")
            )
        if "max_tree_length" in values:
            found["Glycan size"] = (f"Up to {one.length} residues", f"Up to {settings.max_tree_length}")
        if "charges" in values:
            found["Charges"] = (f"Up to {one.charge}", settings.charges)
        rows += [
            {"File": name, "Subject": subject, "Found": seen, "Used": used}
            for subject, (seen, used) in found.items()
        ]
    return rows


def _tables(
    screens: Mapping[str, Screen], space: GlycanSpace, settings: IscidSettings
) -> dict[str, pd.DataFrame]:
    found = [(name, screen.ms1_scans, form) for name, screen in screens.items() for form in screen.glycoforms]
    glycoforms, ladders = glycoform_tables(found, space)
    rows = [row | {"Raw Data Name": name} for name, screen in screens.items() for row in screen.results]
    results = typed_table(rows, result_columns(space.names))
    ms1_scans = {name: screen.ms1_scans for name, screen in screens.items()}
    matches = pd.concat(
        [screen.matches.assign(File=name) for name, screen in screens.items()], ignore_index=True
    )
    checked = [row | {"File": name} for name, screen in screens.items() for row in screen.identifications]
    return {
        "glycoforms": glycoforms,
        "ladders": ladders,
        "sugarpy_results": results,
        "best_matches": best_matches(
            results, ms1_scans, settings.best_trees_per_spec, settings.best_min_spec_number
        ),
        "identifications": typed_table(checked, IDENTIFICATION_COLUMNS | {"File": "text"}),
        "envelope_matches": matches[list(MATCH_COLUMNS)].round(6),
    }


def _validate(tables: dict[str, pd.DataFrame], validator: Validator) -> dict[str, bytes]:
    """Add the verdicts to the glycoforms, and return SugarPy's two validation files."""
    glycoforms = tables["glycoforms"]
    columns = ["Chemical Formula", "End", "Glycan", "First RT (min)", "Last RT (min)"]
    checks = [
        validator.check(Formula.parse(formula), f"End({end or None}){glycan}", (first, last))
        for formula, end, glycan, first, last in glycoforms[columns].to_numpy()
    ]
    tables["glycoforms"] = glycoforms.assign(
        **{n: np.array([c[n] for c in checks], dtype=bool) for n in _VALIDATION_FLAGS}
    )
    checked = validator.check_results(tables["best_matches"])
    return {
        "sugarpy_results_extracted_peak_presence.csv": csv_bytes(checked.iloc[:, :-3]),
        "sugarpy_results_extracted_peak_presence_glycofrag_ions.csv": csv_bytes(checked),
    }


def _result(
    settings: IscidSettings,
    targets: Sequence[Target],
    space: GlycanSpace,
    screens: Mapping[str, Screen],
    tables: dict[str, pd.DataFrame],
    files: dict[str, bytes],
    warnings: list[str],
    compared: Sequence[Count],
    learned: Mapping[str, object],
) -> Result:
    glycoforms = tables["glycoforms"]
    confident = glycoforms[glycoforms["Confident"]]
    counts = [
        Count("Peptidoforms", len(targets)),
        Count("Compositions tried on each", len(space.compositions)),
        Count("Envelope matches", len(tables["envelope_matches"])),
        Count("Rows of SugarPy's per-scan results", len(tables["sugarpy_results"])),
        Count("Compositions with a peak of their own", len(glycoforms)),
        Count("Confident glycoforms", len(confident)),
    ]
    counts += [
        Count(f"Of those: {name}", int(confident[name].sum()))
        for name in _VALIDATION_FLAGS
        if name in confident
    ]
    counts += compared
    about = {screen.path.name: plural(len(screen.ms1_scans), "MS1 scan") for screen in screens.values()}
    sheets = {
        name.replace("_", " ").upper(): table for name, table in tables.items() if name != "envelope_matches"
    }
    sheets |= {
        LEARNED_SHEET: learned_sheet(learned),
        "STEPS": steps_sheet(counts, warnings),
        "PARAMETERS": parameters_sheet(IscidSettings, settings.to_values(), about),
    }
    spectra = {
        f"{name}/scan/{scan}": peaks
        for name, screen in screens.items()
        for scan, peaks in screen.spectra.items()
    }
    files |= {WORKBOOK: workbook_bytes(sheets), EVIDENCE_FILE: curves_bytes(spectra)}
    peptides = plural(len(confident.drop_duplicates(["Sequence", "Modifications"])), "peptide")
    headline = f"{plural(len(confident), 'confident glycoform')} on {peptides}"
    details = {"files": about, "residues": {name: str(formula) for name, formula in space.residues.items()}}
    return Result(settings, tables, files, headline, counts, warnings, details | dict(learned), spectra)
