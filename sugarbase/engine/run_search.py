"""Steps 1 to 6 for one run."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, best_of
from sugarbase.confidence.doubts import Doubt
from sugarbase.engine.records import Matches, MeasuredGlycans, Winners
from sugarbase.engine.scan_search import search_scans
from sugarbase.engine.step1_space.glycan_index import GlycanIndex, Kind
from sugarbase.engine.step2_scans.admission import REASONS, Fate
from sugarbase.engine.step2_scans.batch import Batch
from sugarbase.engine.step2_scans.instrument import Instrument, searchable_rows
from sugarbase.engine.step4_rescoring.choices import Rescored
from sugarbase.engine.step4_rescoring.mass_shifts import MassShift
from sugarbase.engine.step4_rescoring.missing_sugars import Sign, signs_in_ladders, signs_in_masses
from sugarbase.engine.step5_sites.localiser import localise
from sugarbase.engine.step6_tables.match_tables import match_table, open_match_table, winners_of
from sugarbase.engine.step6_tables.precursor_evidence import SPECTRUM, precursor_curves, trace_precursors
from sugarbase.engine.task import SpectraSource, Task, space_for, spectra_for
from sugarbase.io.exports.curves import Curve
from sugarbase.progress import Progress, part_of
from sugarbase.spectra.builder import GrowingArray
from sugarbase.spectra.run import Peaks, Run


@dataclass(frozen=True)
class RunResult:
    """What the search of one run found, before any error rate."""

    name: str
    path: Path
    winners: Winners
    # By match
    matches: pd.DataFrame
    winner_of_match: Integers  # or -1
    curves: list[dict[str, Curve]]
    # By scan with a sure peptide and an undecided glycan
    open_matches: pd.DataFrame
    open_peptides: Integers  # the index's `target_number`
    is_open_decoy: Booleans
    open_spectra: list[Curve]
    # For the warnings
    sure_peptides: int  # the scans whose glycan mass was measured
    n_linked_scans: int  # the O-glycan matches that look like N-glycans
    unlisted: Counter[str]  # the scans of each composition that is believed, but was only a rival
    signs: list[Sign]  # of sugars that were not searched
    shifts: list[MassShift]
    warnings: list[str]
    # For the counts, and for what was learned
    fates: pd.DataFrame  # the Scan and the Fate of every MS2 scan
    peptide_count: int
    has_every_extra: bool
    has_ms1: bool
    sigma_ppm: float
    minutes_per_residue: dict[str, float]

    @property
    def searched(self) -> int:
        return int((~self.fates["Fate"].isin(REASONS)).sum())


class _SearchedPeaks:
    """The peaks of the searched scans, kept as evidence. Those of a large run go to a temporary file."""

    def __init__(self) -> None:
        self._column = GrowingArray(np.float64)
        self._length = 0
        self._places: dict[int, tuple[int, int, int]] = {}

    def add(self, batch: Batch) -> None:
        peaks = batch.peaks
        offsets = (self._length + peaks.offsets).tolist()
        for row, (start, stop) in zip(batch.scans.row.tolist(), pairwise(offsets), strict=True):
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
    runs: Mapping[Path, tuple[str, Instrument]],
    sought_adducts: Collection[str],
    path: Path,
    progress: Progress,
) -> RunResult:
    """Search one of the `runs`, which have their names and what their surveys learned."""
    name, instrument = runs[path]
    spectra = spectra_for(task, source, path, part_of(progress, 0, 0.15))
    run = spectra.run
    rows, warnings = searchable_rows(run)
    progress("Indexing peptides and glycans", 0.15)
    space = space_for(task)
    searched_peaks = _SearchedPeaks()

    def after_batch(batch: Batch, done: float) -> None:
        searched_peaks.add(batch)
        progress(f"Searching {path.name}", 0.2 + 0.75 * done)

    rescored, fate, to_localise = search_scans(
        spectra, rows, space, instrument, task.settings, sought_adducts, after_batch
    )
    winners, targets = _once_for_each_scan(run, rescored)
    localisations = localise(space, instrument.model, task.settings, to_localise, targets)
    matches, target = _with_partner_scans(targets)
    localisations = [localisations[position] for position in target.tolist()]
    traced = trace_precursors(run, space, instrument, matches)
    curves = zip(matches.scan.row.tolist(), precursor_curves(run, matches, traced), strict=True)
    undecided = _undecided(run, rescored.measured, winners)
    measured = rescored.measured[~rescored.measured.is_decoy]
    looks_n_linked = np.isin(targets.scan.row, measured.scan.row) & (targets.doubt == Doubt.MAY_BE_N_LINKED)
    alphabet = space.glycans.alphabet
    minutes = rescored.elution.minutes_per_residue.tolist() if rescored.elution else []
    return RunResult(
        name=name,
        path=path,
        winners=winners_of(name, run, space, winners),
        matches=match_table(run, space, instrument, matches, localisations, traced, task.settings).assign(
            File=name
        ),
        winner_of_match=pd.Index(winners.scan.row).get_indexer(pd.Index(targets.scan.row[target])),
        curves=[{SPECTRUM: searched_peaks.of(row), **others} for row, others in curves],
        open_matches=open_match_table(run, space, instrument, undecided).assign(File=name),
        open_peptides=space.peptides.target_number[undecided.peptide.peptide_id],
        is_open_decoy=undecided.is_decoy,
        open_spectra=[searched_peaks.of(row) for row in undecided.scan.row.tolist()],
        sure_peptides=len(measured),
        n_linked_scans=int(looks_n_linked[target].sum()),
        unlisted=_unlisted_compositions(space.glycans, measured),
        signs=[*signs_in_ladders(alphabet, measured), *signs_in_masses(alphabet, measured)],
        shifts=rescored.shifts,
        warnings=[*run.notes, *warnings],
        fates=_fates(run, rows, fate).assign(File=name),
        peptide_count=len(space.peptides) // 2,
        has_every_extra=space.peptides.has_every_extra,
        has_ms1=bool(run.surveys(1)),
        sigma_ppm=rescored.sigma_ppm,
        minutes_per_residue=dict(zip(space.glycans.listed.residues, minutes, strict=False)),
    )


def _once_for_each_scan(run: Run, rescored: Rescored) -> tuple[Matches, Matches]:
    """The winners and the targets. pParse lists a scan once for each precursor, but only one can count."""
    number = run.scans["number"]
    winners = rescored.winners
    winners = winners[best_of(number[winners.scan.row], winners.peptide_score)]
    targets = replace(rescored.targets, is_winner=np.isin(rescored.targets.candidate, winners.candidate))
    standing = np.where(targets.is_winner, np.inf, targets.peptide_score)
    return winners, targets[best_of(number[targets.scan.row], standing)]


def _with_partner_scans(targets: Matches) -> tuple[Matches, Integers]:
    """The matches in order of scan, with one for each scan of a pair; and which of the targets each is."""
    paired = np.flatnonzero(targets.scan.partner_row >= 0)
    scan = targets.scan[paired]
    partner = replace(scan, row=scan.partner_row, partner_row=scan.row, mode=scan.partner_mode)
    matches = Matches.joined([targets, replace(targets[paired], scan=partner)])
    order = np.argsort(matches.scan.row, kind="stable")
    return matches[order], np.append(np.arange(len(targets)), paired)[order]


def _undecided(run: Run, measured: MeasuredGlycans, winners: Matches) -> MeasuredGlycans:
    """Each measured scan once, unless a match with a real glycan is decided for it."""
    number = run.scans["number"][measured.scan.row]
    decided = run.scans["number"][winners.scan.row[winners.is_decided & ~winners.is_decoy_glycan]]
    return measured[best_of(number, measured.ranking.score, ~np.isin(number, decided))]


def _unlisted_compositions(glycans: GlycanIndex, measured: MeasuredGlycans) -> Counter[str]:
    believed = measured.plain_glycan_id[measured.plain_glycan_id >= 0]
    unlisted = believed[glycans.kind[believed] == Kind.UNLISTED]
    return Counter(glycans.names(glycan_id, 0)[0] for glycan_id in unlisted.tolist())


def _fates(run: Run, searchable: Integers, fate: Integers) -> pd.DataFrame:
    fates = np.where(run.scans["polarity"] < 0, Fate.NEGATIVE_MODE, Fate.NO_PRECURSOR)
    fates[searchable] = fate
    is_ms2 = run.scans["ms_level"] == 2
    table = pd.DataFrame({"Scan": run.scans["number"][is_ms2], "Fate": fates[is_ms2]})
    return table.groupby("Scan", as_index=False, sort=False).min()
