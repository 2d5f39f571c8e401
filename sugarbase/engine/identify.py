"""From files to judged matches: the part of a search that `quant` shares."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from sugarbase.engine.candidates.digestion import Digest
from sugarbase.engine.candidates.glycan_space import Glycans, glycans_for
from sugarbase.engine.candidates.peptide_index import check_digest
from sugarbase.engine.error_rates import RULE_GLYCAN_SCORE, RULE_PEPTIDE_SCORE, judge, second_pass_proteins
from sugarbase.engine.run_search import Found, Task, releasing_index, search_file
from sugarbase.engine.settings import EngineSettings
from sugarbase.errors import InputError, SettingsError
from sugarbase.io.exports.curves import Curve
from sugarbase.io.lists.fasta import Proteome, read_fasta
from sugarbase.io.paths import unique_names
from sugarbase.io.runs.reading import run_name, twin_warnings
from sugarbase.progress import Count, Executor, Progress, part_of
from sugarbase.settings import blaming
from sugarbase.statistics.error_rates import too_few_for_error_rate
from sugarbase.wording import file_warnings

_FIRST_COLUMNS = (
    *("PSM_ID", "File", "Scan", "RT (min)", "Peptide", "Modifications", "Glycan", "Charge", "Proteins"),
    *("Protein Sites", "Peptide Sites", "q-value", "Peptide q-value", "Glycan q-value", "Confident", "Flags"),
)


@dataclass(frozen=True)
class Identified:
    """`spectra` are by PSM_ID. `winners` has the best match of each scan, decoys included."""

    psms: pd.DataFrame
    winners: pd.DataFrame
    spectra: dict[str, Curve]
    proteins: dict[str, str]
    glycans: Glycans
    found: dict[str, Found]
    counts: list[Count]
    warnings: list[str]
    first_pass: pd.DataFrame
    second_pass_proteins: frozenset[str]


def check_search(settings: EngineSettings) -> tuple[Proteome, Glycans]:
    """Everything that can be known without the spectra and the index."""
    if settings.fasta is None:
        raise SettingsError({"fasta": "The protein sequences are missing. Choose a FASTA file (--fasta)."})
    glycans = glycans_for(settings)
    with blaming("fasta"):
        proteome = read_fasta(settings.fasta)
    check_digest(Digest(proteome.proteins, settings))
    return proteome, glycans


def identify(
    paths: Sequence[Path],
    settings: EngineSettings,
    executor: Executor,
    progress: Progress,
    *,
    max_q_value: float,
    second_pass: bool,
    search: Callable[[Task, Path, Progress], Found] = search_file,
    may_be_empty: bool = False,
) -> Identified:
    progress("Checking the proteins and glycans", 0.0)
    proteome, glycans = check_search(settings)
    warnings = [*proteome.warnings, *glycans.warnings]
    names, task = unique_names(run_name(path) for path in paths), Task(settings, uuid.uuid4().hex)

    def search_all(task: Task, start: float, stop: float) -> dict[str, Found]:
        with releasing_index():
            found = executor.map_files(partial(search, task), paths, part_of(progress, start, stop))
        return dict(zip(names, found, strict=True))

    found = search_all(task, 0.02, 0.6 if second_pass else 1)
    warnings += twin_warnings(paths) + _oxonium_warnings(found, glycans, settings, may_be_empty)
    searched = sum(one.searched for one in found.values())
    counts = [
        Count("Candidate peptides, with modified forms", found[names[0]].peptides),
        Count("Glycan compositions", len(glycans)),
        Count("MS2 scans", sum(one.ms2_scans for one in found.values())),
        Count("Searched: with oxonium ions, or electron-activated", searched),
    ]
    psms, is_estimated = _judged(found, max_q_value)
    first_pass, kept = psms, second_pass_proteins(_joined(found, "winners")) if second_pass else frozenset()
    if kept:
        found = search_all(replace(task, proteins=kept), 0.6, 1)
        psms, is_estimated = _judged(found, max_q_value)
        counts.append(Count("Proteins in the second pass", len(kept)))
    warnings += file_warnings((one.path, one.warnings) for one in found.values())
    if not is_estimated and len(psms):
        warnings.append(
            too_few_for_error_rate(
                "matches",
                f"a match is confident with a peptide score of {RULE_PEPTIDE_SCORE:g} "
                f"and a glycan score of {RULE_GLYCAN_SCORE:g}",
            )
        )
    if searched and not psms["Confident"].any() and settings.glyco_type == "N" and not settings.site_residues:
        warnings.append(
            "No match is confident, and only N-glycosylation sequons were searched. Check the FASTA file, or "
            "try Glycosylation O."
        )
    counts += [
        Count("Scans with a match", len(psms)),
        Count("Confident matches", int(psms["Confident"].sum())),
    ]
    spectra = (peaks for one in found.values() for peaks in one.spectra)
    winners = _joined(found, "winners").drop(columns=["row", "proteins"]).round(3)
    return Identified(
        psms,
        winners,
        {str(n): peaks for n, peaks in enumerate(spectra, 1)},
        proteome.proteins,
        glycans,
        found,
        counts,
        warnings,
        first_pass,
        kept,
    )


def _judged(found: dict[str, Found], max_q_value: float) -> tuple[pd.DataFrame, bool]:
    psms, is_estimated = judge(_joined(found, "matches"), _joined(found, "winners"), max_q_value)
    psms = psms.assign(PSM_ID=psms.index + 1).round({"Peptide Score": 3, "Glycan Score": 3})
    return psms[list(dict.fromkeys([*_FIRST_COLUMNS, *psms.columns]))].drop(
        columns=["is_contender", "row"]
    ), is_estimated


def _joined(found: dict[str, Found], table: str) -> pd.DataFrame:
    return pd.concat(
        [getattr(one, table).assign(File=name) for name, one in found.items()], ignore_index=True
    )


def _oxonium_warnings(
    found: dict[str, Found], glycans: Glycans, settings: EngineSettings, may_be_empty: bool
) -> list[str]:
    empty = [one.path.name for one in found.values() if not one.searched]
    message = (
        f"{', '.join(empty)}: no spectrum has oxonium ions of {', '.join(glycans.residues)}, so "
        "none was searched. "
        "Check that the sample has glycopeptides with these sugars, and that the MS2 scans start "
        "low enough to show "
        f"them. To search every spectrum, set Min oxonium signal (now {settings.min_oxonium_percent:g}) to 0."
    )
    if len(empty) == len(found) and not may_be_empty:
        raise InputError(message)
    return [message] if empty else []
