"""The quant workflow, from a working directory to tables.

Unlike the others, it also writes into that directory.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from sugarbase.chemistry.labels import suggested_reagent
from sugarbase.comparison.reports import samples_sheet
from sugarbase.engine.columns import EVIDENCE_FILE
from sugarbase.engine.identify import check_search
from sugarbase.engine.settings import USUAL
from sugarbase.io.exports.curves import CurvesFile
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.io.identifications.formats import read_identifications
from sugarbase.io.lists.fasta import read_fasta
from sugarbase.io.lists.impurities import read_impurities
from sugarbase.io.lists.marker_ions import DEFAULT_MARKERS, read_marker_ions
from sugarbase.io.runs.reading import run_name
from sugarbase.io.text import encoding_warnings
from sugarbase.progress import Count, Executor, Progress, part_of
from sugarbase.settings import blaming
from sugarbase.spectra.run import Run
from sugarbase.workflows.comparing import comparison_steps, with_comparison
from sugarbase.workflows.contract import Result
from sugarbase.workflows.quant import tally
from sugarbase.workflows.quant.adjustments import impurities_of
from sugarbase.workflows.quant.comparison import quantity_notes
from sugarbase.workflows.quant.extraction import quantified_rows
from sugarbase.workflows.quant.imported import claims_by_run, imported_matches, of_these_runs, refuse_misfits
from sugarbase.workflows.quant.matches import QuantMatches
from sugarbase.workflows.quant.parameter_groups import parameter_groups
from sugarbase.workflows.quant.plexes import plexes_and_design
from sugarbase.workflows.quant.reagents import channels_seen
from sugarbase.workflows.quant.runs import Prepared, prepare_run
from sugarbase.workflows.quant.searching import own_matches
from sugarbase.workflows.quant.settings import QuantSettings
from sugarbase.workflows.quant.sources import (
    other_engines_results,
    runs_and_folder,
    with_folder_settings,
    with_reagent,
)
from sugarbase.workflows.quant.tables import Quantified, quantify
from sugarbase.workflows.quant.workdir import Workdir
from sugarbase.workflows.reports import LEARNED_SHEET, learned_sheet, parameters_sheet, steps_sheet
from sugarbase.workflows.search.reports import MASS_SHEETS

WORKBOOK = "Quantification.xlsx"


def preview(run: Run) -> tuple[str, list[str]]:
    rows = quantified_rows(run)
    reagent = suggested_reagent(channels_seen(run, rows, 10))
    level = f"MS{run.scans['ms_level'][rows].max(initial=2)}"
    if not reagent:
        return "", [f"No reporter ions are seen in its {level} scans."]
    return f"Its {level} scans suggest {reagent}", []


def check(paths: Sequence[Path], settings: QuantSettings) -> None:
    with blaming("fasta"):
        paths, workdir = runs_and_folder(paths)
    settings = with_folder_settings(settings, workdir)
    groups = parameter_groups(paths, settings, workdir)
    if all(group.settings.reporter_ion != "auto" for group in groups):
        plexes_and_design(groups)
    for group in groups:
        impurities_of(group.settings)
        if other_engines_results(settings, workdir) is None:
            check_search(group.settings)


def run(paths: Sequence[Path], settings: QuantSettings, executor: Executor, progress: Progress) -> Result:
    paths, workdir = runs_and_folder(paths)
    groups = []
    for group in parameter_groups(paths, with_folder_settings(settings, workdir), workdir):
        own = with_reagent(group.settings, group.paths[0], workdir, part_of(progress, 0, 0.05))
        groups.append(group._replace(settings=own))
    settings = groups[0].settings
    plexes, design, design_warnings = plexes_and_design(groups)
    assert settings.fasta
    with blaming("fasta"):
        proteome = read_fasta(settings.fasta)
    proteins = proteome.proteins
    for plex in plexes:
        impurities_of(plex.settings)
    if settings.impurities and settings.reagent:
        workdir.warnings += read_impurities(settings.impurities)[1]
    markers = _markers(settings, workdir)
    names = [run_name(path) for path in paths]
    found = None
    wanted = None
    if table := other_engines_results(settings, workdir):
        progress(f"Reading {table.name}", 0.05)
        with blaming("idents"):
            found = of_these_runs(read_identifications(table), names)
        wanted = claims_by_run(found)
        workdir.warnings += proteome.warnings

    stop = 0.75 if found else 0.35
    settings_of = {path: group.settings for group in groups for path in group.paths}
    prepare = partial(prepare_run, settings_of, wanted)
    prepared = executor.map_files(prepare, paths, part_of(progress, 0.05, stop))
    runs = dict(zip(names, prepared, strict=True))
    workdir.borrowed += [path for one in prepared for path in one.borrowed]
    reused = [name for one in prepared for name in one.reused]
    if found:
        spectra = {name: one.spectra for name, one in runs.items()}
        links = {name: one.links for name, one in runs.items() if one.links}
        with blaming("idents"):
            refuse_misfits(found, links)
        matches = imported_matches(found, proteins, spectra, links, settings.pglyco_fdr_threshold)
        del found, wanted
    else:
        matches, is_reused = own_matches(groups, proteins, workdir, executor, part_of(progress, stop, 0.85))
        if is_reused:
            reused.append("the search")

    progress("Building the tables", 0.85)
    matrices = {name: one.matrix for name, one in runs.items()}
    quantified = quantify(matches, matrices, proteins, markers, plexes, design)
    for name, content in quantified.files.items():
        workdir.write(name, content)
    progress("Writing the reports", 0.93)
    result = _result(settings, workdir, runs, matches, quantified, reused, design_warnings)
    return replace(result, details=result.details | {"plex_runs": {plex.name: plex.runs for plex in plexes}})


def _markers(settings: QuantSettings, workdir: Workdir) -> dict[str, float]:
    if settings.skip_marker_ions:
        return {}
    if not (path := workdir.borrow("marker_ions.txt")):
        return DEFAULT_MARKERS
    markers, warnings = read_marker_ions(path)
    workdir.warnings += encoding_warnings(path) + warnings
    return markers


def _result(
    settings: QuantSettings,
    workdir: Workdir,
    runs: dict[str, Prepared],
    matches: QuantMatches,
    quantified: Quantified,
    reused: list[str],
    design_warnings: list[str],
) -> Result:
    comparison = quantified.comparison
    compared, comparison_warnings = comparison_steps(comparison, None, design_warnings)
    warnings = [
        *(warning for one in runs.values() for warning in one.warnings),
        *workdir.warnings,
        *matches.warnings,
        *quantified.warnings,
        *comparison_warnings,
    ]
    with_reporters = sum(int(one.matrix.intensities.any(axis=1).sum()) for one in runs.values())
    counts = [Count("Scans with reporter ions", with_reporters), *matches.counts]
    counts += [*quantified.counts, *compared]
    about = {
        "Working directory": workdir.folder.name,
        **matches.about_files,
        "From other tools": ", ".join(path.name for path in workdir.borrowed),
        "Reused from an earlier analysis": ", ".join(reused),
    }
    about = {label: text for label, text in about.items() if text}
    tables = quantified.tables
    sheets = {name.replace("_", " ").upper(): table for name, table in tables.items()}
    files = dict[str, bytes]()
    if matches.learned:
        sheets |= {name.upper(): matches.search_tables[name] for name in ("glycopeptides", "proteins")}
        sheets |= {sheet: matches.search_tables[name] for sheet, name in MASS_SHEETS.items()}
        sheets[LEARNED_SHEET] = learned_sheet(matches.learned)
    # Another engine's matches leave nothing to learn, but the viewer needs the tolerances.
    usual = {key: value for key, value in USUAL.items() if settings.is_left_to_run(key)}
    settings = settings.model_copy(update=usual | matches.learned_values)
    notes = quantity_notes(comparison, quantified.stages)
    sheets["SAMPLES"] = samples_sheet(comparison)
    sheets["STEPS"] = steps_sheet(counts, warnings)
    sheets["PARAMETERS"] = parameters_sheet(QuantSettings, settings.to_values(), notes | about)
    files[WORKBOOK] = workbook_bytes(sheets)
    details = {
        "files": about,
        "residues": {name: str(f) for name, f in matches.residues.items()},
        "stages": quantified.stages,
        "left_to_the_run": list(usual),
        **matches.learned,
    }
    tables = tables | matches.search_tables
    result = Result(settings, tables, files, tally.headline(tables), counts, warnings, details)
    long_files: dict[str, Iterable[bytes]] = {**quantified.files, EVIDENCE_FILE: CurvesFile(matches.spectra)}
    return with_comparison(
        replace(result, other_inputs=workdir.borrowed, long_files=long_files), comparison, None
    )
