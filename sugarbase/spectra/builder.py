"""Collects a reader's spectra into a run, and guarantees the run's invariants."""

import mmap
import re
import tempfile
from collections import Counter
from pathlib import Path
from typing import IO

import numpy as np

from sugarbase.errors import InputError
from sugarbase.spectra.arrays import Floats, Integers, offsets_of
from sugarbase.spectra.centroid import centroid, is_profile
from sugarbase.spectra.run import BATCH_PEAKS, SCAN_DTYPE, Peaks, Run, Scan

MAX_PEAKS_IN_MEMORY = 4_000_000
_MAX_POINTS_PER_BYTE, _ANY_FILES_POINTS = 20, 20_000_000

_NUMBER_IN_ID = re.compile(r"(?:^|\b(?:scan|scanId|spectrum)=)(\d{1,15})\b(?![.\-])")


class _Column:
    """A growing array that moves to a temporary file when it gets large."""

    def __init__(self, dtype: type[np.floating]) -> None:
        self._dtype = dtype
        self._parts: list[Floats] = []
        self._length = 0
        self._file: IO[bytes] | None = None

    def extend(self, values: Floats) -> None:
        self._parts.append(values)
        self._length += len(values)
        if self._length > MAX_PEAKS_IN_MEMORY:
            self._file = self._file or tempfile.TemporaryFile(prefix="sugarbase-")  # noqa: SIM115
            self._file.writelines(part.data for part in self._parts)
            self._parts.clear()

    def finish(self) -> Floats:
        if self._file is None:
            return np.concatenate([np.empty(0, self._dtype), *self._parts])
        with self._file as file:
            file.flush()
            # The map keeps the file alive, and the system deletes it with the last array that uses it.
            return np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), self._dtype)


class CutOffError(InputError):
    """A file ends early. `builder` holds the spectra before that point, in this process only."""

    builder: "RunBuilder"

    def __reduce__(self) -> tuple[type[InputError], tuple[object, ...]]:
        return InputError, self.args


class RunBuilder:
    def __init__(self, path: Path, file_format: str) -> None:
        self.path = path
        self._format = file_format
        self._scans: list[Scan] = []
        self._titles: list[str] = []
        self._parent_titles: list[str] = []
        self._lengths: list[int] = []
        self._batch: list[Peaks] = []
        self._batch_peaks = self._points = 0
        self._mz, self._intensity = _Column(np.float64), _Column(np.float32)
        self._counts: Counter[str] = Counter()
        self._peak_charges: dict[int, Integers] = {}

    def __len__(self) -> int:
        return len(self._scans)

    def add(
        self,
        title: str,
        scan: Scan,
        peaks: Peaks,
        *,
        centroided: bool = True,
        parent_title: str = "",
        charges: Floats | None = None,
    ) -> None:
        """Add a spectrum. `title` is the file's own id for it, and gives its number if `scan` has none."""
        if len(peaks.mz) != len(peaks.intensity):
            raise self.damaged(title, f"it has {len(peaks.mz)} m/z values and {len(peaks.intensity)} heights")
        self._points += len(peaks.mz)
        if (
            self._points > _ANY_FILES_POINTS
            and self._points > _MAX_POINTS_PER_BYTE * self.path.stat().st_size
        ):
            raise InputError(
                f"{self.path.name} is refused: it unpacks to more than {_MAX_POINTS_PER_BYTE} "
                "peaks a byte, which no real file does. Convert it again."
            )
        if charges is not None and len(charges) == len(peaks.mz):
            in_order = np.nan_to_num(charges[np.argsort(peaks.mz, kind="stable")])
            self._peak_charges[len(self._scans)] = np.abs(in_order).clip(0, 100).astype(np.int8)
        elif not centroided and is_profile(peaks):
            peaks = centroid(peaks)
            self._counts["profile spectra were centroided"] += 1
        self._scans.append(scan)
        self._titles.append(title)
        self._parent_titles.append(parent_title)
        self._lengths.append(len(peaks.mz))
        self._batch.append(peaks)
        self._batch_peaks += len(peaks.mz)
        if self._batch_peaks >= BATCH_PEAKS:
            self._store_batch()

    def count(self, note: str) -> None:
        """Count one spectrum towards a note, worded to follow a number."""
        self._counts[note] += 1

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
        scans = np.array(self._scans, dtype=SCAN_DTYPE)
        scans["number"] = self._unique_numbers(scans["number"])
        scans["parent_row"] = self._parent_rows()
        for column in ("precursor_mz", "isolation_mz"):
            scans[column][scans[column] <= 0] = np.nan
        for column, other in (("precursor_mz", "isolation_mz"), ("isolation_mz", "precursor_mz")):
            scans[column] = np.where(np.isnan(scans[column]), scans[other], scans[column])
        no_window = ~(scans["isolation_high_mz"] > scans["isolation_low_mz"]) | np.isnan(
            scans["isolation_mz"]
        )
        scans["isolation_low_mz"][no_window] = scans["isolation_high_mz"][no_window] = np.nan
        orphans = (scans["ms_level"] > 1) & np.isnan(scans["precursor_mz"])
        self._counts["fragment spectra have no precursor m/z"] = int(orphans.sum())
        notes = tuple(f"{count:,} {note}" for note, count in self._counts.items() if count)
        mz, intensity = self._mz.finish(), self._intensity.finish()
        offsets = offsets_of(self._lengths)
        return Run(
            self.path, self._format, scans, self._titles, mz, intensity, offsets, notes, self._peak_charges
        )

    def _store_batch(self) -> None:
        if not self._batch:
            return
        first_row = len(self._scans) - len(self._batch)
        offsets = offsets_of(self._lengths[first_row:])
        with np.errstate(over="ignore", invalid="ignore"):
            mz = np.concatenate([peaks.mz for peaks in self._batch], dtype=np.float64)
            intensity = np.concatenate([peaks.intensity for peaks in self._batch], dtype=np.float32)
        self._batch, self._batch_peaks = [], 0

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
            mz[span], intensity[span] = mz[span][order], intensity[span][order]
        self._mz.extend(mz)
        self._intensity.extend(intensity)

    def _unique_numbers(self, given: Integers) -> list[int]:
        """The file's scan numbers if every spectrum has its own, and otherwise positions from 1."""
        numbers = given.tolist()
        for row, title in enumerate(self._titles):
            if not numbers[row]:
                found = _NUMBER_IN_ID.search(title)
                numbers[row] = int(found[1]) if found else -1
        if -1 not in numbers and len(set(numbers)) == len(numbers):
            return numbers
        return list(range(1, len(numbers) + 1))

    def _parent_rows(self) -> list[int]:
        """The scan that a spectrum names as its parent, or else the latest one of the level below."""
        row_of = {title: row for row, title in enumerate(self._titles) if title}
        latest: dict[tuple[int, int], int] = {}
        parents = []
        for row, (scan, named) in enumerate(zip(self._scans, self._parent_titles, strict=True)):
            parent = row_of.get(named, -1)
            if parent >= 0 and self._scans[parent].ms_level != scan.ms_level - 1:
                parent, named = -1, ""
            # A named parent that the file lacks was cut out of it: no other scan may stand in.
            if scan.ms_level == 3 and not named and (2, scan.polarity) in latest:
                self.count("MS3 spectra name no MS2 scan, and were linked to the one before them")
            parents.append(parent if named else latest.get((scan.ms_level - 1, scan.polarity), -1))
            latest[scan.ms_level, scan.polarity] = row
        return parents
