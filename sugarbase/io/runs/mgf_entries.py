"""MGF files entry by entry: several may share a scan, and each keeps its header and its exact intensities."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Integers
from sugarbase.errors import InputError
from sugarbase.io.runs.mgf import mgf_entries
from sugarbase.io.streams import open_source
from sugarbase.spectra.builder import RunBuilder
from sugarbase.spectra.peak_lists import PeakLists, sort_key
from sugarbase.spectra.run import SCAN_DTYPE, Run


class Entries(NamedTuple):
    """`headers` are the lines between BEGIN IONS and the peaks."""

    headers: list[str]
    scans: np.ndarray
    peaks: PeakLists

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        headers = [header for part in parts for header in part.headers]
        return cls(
            headers, np.concatenate([p.scans for p in parts]), PeakLists.joined([p.peaks for p in parts])
        )

    def subset(self, rows: Integers) -> "Entries":
        return Entries(
            [self.headers[row] for row in rows.tolist()], self.scans[rows], self.peaks.subset(rows)
        )

    def as_run(self, path: Path) -> Run:
        peaks = self.peaks
        return Run(path, "MGF", self.scans, self.headers, peaks.mz, peaks.intensity, peaks.offsets)


def read_entries(path: Path) -> Entries:
    with open_source(path) as source:
        entries = list(mgf_entries(source, RunBuilder(path, "MGF")))
    for entry in entries:
        if not entry.scan.number:
            raise InputError(
                f"{path.name}: the spectrum '{entry.title}' has no scan number. It needs a title like "
                "run.355.355.2, or a SCANS line."
            )
    owner = np.repeat(
        np.arange(len(entries)), np.array([len(entry.peaks.mz) for entry in entries], dtype=int)
    )
    mz, intensity = (np.concatenate([np.empty(0), *(entry.peaks[i] for entry in entries)]) for i in (0, 1))
    peaks = PeakLists(len(entries), owner, mz, intensity, np.zeros(len(mz), dtype=np.int8)).select(
        intensity > 0
    )
    peaks = peaks.select(np.argsort(sort_key(peaks.owner, peaks.mz), kind="stable"))
    return Entries(
        [entry.header for entry in entries],
        np.array([entry.scan for entry in entries], dtype=SCAN_DTYPE),
        peaks,
    )


def entry_texts(headers: Iterable[str], peaks: PeakLists) -> Iterator[bytes]:
    values = np.column_stack((peaks.mz, peaks.intensity)).ravel().tolist()
    offsets = (2 * peaks.offsets).tolist()
    for header, start, stop in zip(headers, offsets, offsets[1:], strict=False):
        lines = "%.6f %.10g\n" * ((stop - start) // 2) % tuple(values[start:stop])
        yield f"BEGIN IONS\n{header}\n{lines}END IONS\n".encode("utf-8", errors="replace")
