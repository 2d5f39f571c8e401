"""Searches one run."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats, best_of
from sugarbase.engine.admission import Fate
from sugarbase.engine.batch import Batch
from sugarbase.engine.candidates.glycan_index import GlycanIndex, Kind
from sugarbase.engine.instrument import Instrument, searchable_rows
from sugarbase.engine.localisation.localiser import Localiser
from sugarbase.engine.match_tables import is_decided, match_table, winner_table
from sugarbase.engine.missing_sugars import Sign, signs_in_ladders, signs_in_masses
from sugarbase.engine.open_matches import open_match_table
from sugarbase.engine.precursor_evidence import SPECTRUM, precursor_curves, trace_precursors
from sugarbase.engine.rescoring.belief import Doubt
from sugarbase.engine.rescoring.choices import Choices
from sugarbase.engine.rescoring.mass_shifts import MassShift
from sugarbase.engine.rescoring.measured_glycans import MeasuredGlycans
from sugarbase.engine.scan_search import search_scans
from sugarbase.engine.task import SpectraSource, Task, searcher_for, spectra_for
from sugarbase.io.exports.curves import Curve
from sugarbase.progress import Progress, part_of
from sugarbase.spectra.builder import Column
from sugarbase.spectra.run import Peaks, Run


@dataclass(frozen=True)
class Found:
    """`curves` are in the order of `matches`, and `open_spectra` in that of `open_matches`.

    `sure_peptides` counts the scans whose glycan mass was measured. `signs` are of sugars that were not
    searched, and `n_linked_scans` counts the O-glycan matches that look like N-glycans. `unlisted` counts the
    scans of each composition that is believed, but was only a rival. `fates` has the Scan and the
    Fate of every MS2 scan.
    """

    path: Path
    matches: pd.DataFrame
    winners: pd.DataFrame
    curves: list[dict[str, Curve]]
    open_matches: pd.DataFrame
    open_spectra: list[Curve]
    sure_peptides: int
    n_linked_scans: int
    unlisted: Counter[str]
    signs: list[Sign]
    shifts: list[MassShift]
    fates: pd.DataFrame
    peptides: int
    has_every_extra: bool
    has_ms1: bool
    sigma_ppm: float
    minutes_per_residue: dict[str, float]
    warnings: list[str]

    @property
    def searched(self) -> int:
        return int((self.fates["Fate"] <= Fate.BY_LADDER).sum())


class _SearchedPeaks:
    """Kept as evidence. Those of a large run go to a temporary file."""

    def __init__(self) -> None:
        self._column = Column(np.float64)
        self._length = 0
        self._places: dict[int, tuple[int, int, int]] = {}

    def add(self, batch: Batch) -> None:
        peaks = batch.peaks
        offsets = (self._length + batch.peaks.offsets).tolist()
        for row, (start, stop) in zip(batch.rows.tolist(), pairwise(offsets), strict=True):
            self._places[row] = start, stop, len(peaks.mz)
        self._column.extend(np.concatenate((peaks.mz, peaks.intensity)))
        self._length += 2 * len(peaks.mz)

    @cached_property
    def _values(self) -> Floats:
        return self._column.finish()

    def of(self, row: int) -> Peaks:
        start, stop, to_intensity = self._places[row]
        return Peaks(self._values[start:stop], self._values[start + to_intensity : stop + to_intensity])


def search_file(
    task: Task,
    source: SpectraSource,
    instruments: Mapping[Path, Instrument],
    sought_adducts: Collection[str],
    path: Path,
    progress: Progress,
) -> Found:
    spectra = spectra_for(task, source, path, part_of(progress, 0, 0.15))
    instrument = instruments[path]
    run = spectra.run
    rows, warnings = searchable_rows(spectra.run)
    progress("Indexing peptides and glycans", 0.15)
    searcher = searcher_for(task)
    searched_peaks = _SearchedPeaks()

    def after_batch(batch: Batch, done: float) -> None:
        searched_peaks.add(batch)
        progress(f"Searching {path.name}", 0.2 + 0.75 * done)

    choices, fate, to_localise = search_scans(
        spectra, rows, searcher, instrument, task.settings, sought_adducts, after_batch
    )
    winners, targets = _once_for_each_scan(run, choices)
    is_good = (is_decided(targets) & targets["is_winner"]).to_numpy()
    sites = Localiser(searcher, instrument.model, task.settings).localise(to_localise, targets, is_good)
    targets = _with_partners(targets.assign(localisation=pd.Series(sites, targets.index, dtype=object)))
    fates = np.where(run.scans["polarity"] < 0, Fate.NEGATIVE_MODE, Fate.NO_PRECURSOR)
    fates[rows] = fate
    is_ms2 = run.scans["ms_level"] == 2
    fates_by_scan = pd.DataFrame({"Scan": run.scans["number"][is_ms2], "Fate": fates[is_ms2]})
    shifts = choices.elution.minutes_per_residue.tolist() if choices.elution else []
    precursors = trace_precursors(run, searcher, instrument, targets)
    curves = zip(targets["row"].tolist(), precursor_curves(run, targets, precursors), strict=True)
    measured = choices.measured.select(~choices.measured.is_decoy)
    undecided = _undecided(run, choices.measured, winners)
    alphabet = searcher.glycans.alphabet
    is_sure = targets["lead_row"].isin(measured.row)
    return Found(
        path,
        match_table(run, searcher, instrument, targets, precursors, task.settings),
        winner_table(run, searcher, winners),
        [{SPECTRUM: searched_peaks.of(row), **others} for row, others in curves],
        open_match_table(run, searcher, instrument, undecided),
        [searched_peaks.of(row) for row in undecided.row.tolist()],
        len(measured.row),
        int((is_sure & (targets["doubt"] == Doubt.MAY_BE_N_LINKED)).sum()),
        _unlisted_compositions(searcher.glycans, measured),
        [*signs_in_ladders(alphabet, measured), *signs_in_masses(alphabet, measured)],
        choices.shifts,
        fates_by_scan.groupby("Scan", as_index=False, sort=False).min(),
        len(searcher.peptides) // 2,
        searcher.peptides.has_every_extra,
        bool(run.surveys(1)),
        choices.sigma_ppm,
        dict(zip(searcher.glycans.glycans.residues, shifts, strict=False)),
        [*run.notes, *warnings],
    )


def _unlisted_compositions(glycans: GlycanIndex, measured: MeasuredGlycans) -> Counter[str]:
    entries = measured.known_entry[measured.known_entry >= 0]
    unlisted = entries[glycans.kind[entries] == Kind.UNLISTED]
    return Counter(glycans.names(entry, 0)[0] for entry in unlisted.tolist())


def _undecided(run: Run, measured: MeasuredGlycans, winners: pd.DataFrame) -> MeasuredGlycans:
    """Each scan once, unless a match with a listed glycan is decided for it."""
    numbers = run.scans["number"][measured.row]
    decided = winners["row"][is_decided(winners) & ~winners["is_decoy_glycan"]]
    is_undecided = ~np.isin(numbers, run.scans["number"][decided])
    return measured.select(best_of(numbers, measured.peptide_score, is_undecided))


def _with_partners(matches: pd.DataFrame) -> pd.DataFrame:
    """A row for each scan of a pair. `lead_row` is the one that the match was judged under."""
    matches = matches.assign(lead_row=matches["row"])
    leads = matches[matches["partner_row"] >= 0]
    partners = leads.assign(row=leads["partner_row"], partner_row=leads["row"], mode=leads["partner_mode"])
    return pd.concat((matches, partners)).sort_values("row", kind="stable")


def _once_for_each_scan(run: Run, choices: Choices) -> tuple[pd.DataFrame, pd.DataFrame]:
    """pParse lists a scan once for each candidate precursor, but the scan has only one set of reporters."""

    def best(table: pd.DataFrame, standing: pd.Series) -> pd.DataFrame:
        numbers = run.scans["number"][table["row"]]
        return table.iloc[best_of(numbers, standing.to_numpy(), np.ones(len(table), dtype=bool))]

    winners = best(choices.winners, choices.winners["peptide_score"])
    targets = choices.targets.assign(is_winner=choices.targets.index.isin(winners.index))
    return winners, best(targets, targets["peptide_score"].mask(targets["is_winner"], np.inf))
