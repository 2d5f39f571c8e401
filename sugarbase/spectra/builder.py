"""Collects a reader's spectra into a run, and guarantees the run's invariants."""

import mmap
import re
import tempfile
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Floats, Integers, offsets_of
from sugarbase.errors import InputError
from sugarbase.spectra.calibration import Calibration
from sugarbase.spectra.centroid import centroid, is_profile
from sugarbase.spectra.run import BATCH_PEAKS, NO_PRECURSOR_NOTE, SCAN_DTYPE, Peaks, Run, Scan
from sugarbase.threads import in_background

MAX_PEAKS_IN_MEMORY = 4_000_000
_MAX_POINTS_PER_BYTE = 20
_ANY_FILES_POINTS = 20_000_000

_NUMBER_IN_ID = re.compile(r"(\d{1,15})\b(?![.\-])")
_NAMED_NUMBER_IN_ID = re.compile(r"=(?:(?<=\bscan=)|(?<=\bscanId=)|(?<=\bspectrum=))" + _NUMBER_IN_ID.pattern)


class Spectra(NamedTuple):
    """Spectra as a reader finds them. `titles` are the file's ids, and give the numbers that `scans` lack."""

    scans: NDArray[Any]
    titles: list[str]
    parent_titles: list[str]
    mz: list[Floats]
    intensity: list[Floats]
    charges: Sequence[Floats | None]
    centroided: list[bool]
    # Each is counted once for a spectrum.
    notes: Sequence[str]

    @classmethod
    def interleaved(cls, parts: list[tuple[list[int], "Spectra"]]) -> "Spectra":
        """Join parts in the file's order. Each comes with its spectra's places in the file."""
        order = np.argsort([place for places, _ in parts for place in places]).tolist()
        scans = np.concatenate([scan_table(0), *(part.scans for _, part in parts)])
        lists = []
        for name in cls._fields[1:]:
            values = [value for _, part in parts for value in getattr(part, name)]
            lists.append([values[at] for at in order])
        return cls(scans[order], *lists)


def scan_table(count: int, **columns: object) -> NDArray[Any]:
    scans = np.array([Scan()], dtype=SCAN_DTYPE).repeat(count)
    for name, values in columns.items():
        scans[name] = values
    return scans


class GrowingArray:
    """A growing array that moves to a temporary file when it gets large."""

    def __init__(self, dtype: type[np.floating]) -> None:
        self._dtype = dtype
        self._parts: list[Floats] = []
        self._length = 0
        self._file: IO[bytes] | None = None
        self._written: Callable[[], None] = lambda: None

    def extend(self, values: Floats) -> None:
        self._parts.append(values)
        self._length += len(values)
        if self._length > MAX_PEAKS_IN_MEMORY:
            self._file = self._file or tempfile.TemporaryFile(prefix="sugarbase-")  # noqa: SIM115
            self._written()
            self._written = in_background(partial(self._file.writelines, [part.data for part in self._parts]))
            self._parts = []

    def finish(self) -> Floats:
        if self._file is None:
            return np.concatenate([np.empty(0, self._dtype), *self._parts])
        with self._file as file:
            self._written()
            file.flush()
            # The map keeps the file alive, and the system deletes it with the last array that uses it.
            return np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), self._dtype)


def recalibrated(run: Run, by_level: Mapping[int, Calibration], times: Floats) -> Run:
    """The run with the peaks of these MS levels corrected. `times` are the scans', for a drift."""
    column = GrowingArray(np.float64)
    for rows in run.batches(np.arange(len(run))):
        sizes = run.offsets[rows + 1] - run.offsets[rows]
        mz = np.array(run.mz[run.offsets[rows[0]] : run.offsets[rows[-1] + 1]], dtype=float)
        levels = np.repeat(run.scans["ms_level"][rows], sizes)
        rt_min = np.repeat(times[rows], sizes)
        for level, calibration in by_level.items():
            own = levels == level
            mz[own] = calibration.corrected(mz[own], rt_min=rt_min[own])
        column.extend(mz)
    return replace(run, mz=column.finish())


class CutOffError(InputError):
    """A file ends early. `builder` holds the spectra before that point, in this process only."""

    builder: "RunBuilder"

    def __reduce__(self) -> tuple[type[InputError], tuple[object, ...]]:
        return InputError, self.args


class RunBuilder:
    def __init__(self, path: Path, file_format: str) -> None:
        self.path = path
        self._format = file_format
        self._tables: list[NDArray[Any]] = []
        self._single_scans: list[Scan] = []
        self._titles: list[str] = []
        self._parent_titles: list[str] = []
        self._triggers: dict[int, int] = {}
        self._lengths: list[int] = []
        self._batch_mz: list[Floats] = []
        self._batch_intensity: list[Floats] = []
        self._batch_peaks = 0
        self._points = 0
        self._mz = GrowingArray(np.float64)
        self._intensity = GrowingArray(np.float32)
        self._counts: Counter[str] = Counter()
        self._peak_charges: dict[int, Integers] = {}

    def __len__(self) -> int:
        return len(self._titles)

    def add(
        self, title: str, scan: Scan, peaks: Peaks, *, centroided: bool = True, parent_title: str = ""
    ) -> None:
        self._check(title, *peaks)
        mz, intensity = peaks if centroided else self._centroided(peaks)
        self._single_scans.append(scan)
        self._append([title], [parent_title], [mz], [intensity])

    def extend(self, spectra: Spectra) -> None:
        mz = list(spectra.mz)
        intensity = list(spectra.intensity)
        for row, (title, charges) in enumerate(zip(spectra.titles, spectra.charges, strict=True)):
            self._check(title, mz[row], intensity[row])
            if charges is not None and len(charges) == len(mz[row]):
                in_order = np.nan_to_num(charges[np.argsort(mz[row], kind="stable")])
                self._peak_charges[len(self) + row] = np.abs(in_order).clip(0, 100).astype(np.int8)
            elif not spectra.centroided[row]:
                mz[row], intensity[row] = self._centroided(Peaks(mz[row], intensity[row]))
        self._counts.update(filter(None, spectra.notes))
        self._tabulate_single_scans()
        self._tables.append(spectra.scans)
        self._append(spectra.titles, spectra.parent_titles, mz, intensity)

    def _check(self, title: str, mz: Floats, intensity: Floats) -> None:
        if len(mz) != len(intensity):
            raise self.damaged(title, f"it has {len(mz)} m/z values and {len(intensity)} heights")
        self._points += len(mz)
        is_large = self._points > _ANY_FILES_POINTS
        if is_large and self._points > _MAX_POINTS_PER_BYTE * self.path.stat().st_size:
            raise InputError(
                f"{self.path.name} is refused: it unpacks to more than {_MAX_POINTS_PER_BYTE} "
                "peaks a byte, which no real file does. Convert it again."
            )

    def _centroided(self, peaks: Peaks) -> Peaks:
        if not is_profile(peaks):
            return peaks
        self.count("profile spectra were centroided")
        return centroid(peaks)

    def _append(
        self, titles: list[str], parents: list[str], mz: list[Floats], intensity: list[Floats]
    ) -> None:
        self._titles += titles
        self._parent_titles += parents
        self._lengths += map(len, mz)
        self._batch_mz += mz
        self._batch_intensity += intensity
        self._batch_peaks += sum(map(len, mz))
        if self._batch_peaks >= BATCH_PEAKS:
            self._store_batch()

    def _tabulate_single_scans(self) -> None:
        self._tables.append(np.array(self._single_scans, dtype=SCAN_DTYPE))
        self._single_scans = []

    def count(self, note: str, spectra: int = 1) -> None:
        """Count spectra towards a note, worded to follow a number."""
        if spectra:
            self._counts[note] += spectra

    def damaged(self, title: str, cause: str) -> InputError:
        return InputError(
            f"{self.path.name}: spectrum '{title}' is damaged: {cause}. Convert or copy the file again."
        )

    def cut_off(self, last_title: str | None = None) -> InputError:
        last_title = self._titles[-1] if self._titles else last_title
        place = "before its first spectrum" if last_title is None else f"after spectrum '{last_title}'"
        error = CutOffError(
            f"{self.path.name} is cut off {place}. Its conversion or copy did not finish: repeat it."
        )
        error.builder = self
        return error

    def finish(self) -> Run:
        self._store_batch()
        self._tabulate_single_scans()
        scans = np.concatenate(self._tables)
        scans["number"] = self._unique_numbers(scans["number"])
        scans["parent_row"] = self._parent_rows(scans)
        for column in ("precursor_mz", "isolation_mz"):
            scans[column][scans[column] <= 0] = np.nan
        for column, other in (("precursor_mz", "isolation_mz"), ("isolation_mz", "precursor_mz")):
            scans[column] = np.where(np.isnan(scans[column]), scans[other], scans[column])
        no_window = ~(scans["isolation_high_mz"] > scans["isolation_low_mz"])
        no_window |= np.isnan(scans["isolation_mz"])
        scans["isolation_low_mz"][no_window] = scans["isolation_high_mz"][no_window] = np.nan
        orphans = (scans["ms_level"] > 1) & np.isnan(scans["precursor_mz"])
        self._counts[NO_PRECURSOR_NOTE] = int(orphans.sum())
        notes = tuple(f"{count:,} {note}" for note, count in self._counts.items() if count)
        return Run(
            self.path,
            self._format,
            scans,
            self._titles,
            self._mz.finish(),
            self._intensity.finish(),
            offsets_of(self._lengths),
            notes,
            self._peak_charges,
            triggers=self._triggers,
        )

    def _store_batch(self) -> None:
        if not self._batch_mz:
            return
        first_row = len(self) - len(self._batch_mz)
        offsets = offsets_of(self._lengths[first_row:])
        with np.errstate(over="ignore", invalid="ignore"):
            mz = np.concatenate(self._batch_mz, dtype=np.float64)
            intensity = np.concatenate(self._batch_intensity, dtype=np.float32)
        self._batch_mz = []
        self._batch_intensity = []
        self._batch_peaks = 0

        def rows_of(indices: Integers) -> Integers:
            return np.unique(np.searchsorted(offsets, indices, side="right") - 1)

        for row in rows_of(np.flatnonzero(~(np.isfinite(mz) & np.isfinite(intensity)))):
            raise self.damaged(self._titles[first_row + row], "it holds values that are not numbers")
        descending = np.zeros(len(mz) + 1, dtype=bool)
        descending[1:-1] = mz[1:] < mz[:-1]
        descending[offsets] = False
        for row in rows_of(np.flatnonzero(descending)):
            span = slice(offsets[row], offsets[row + 1])
            order = np.argsort(mz[span], kind="stable")
            mz[span] = mz[span][order]
            intensity[span] = intensity[span][order]
        self._mz.extend(mz)
        self._intensity.extend(intensity)

    def _unique_numbers(self, given: Integers) -> list[int]:
        """The file's scan numbers if every spectrum has its own, and otherwise positions from 1."""
        numbers = given.tolist()
        for row, title in enumerate(self._titles):
            if not numbers[row]:
                found = _NUMBER_IN_ID.match(title) or _NAMED_NUMBER_IN_ID.search(title)
                numbers[row] = int(found[1]) if found else -1
        if -1 not in numbers and len(set(numbers)) == len(numbers):
            return numbers
        return list(range(1, len(numbers) + 1))

    def _parent_rows(self, scans: NDArray[Any]) -> list[int]:
        """The scan that a spectrum names as its parent, or else the latest one of the level below.

        With FAIMS, that is the latest one at the same voltage.
        """
        levels = scans["ms_level"].tolist()
        polarities = scans["polarity"].tolist()
        voltages = np.nan_to_num(scans["faims_voltage"]).tolist()
        at_voltage: dict[tuple[int, int, float], int] = {}
        row_of = {title: row for row, title in enumerate(self._titles) if title}
        latest: dict[tuple[int, int], int] = {}
        parents = []
        for row, named in enumerate(self._parent_titles):
            level = levels[row]
            polarity = polarities[row]
            parent = row_of.get(named, -1)
            if parent >= 0 and levels[parent] != level - 1:
                if levels[parent] == level == 2 and parent != row:
                    self._triggers[row] = parent
                parent = -1
                named = ""
            # A named parent that the file lacks was cut out of it: no other scan may stand in.
            if level == 3 and not named and (2, polarity) in latest:
                self.count("MS3 spectra name no MS2 scan, and were linked to the one before them")
            if not named:
                at_any_voltage = latest.get((level - 1, polarity), -1)
                parent = at_voltage.get((level - 1, polarity, voltages[row]), at_any_voltage)
            parents.append(parent)
            latest[level, polarity] = at_voltage[level, polarity, voltages[row]] = row
        return parents
