"""What the working directory holds: the runs, the FASTA file, pGlyco's parameters and its results."""

from collections.abc import Sequence
from pathlib import Path

from sugarbase.chemistry.labels import suggested_reagent
from sugarbase.errors import BadFiles, InputError, SettingsError
from sugarbase.io.identifications.rawtools import read_matrix
from sugarbase.io.lists.fasta import FASTA_SUFFIXES
from sugarbase.io.lists.pglyco_task import read_task
from sugarbase.io.paths import files_in
from sugarbase.io.runs.reading import best_of_each_run, is_spectra_file, original_name, run_name
from sugarbase.progress import Progress
from sugarbase.settings import blaming
from sugarbase.workflows.quant.reagents import channels_seen
from sugarbase.workflows.quant.runs import RunFiles
from sugarbase.workflows.quant.settings import QuantSettings, checked
from sugarbase.workflows.quant.workdir import Workdir

TASK_FILE = "pGlyco_task.pglyco"
FIRST_RESULTS = "pglyco_output/pGlycoDB-GP-FDR-Pro.txt"
SECOND_RESULTS = "pglyco_output/pGlycoDB-GP-FDR-Pro2.txt"


def runs_and_folder(paths: Sequence[Path]) -> tuple[list[Path], Workdir]:
    if len({path.parent for path in paths}) > 1:
        raise InputError(
            "The runs are in several folders. Put them in one, which is then the working directory."
        )
    workdir = Workdir(paths[0].parent)
    runs = best_of_each_run(paths)
    originals = {run_name(path) for path in runs if is_spectra_file(path)}
    copies = [path for path in runs if original_name(run_name(path)) in originals - {run_name(path)}]
    if copies:
        names = ", ".join(path.name for path in copies)
        workdir.warnings.append(f"{names}: left out, as a search engine's copy of a run that is here too.")
    return [path for path in runs if path not in copies], workdir


def with_folder_settings(settings: QuantSettings, workdir: Workdir) -> QuantSettings:
    """Add the FASTA file and pGlyco's parameters. What the user set wins over them."""
    given = settings.given()
    if settings.fasta is None:
        given["fasta"] = _only_fasta(workdir.folder)
    if not (path := workdir.borrow(TASK_FILE)):
        return QuantSettings.from_values(given)
    with blaming("fasta"):
        task, warnings = read_task(path)
    workdir.warnings += warnings
    return checked(task | given, f"With {TASK_FILE}")


def _only_fasta(folder: Path) -> Path:
    suffixes = tuple(suffix for suffix in FASTA_SUFFIXES if "txt" not in suffix)
    found = [path for path in files_in(folder) if path.name.lower().endswith(suffixes) and path.is_file()]
    # GlycoBinder leaves its reduced database beside the whole one.
    found = [p for p in found if not any(p.stem == f"{other.stem}_sub" for other in found)]
    if len(found) == 1:
        return found[0]
    names = ", ".join(path.name for path in found)
    holds = f"{len(found)} FASTA files ({names}). Keep one" if found else "no FASTA file. Add one"
    problem = f"The folder {folder} holds {holds}, or choose it under Proteins (--fasta)."
    raise SettingsError({"fasta": problem})


def with_reagent(
    settings: QuantSettings, first_run: Path, workdir: Workdir, progress: Progress
) -> QuantSettings:
    if settings.reporter_ion != "auto":
        return settings
    files = RunFiles(first_run, settings, progress)
    matrix = files.workdir.foreign(files.matrix_name)
    tolerance = settings.reporter_tolerance_ppm
    try:
        if matrix:
            channels = set(read_matrix(matrix).channels)
        else:
            channels = channels_seen(files.run, files.quantified_rows, tolerance)
    except SettingsError:
        raise
    except InputError as error:
        raise BadFiles({first_run: error}) from error
    if not (reagent := suggested_reagent(channels)):
        advice = "Choose the reagent, or not_labeled (--reporter_ion)."
        raise SettingsError({"reporter_ion": f"{first_run.name} shows no reporter ions. {advice}"})
    workdir.warnings.append(f"No reagent was chosen, so {reagent} was taken, as {first_run.name} suggests.")
    return QuantSettings.from_values(settings.model_dump(exclude_defaults=True) | {"reporter_ion": reagent})


def other_engines_results(settings: QuantSettings, workdir: Workdir) -> Path | None:
    if settings.idents:
        return settings.idents
    if settings.no_second_search:
        return workdir.borrow(FIRST_RESULTS)
    if second := workdir.borrow(SECOND_RESULTS):
        return second
    if first := workdir.borrow(FIRST_RESULTS):
        warning = f"pGlyco's first search ({first.name}) is used as it is, with no second search."
        workdir.warnings.append(warning)
    return first
