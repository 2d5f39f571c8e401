"""From files to judged matches: the part of a search that `quant` shares."""

import uuid
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from sugarbase.chemistry.site_notation import UNLOCALISED
from sugarbase.confidence.decision import too_few_for_error_rate
from sugarbase.engine.admission import REASONS, Fate
from sugarbase.engine.candidates.glycan_space import Glycans, glycans_for
from sugarbase.engine.candidates.limits import check_digest
from sugarbase.engine.error_rates import (
    RULE_GLYCAN_SCORE,
    RULE_PEPTIDE_SCORE,
    Judged,
    judge,
    second_pass_proteins,
)
from sugarbase.engine.glycan_warnings import glycan_warnings
from sugarbase.engine.in_source import SearchedRun, mark_in_source_fragments
from sugarbase.engine.instrument import read_spectra
from sugarbase.engine.learned import learned_of
from sugarbase.engine.open_matches import judge_open_matches, open_spectrum_ids
from sugarbase.engine.run_search import Found, search_file
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.summary_tables import IN_SOURCE
from sugarbase.engine.survey.conclusions import conclude
from sugarbase.engine.survey.run_survey import survey_file
from sugarbase.engine.task import SpectraSource, Task, load_proteome, releasing_memory, spectra_for
from sugarbase.errors import InputError, SettingsError
from sugarbase.io.exports.curves import Curve
from sugarbase.io.lists.designs import run_names
from sugarbase.io.lists.fasta import Proteome
from sugarbase.io.runs.reading import same_run_warnings
from sugarbase.progress import Count, Executor, Progress, part_of
from sugarbase.settings import blaming
from sugarbase.wording import file_warnings, plural

_FIRST_COLUMNS = (
    *(
        "PSM_ID",
        "File",
        "Scan",
        "RT (min)",
        "Peptide",
        "Modifications",
        "Glycan",
        "Adduct",
        "Charge",
        "Proteins",
    ),
    *(
        "Protein Sites",
        "Peptide Sites",
        "Localised Glycans",
        "q-value",
        "Peptide q-value",
        "Glycan q-value",
        "Confident",
        "Flags",
    ),
)


@dataclass(frozen=True)
class Identified:
    """`spectra` are by PSM_ID and ending, or by `open_spectrum_ids`.

    `winners` has each scan's best match, decoys included.

    `details` go into analysis.json, and `learned_values` are the settings that were left to the runs.
    """

    psms: pd.DataFrame
    winners: pd.DataFrame
    open_matches: pd.DataFrame
    not_searched: pd.DataFrame
    spectra: dict[str, Curve]
    proteins: dict[str, str]
    counts: list[Count]
    warnings: list[str]
    details: dict[str, Any]
    learned_values: dict[str, Any]
    first_pass: pd.DataFrame
    second_pass_proteins: frozenset[str]
    without_ms1: list[str]


def check_search(settings: EngineSettings) -> tuple[Proteome, Glycans]:
    """Everything that can be known without the spectra and the index."""
    if settings.fasta is None:
        raise SettingsError({"fasta": "The protein sequences are missing. Choose a FASTA file (--fasta)."})
    glycans = glycans_for(settings)
    with blaming("fasta"):
        proteome = load_proteome(settings.fasta)
    check_digest(proteome.proteins, settings)
    return proteome, glycans


def identify(
    paths: Sequence[Path],
    settings: EngineSettings,
    executor: Executor,
    progress: Progress,
    *,
    max_q_value: float,
    second_pass: bool,
    source: SpectraSource = read_spectra,
    may_be_empty: bool = False,
) -> Identified:
    progress("Checking the proteins and glycans", 0.0)
    proteome, glycans = check_search(settings)
    names = run_names(paths)
    task = Task(settings, uuid.uuid4().hex)
    with releasing_memory():
        surveys = executor.map_files(partial(survey_file, task, source), paths, part_of(progress, 0.02, 0.25))
        conclusions = conclude(task, surveys)
        task = conclusions.task
        instruments = {survey.path: survey.instrument for survey in surveys}

        def search_all(task: Task, start: float, stop: float) -> tuple[dict[str, Found], Judged]:
            search = partial(search_file, task, source, instruments, conclusions.sought_adducts)
            found = dict(
                zip(names, executor.map_files(search, paths, part_of(progress, start, stop)), strict=True)
            )
            return found, _judged(found, max_q_value)

        found, judged = search_all(task, 0.25, 0.7 if second_pass else 0.97)
        warnings = [*proteome.warnings, *glycans.warnings, *same_run_warnings(paths)]
        warnings += _unsearched_warnings(found, glycans, settings, may_be_empty)
        glycans = glycans_for(settings, task.further_sugars)
        whole = found[names[0]]
        first_pass = judged.psms
        kept = second_pass_proteins(_joined(found, "winners")) if second_pass else frozenset()
        if kept:
            found, judged = search_all(replace(task, proteins=kept), 0.7, 0.97)
        runs = [SearchedRun(name, one.path, one.has_ms1) for name, one in found.items()]
        psms = mark_in_source_fragments(
            judged.psms,
            runs,
            glycans.residues,
            partial(spectra_for, task, source),
            executor,
            part_of(progress, 0.97, 1),
        )

    fates = _joined(found, "fates")
    genes = {names: proteome.genes_of(names.split(";")) for names in psms["Proteins"].unique()}
    psms.insert(len(_FIRST_COLUMNS), "Genes", psms["Proteins"].map(genes).astype("str"))
    counts = [
        Count("Candidate peptides, with modified forms", whole.peptides),
        Count("Glycan compositions", len(glycans)),
    ]
    counts += _scan_counts(fates)
    if kept:
        counts.append(Count("Proteins in the second pass", len(kept)))
    counts += _match_counts(psms)
    open_matches, open_spectra = _open_matches(found, psms, max_q_value)
    counts.append(Count("Sure peptides with an undecided glycan", int(open_matches["Confident"].sum())))
    warnings += file_warnings(
        [
            *((one.path, one.warnings) for one in found.values()),
            *((one.path, [text]) for one, text in conclusions.warnings),
            *(
                (survey.path, glycan_warnings(survey, one, glycans, settings))
                for survey, one in zip(surveys, found.values(), strict=True)
            ),
        ]
    )
    has_searched = bool(fates["Fate"].le(Fate.BY_LADDER).any())
    warnings += conclusions.common_warnings
    warnings += _warnings(judged, whole, settings, has_searched and not open_matches["Confident"].any())
    # A given fragment tolerance would apply to the low-resolution scans that a file does not mark.
    unsaved = {
        "min_oxonium_percent",
        *(["fragment_tolerance_ppm"] if any(one.unmarked_coarse for one in surveys) else []),
    }
    details = {
        "files": {
            one.path.name: f"{one.searched:,} of {plural(len(one.fates), 'MS2 scan')} searched"
            for one in found.values()
        },
        "residues": {name: str(formula) for name, formula in glycans.residues.items()},
        "learned": [
            {"File": name, "Subject": subject, "Found": finding, "Used": action}
            for survey, (name, one) in zip(surveys, found.items(), strict=True)
            for subject, finding, action in learned_of(survey, one, conclusions, settings)
        ],
        "learned_settings": {key: value for key, value in conclusions.values.items() if key not in unsaved},
        # Unless it is given, this does not limit how a composition is split over the sites.
        "left_to_the_run": [*conclusions.values, *({"max_o_glycans"} - settings.model_fields_set)],
    }
    left_out = fates[fates["Fate"] > Fate.BY_LADDER].reset_index(drop=True)
    curves = (own for one in found.values() for own in one.curves)
    return Identified(
        psms,
        _joined(found, "winners").filter(regex="^[A-Z]").round(3),
        open_matches,
        left_out[["File", "Scan"]].assign(Reason=left_out["Fate"].map(REASONS).astype("str")),
        {f"{n}{ending}": curve for n, own in enumerate(curves, 1) for ending, curve in own.items()}
        | open_spectra,
        proteome.proteins,
        counts,
        warnings,
        details,
        conclusions.values,
        first_pass,
        kept,
        [name for name, one in found.items() if not one.has_ms1],
    )


def _judged(found: dict[str, Found], max_q_value: float) -> Judged:
    judged = judge(_joined(found, "matches"), _joined(found, "winners"), max_q_value)
    psms = judged.psms.assign(PSM_ID=judged.psms.index + 1).round({"Peptide Score": 3, "Glycan Score": 3})
    columns = list(dict.fromkeys([*_FIRST_COLUMNS, *psms.columns]))
    return judged._replace(psms=psms[columns].drop(columns=["is_contender", "row"]))


def _open_matches(
    found: dict[str, Found], psms: pd.DataFrame, max_q_value: float
) -> tuple[pd.DataFrame, dict[str, Curve]]:
    matches = _joined(found, "open_matches")
    peaks = (own for one in found.values() for own in one.open_spectra)
    spectra = dict(zip(open_spectrum_ids(matches), peaks, strict=True))
    table = judge_open_matches(matches, psms, max_q_value)
    return table, {name: spectra[name] for name in open_spectrum_ids(table)}


def _joined(found: dict[str, Found], table: str) -> pd.DataFrame:
    return pd.concat(
        [getattr(one, table).assign(File=name) for name, one in found.items()], ignore_index=True
    )


def _scan_counts(fates: pd.DataFrame) -> list[Count]:
    steps = {Fate.BY_LADDER: "Searched: by a ladder of Y ions alone"} | {
        fate: f"Not searched: {text}" for fate, text in REASONS.items()
    }
    numbers = fates["Fate"].value_counts()
    return [
        Count("MS2 scans", len(fates)),
        Count("Searched: with oxonium ions, or electron-activated", int(numbers.get(Fate.SEARCHED, 0))),
        *(Count(step, int(numbers[fate])) for fate, step in steps.items() if fate in numbers),
    ]


def _match_counts(psms: pd.DataFrame) -> list[Count]:
    confident = psms[psms["Confident"]]
    return [
        Count("Scans with a match", len(psms)),
        Count("Confident matches", len(confident)),
        Count("Of those: in pairs of scans", int(confident["Partner Scan"].notna().sum())),
        Count("Of those: with every glycan localised", int(confident[UNLOCALISED].eq("").sum())),
        Count("Of those: adducts", int(confident["Adduct"].ne("").sum())),
        Count("Of those: in-source fragments", int(confident[IN_SOURCE].ne("").sum())),
    ]


def _warnings(judged: Judged, whole: Found, settings: EngineSettings, lacks_peptides: bool) -> list[str]:
    warnings = [
        f"{name}: about {share:.0%} of its matches would be false at the other files' threshold, so it "
        "was judged apart. Check its calibration, and that the proteins and glycans suit it."
        for name, share in judged.apart.items()
    ]
    if not whole.has_every_extra:
        warnings.append(
            "Semi-specific and rarely modified peptides were searched only as far as they fit in memory: "
            "first those of the proteins that the survey found. A smaller FASTA file would allow all."
        )
    if not judged.is_estimated and len(judged.psms):
        rule = (
            f"a match is confident with a glycan score of at least {RULE_GLYCAN_SCORE:g}, and a peptide "
            f"score of at least {RULE_PEPTIDE_SCORE:g} or a Y ladder that leaves one peptide"
        )
        warnings.append(too_few_for_error_rate("matches", rule))
    if (
        lacks_peptides
        and not judged.psms["Confident"].any()
        and settings.glyco_type == "N"
        and not settings.sites
    ):
        warnings.append(
            "No match is confident, and only N-glycosylation sequons were searched. Check the FASTA file, or "
            "try Glycosylation O."
        )
    return warnings


def _unsearched_warnings(
    found: dict[str, Found], glycans: Glycans, settings: EngineSettings, may_be_empty: bool
) -> list[str]:
    empty = [one.path.name for one in found.values() if not one.searched]
    message = (
        f"{', '.join(empty)}: no spectrum has oxonium ions of {', '.join(glycans.residues)}, so "
        "none was searched. "
        "Check that the sample has glycopeptides with these sugars, and that the MS2 scans start "
        "low enough to show "
        f"them. To search every spectrum, set Min oxonium signal to 0."
    )
    if len(empty) == len(found) and not may_be_empty:
        raise InputError(message)
    return [message] if empty else []
