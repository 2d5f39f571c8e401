"""One run's matrix and merged spectra: from another tool, from an earlier analysis, or made now."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from sugarbase.arrays import Integers
from sugarbase.chemistry.labels import suggested_reagent
from sugarbase.engine.step2_scans.instrument import SpectraToSearch
from sugarbase.errors import InputError, SettingsError
from sugarbase.io.identifications.rawtools import Matrix, matrix_bytes, matrix_of, read_matrix
from sugarbase.io.runs.cached import load_run
from sugarbase.io.runs.mgf_spectra import MgfSpectra, mgf_texts, read_mgf_spectra
from sugarbase.io.runs.reading import run_name
from sugarbase.io.text_tables import TextTable
from sugarbase.progress import Progress
from sugarbase.spectra.merging import merge_pairs, with_ms3
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.precursors import find_precursors
from sugarbase.spectra.run import Peaks, Run
from sugarbase.workflows.quant.cells import packed
from sugarbase.workflows.quant.extraction import matrix_columns, quantified_rows
from sugarbase.workflows.quant.linking import Acquired, Links, StatedScans, link
from sugarbase.workflows.quant.reagents import channels_seen, check_reagent, wrong_reagent
from sugarbase.workflows.quant.settings import QuantSettings
from sugarbase.workflows.quant.workdir import Workdir, key_of

_SCANS_AT_ONCE = 400


@dataclass(frozen=True)
class Prepared:
    """One run's matrix, and the `spectra` that were asked for. `borrowed` are other tools' files.

    It has `links` if another engine identified any of its scans.
    """

    matrix: Matrix
    spectra: dict[int, Peaks]
    links: Links | None
    borrowed: list[Path]
    reused: list[str]
    warnings: list[str]


class RunFiles:
    """One run's files in the working directory. Each is read or made when it is needed."""

    def __init__(self, path: Path, settings: QuantSettings, progress: Progress) -> None:
        self.path = path
        self.settings = settings
        self._progress = progress
        self.name = run_name(path)
        self.workdir = Workdir(path.parent)
        self.reused: list[str] = []
        self.matrix_name = f"rawtools_output/{self.name}.raw_Matrix.txt"
        self.merged_name = f"pparse_output/{self.name}_pParse_mod.mgf"

    @property
    def has_spectra(self) -> bool:
        """Beside the tools' outputs, an empty file may stand for the run."""
        return self.path.is_dir() or self.path.stat().st_size > 0

    @cached_property
    def run(self) -> Run:
        if not self.has_spectra:
            raise InputError(
                f"{self.path.name} is empty, and the outputs of RawTools, msconvert and pParse do not stand "
                f"in for it. Put {self.name}.mzML beside it, or complete rawtools_output and pparse_output."
            )
        return load_run(self.path, lambda part: self._progress(f"Reading {self.path.name}", 0.5 * part))

    @cached_property
    def quantified_rows(self) -> Integers:
        level = self.settings.reporter_level
        rows = quantified_rows(self.run, level)
        if level != "auto" and not len(rows):
            problem = f"{self.path.name} has no {level} scans. Choose auto (--reporter-level auto)."
            raise SettingsError({"reporter_level": problem})
        return rows

    def links(self, claims: StatedScans, matrix: Matrix, given: MgfSpectra | None) -> Links:
        """The matches, tied to the scans that give their reporter ions."""
        is_borrowed = self.workdir.foreign(self.matrix_name)
        scans = Acquired.in_matrix(matrix) if is_borrowed else Acquired.in_run(self.run)
        if not is_borrowed:
            self.workdir.warnings += [f"{self.path.name}: {note}." for note in self.run.notes]
        scans = scans._replace(searched=None if given is None else given.scans)
        return link(claims, scans, self.path.name)

    def matrix(self) -> Matrix:
        settings = self.settings
        workdir = self.workdir
        if path := workdir.borrow(self.matrix_name):
            matrix = read_matrix(path)
            if not settings.reagent:
                return matrix._replace(channels=[], intensities=matrix.intensities[:, :0])
            if matrix.channels != list(settings.reporters):
                finding = f"{path.name} is not for {settings.reagent}: its columns"
                raise wrong_reagent(finding, suggested_reagent(matrix.channels))
            return matrix
        key = key_of(self.path, settings.reagent, settings.reporter_tolerance_ppm, settings.reporter_level)
        notes_name = f".sugarbase/{self.name}.warnings"
        if (path := workdir.current(self.matrix_name, key)) and (notes := workdir.current(notes_name, key)):
            self.reused.append(path.name)
            workdir.warnings += notes.read_text(encoding="utf-8").splitlines()[1:]
            return read_matrix(path)
        rows = self.quantified_rows
        seen = channels_seen(self.run, rows, settings.reporter_tolerance_ppm)
        warnings = check_reagent(self.path.name, seen, settings.reagent)
        levels = self.run.scans["ms_level"]
        if settings.reagent and settings.reporter_level == "auto" and 3 in levels and 3 not in levels[rows]:
            warnings.append(
                f"{self.path.name}: reporter ions were read from its MS2 scans, since few of those have an "
                "MS3 scan with reporters. To use its MS3 scans, set Reporter scans (--reporter-level MS3)."
            )
        self._progress(f"Extracting the reporter ions of {self.path.name}", 0.5)
        columns = matrix_columns(self.run, rows, settings.reporters, settings.reporter_tolerance_ppm)
        orphans = columns["MS2ScanNumber"].count("0")
        if orphans and "MS3ScanNumber" in columns:
            warnings.append(
                f"{self.path.name}: {orphans:,} MS3 scans have no MS2 scan in the file, and cannot "
                "be identified."
            )
        workdir.write(self.matrix_name, [matrix_bytes(columns)], key)
        workdir.write(notes_name, ["\n".join([self.name, *warnings]).encode(errors="replace")], key)
        workdir.warnings += warnings
        row_numbers = range(2, len(columns["MS2ScanNumber"]) + 2)
        return matrix_of(TextTable(self.matrix_name, dict(columns), row_numbers))

    @cached_property
    def pparse_files(self) -> list[Path]:
        pattern = re.compile(rf"{re.escape(self.name)}_[A-Z]+FT\.mgf")
        names = filter(pattern.fullmatch, self.workdir.names_in("pparse_output"))
        return [path for name in names if (path := self.workdir.borrow(f"pparse_output/{name}"))]

    @cached_property
    def peak_files(self) -> list[Path]:
        names = [f"msconvert_output/{self.name}.mgf"]
        if self.settings.rawtools_mgf:
            names = [f"rawtools_mgf/{self.name}.raw_Ms{level}.mgf" for level in (2, 3)]
        return [path for name in names if (path := self.workdir.borrow(name))]

    def borrowed_spectra(self, matrix: Matrix) -> MgfSpectra | None:
        """The merged spectra, where other tools' files give them. If merged now, they are also written."""
        if path := self.workdir.borrow(self.merged_name):
            return read_mgf_spectra(path)
        if not (self.pparse_files or (self.peak_files and not self.has_spectra)):
            return None
        sources = [*self.pparse_files, *self.peak_files, self.workdir.foreign(self.matrix_name)]
        key = key_of(self.path, *sources, self.settings.merge_tolerance)
        if path := self.workdir.current(self.merged_name, key):
            self.reused.append(path.name)
            return read_mgf_spectra(path)
        self._progress(f"Merging the spectra of {self.name}", 0.6)
        merged = self._merged(matrix)
        self.workdir.write(self.merged_name, mgf_texts(merged.headers, merged.peaks), key)
        return merged

    def _merged(self, matrix: Matrix) -> MgfSpectra:
        """pParse's headers, each with its scan's own peaks and those of its MS3 scans."""
        given = MgfSpectra.joined(
            [read_mgf_spectra(path) for path in self.pparse_files or self.peak_files[:1]]
        )
        is_ms2 = ~np.isin(given.scans["number"], () if matrix.ms3_scans is None else matrix.ms3_scans)
        order = np.argsort(given.scans["number"], kind="stable")
        given = given.subset(order[is_ms2[order]])
        if matrix.ms3_scans is None:
            return given
        if self.peak_files:
            source = MgfSpectra.joined([read_mgf_spectra(path) for path in self.peak_files]).as_run(self.path)
        else:
            source = self.run
        own = _rows_of(source, given.scans["number"])
        ms2 = _rows_of(source, matrix.ms2_scans)
        ms3 = _rows_of(source, matrix.ms3_scans)
        paired = (ms2 >= 0) & (ms3 >= 0)
        if not paired.all():
            self.workdir.warnings.append(
                f"{self.name}: {(~paired).sum():,} MS2/MS3 pairs of its matrix lack a spectrum, "
                "and are not merged."
            )
        rows = np.union1d(own[own >= 0], ms2[paired])
        tolerance = self.settings.merge_tolerance
        owners = rows.searchsorted(ms2[paired])
        merged = merge_pairs(PeakLists.of(source, rows), source, owners, ms3[paired], tolerance)
        chosen = np.where(own >= 0, rows.searchsorted(own), len(rows) + np.arange(len(own)))
        return given._replace(peaks=PeakLists.joined([merged, given.peaks]).subset(chosen))

    def write_own_spectra(self) -> None:
        settings = self.settings
        tolerance_ppm = settings.given_or_usual("precursor_tolerance_ppm")
        key = key_of(self.path, settings.merge_tolerance, settings.correct_precursors, tolerance_ppm)
        if path := self.workdir.current(self.merged_name, key):
            self.reused.append(path.name)
        else:
            self._progress(f"Correcting precursors and merging the spectra of {self.name}", 0.6)
            self.workdir.write(self.merged_name, self._own_texts(self.run, tolerance_ppm), key)

    def _own_texts(self, run: Run, tolerance_ppm: float) -> Iterator[bytes]:
        settings = self.settings
        rows = np.flatnonzero((run.scans["ms_level"] == 2) & np.isfinite(run.scans["precursor_mz"]))
        for part in np.array_split(rows, 1 + len(rows) // _SCANS_AT_ONCE):
            found = find_precursors(run, part, tolerance_ppm, 0, settings.correct_precursors)
            best = found.select(found.owner.searchsorted(np.arange(len(part))))
            headers = []
            for scan, mz, charge, from_ms1 in zip(
                run.scans[part], best.mz, best.charge, best.from_ms1, strict=True
            ):
                known = charge if from_ms1 or scan["precursor_charge"] else 0
                lines = [f"TITLE={self.name}.{scan['number']}.{scan['number']}.{known}.0.dta"]
                if known:
                    lines.append(f"CHARGE={known}+")
                if math.isfinite(scan["rt_min"]):
                    lines.append(f"RTINSECONDS={60 * scan['rt_min']:.4f}")
                headers.append("\n".join([*lines, f"PEPMASS={mz:.6f}"]))
            yield from mgf_texts(headers, with_ms3(run, part, settings.merge_tolerance))
            run.release()


def _rows_of(run: Run, numbers: Integers) -> Integers:
    rows = {number: row for row, number in enumerate(run.scans["number"].tolist())}
    return np.array([rows.get(number, -1) for number in numbers.tolist()], dtype=int)


def prepare_run(
    settings_of: Mapping[Path, QuantSettings],
    wanted: Mapping[str, StatedScans] | None,
    path: Path,
    progress: Progress,
) -> Prepared:
    """Makes or reads one run's matrix and merged spectra.

    `wanted` are another engine's matches, by run. Their spectra are kept, if there are any.
    """
    settings = settings_of[path]
    files = RunFiles(path, settings, progress)
    matrix = files.matrix()
    claims = (wanted or {}).get(files.name)
    given = files.borrowed_spectra(matrix)
    links = files.links(claims, matrix, given) if claims else None
    scans = np.unique(links.scan) if links else np.empty(0, dtype=int)
    spectra = {}
    if given is not None:
        for scan, row in zip(scans.tolist(), _rows_of(given.as_run(path), scans).tolist(), strict=True):
            if row >= 0:
                spectra[scan] = given.peaks.peaks(row)
    elif files.has_spectra or wanted is None:
        files.write_own_spectra()
        if len(scans):
            run = files.run
            rows = np.flatnonzero(np.isin(run.scans["number"], scans) & (run.scans["ms_level"] == 2))
            merged = with_ms3(run, rows, settings.merge_tolerance)
            spectra = {scan: merged.peaks(i) for i, scan in enumerate(run.scans["number"][rows].tolist())}
    matrix = matrix._replace(table=replace(matrix.table, columns=packed(matrix.table.columns)))
    return Prepared(matrix, spectra, links, files.workdir.borrowed, files.reused, files.workdir.warnings)


def merged_spectra(settings: QuantSettings, path: Path, progress: Progress) -> SpectraToSearch:
    files = RunFiles(path, settings, progress)
    has_tools = files.workdir.foreign(files.merged_name) or files.pparse_files or not files.has_spectra
    if has_tools and (given := files.borrowed_spectra(files.matrix())) is not None:
        return SpectraToSearch(given.as_run(path), given.peaks.subset)
    run = files.run
    return SpectraToSearch(run, lambda rows: with_ms3(run, rows, settings.merge_tolerance))
