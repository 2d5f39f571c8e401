"""Searches one run."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sugarbase.arrays import Integers
from sugarbase.engine.batch import prepare
from sugarbase.engine.candidates.glycan_index import GlycanIndex
from sugarbase.engine.candidates.glycan_space import glycans_for
from sugarbase.engine.candidates.peptide_index import PeptideIndex
from sugarbase.engine.glycan_choice import Accuracy, decide
from sugarbase.engine.match_tables import match_table, winner_table
from sugarbase.engine.searcher import Searcher
from sugarbase.engine.settings import EngineSettings
from sugarbase.errors import InputError
from sugarbase.io.lists.fasta import read_fasta
from sugarbase.io.runs.reading import read_run
from sugarbase.progress import Progress, part_of
from sugarbase.spectra.merging import with_ms3
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.run import Peaks, Run
from sugarbase.spectra.tolerance import Tolerance

MERGE_TOLERANCE = Tolerance(ppm=1)
# Scans times glycans in one batch, which bounds its memory
_CELLS_PER_BATCH, _MAX_BATCH = 600_000, 300
_WIDEST_DDA_WINDOW = 6.0


@dataclass(frozen=True)
class Task:
    """`proteins` narrows the FASTA file for a second pass. `token` tells one analysis from the next."""

    settings: EngineSettings
    token: str
    proteins: frozenset[str] | None = None


@dataclass(frozen=True)
class Found:
    """`spectra` are in the order of `matches`."""

    path: Path
    matches: pd.DataFrame
    winners: pd.DataFrame
    spectra: list[Peaks]
    ms2_scans: int
    searched: int
    peptides: int
    accuracy: Accuracy
    warnings: list[str]


_latest: dict[Task, Searcher] = {}


def searcher_for(task: Task) -> Searcher:
    """Built once in each process, since an index is too large to send to a worker with every file."""
    if task not in _latest:
        _latest.clear()
        settings = task.settings
        assert settings.fasta
        proteins = read_fasta(settings.fasta).proteins
        if task.proteins is not None:
            proteins = {name: sequence for name, sequence in proteins.items() if name in task.proteins}
        _latest[task] = Searcher(
            PeptideIndex(proteins, settings),
            GlycanIndex(glycans_for(settings)),
            settings.precursor_tolerance_ppm,
        )
    return _latest[task]


@contextmanager
def releasing_index() -> Iterator[None]:
    try:
        yield
    finally:
        _latest.clear()


def searchable_rows(run: Run) -> tuple[Integers, list[str]]:
    scans = run.scans
    rows = np.flatnonzero(
        (scans["ms_level"] == 2) & np.isfinite(scans["precursor_mz"]) & (scans["polarity"] >= 0)
    )
    is_wide = (scans["isolation_high_mz"] - scans["isolation_low_mz"])[rows] > _WIDEST_DDA_WINDOW
    wide = (
        "its isolation windows are as wide as DIA's. The search expects one precursor a scan and will "
        "miss most."
    )
    return rows, [wide] if is_wide.sum() > len(rows) / 2 else []


def refuse_unsearchable(run: Run) -> None:
    if not len(searchable_rows(run)[0]):
        raise InputError(
            f"{run.path.name} holds no positive-mode MS2 scans with a precursor m/z. Choose a DDA "
            "run of glycopeptides."
        )


def search_file(task: Task, path: Path, progress: Progress) -> Found:
    reading = part_of(progress, 0, 0.3)
    run = read_run(path, lambda fraction: reading(f"Reading {path.name}", fraction))
    refuse_unsearchable(run)
    return search_run(task, run, lambda rows: with_ms3(run, rows, MERGE_TOLERANCE), part_of(progress, 0.3, 1))


def search_run(task: Task, run: Run, peaks_of: Callable[[Integers], PeakLists], progress: Progress) -> Found:
    rows, warnings = searchable_rows(run)
    progress("Indexing peptides and glycans", 0.0)
    searcher, settings = searcher_for(task), task.settings
    size = int(np.clip(_CELLS_PER_BATCH // searcher.glycans.searched, 2, _MAX_BATCH))
    subjects, contenders = [], []
    spectra: dict[int, Peaks] = {}
    searched = earlier = 0
    for start in range(0, max(len(rows), 1), size):
        progress(f"Searching {run.path.name}", 0.1 + 0.85 * start / max(len(rows), 1))
        part = rows[start : start + size]
        batch = prepare(run, part, peaks_of(part), searcher.glycans, settings)
        best = searcher.best_peptides(batch)
        glycans = searcher.fitting_glycans(batch, best)
        scan = best["scan"].to_numpy()
        subjects.append(
            best.assign(
                row=batch.rows[scan], mode=batch.mode[scan], oxonium_percent=batch.oxonium_percent[scan]
            )
        )
        contenders.append(glycans.assign(subject=glycans["subject"] + earlier))
        spectra |= {int(batch.rows[owner]): batch.peaks.peaks(owner) for owner in np.unique(scan).tolist()}
        earlier, searched = earlier + len(best), searched + len(batch.rows)
        run.release()

    winners, targets, accuracy = decide(
        searcher, *(pd.concat(parts, ignore_index=True) for parts in (subjects, contenders))
    )
    if abs(accuracy.centre_ppm) + 1.5 * accuracy.sigma_ppm > settings.precursor_tolerance_ppm:
        warnings.append(
            f"its precursors are {accuracy.centre_ppm:+.1f} ± {accuracy.sigma_ppm:.1f} ppm off, so "
            "that the tolerance cuts off true matches. Widen Precursor tolerance."
        )
    return Found(
        run.path,
        match_table(run, searcher, targets, settings),
        winner_table(run, searcher, winners),
        [spectra[row] for row in targets["row"].tolist()],
        len(rows),
        searched,
        len(searcher.peptides) // 2,
        accuracy,
        [*run.notes, *warnings],
    )
