"""Named x/y curves (chromatograms and spectra) in one NumPy archive, with no pickles."""

import struct
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from io import BytesIO
from itertools import count, pairwise
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Floats, offsets_of, release
from sugarbase.errors import InputError
from sugarbase.io.exports.archives import new_member
from sugarbase.io.streams import crc32_of, unreadable

FORMAT_VERSION = 1
_POINTS_AT_ONCE = 1_000_000
MOST_POINTS_PACKED = 2_000_000

Curve: TypeAlias = tuple[Floats, Floats]


def curves_bytes(curves: Mapping[str, Curve], **extra: NDArray[Any]) -> bytes:
    buffer = BytesIO()
    _write(buffer, curves, extra)
    return buffer.getvalue()


class CurvesFile:
    """An archive of many curves in a temporary file. Going through it gives its bytes, a part at a time."""

    def __init__(self, curves: Mapping[str, Curve]) -> None:
        self._file = tempfile.TemporaryFile(prefix="sugarbase-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        _write(self._file, curves, {})

    def __iter__(self) -> Iterator[bytes]:
        self._file.seek(0)
        while part := self._file.read(1 << 22):
            yield part


def _write(buffer: IO[bytes], curves: Mapping[str, Curve], extra: dict[str, NDArray[Any]]) -> None:
    offsets = offsets_of([len(x) for x, _ in curves.values()])
    listing = {
        "format_version": np.array(FORMAT_VERSION),
        "names": np.array(list(curves), dtype=str),
        "offsets": offsets,
    }
    # np.savez_compressed takes many times as long, and would need all curves in one array.
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, values in (listing | extra).items():
            with new_member(archive, f"{name}.npy", force_zip64=True) as file:
                np.lib.format.write_array(file, values, allow_pickle=False)
        for side, (name, dtype) in enumerate((("x", "<f8"), ("y", "<f4"))):
            # A viewer can fetch one curve from what is not packed, without reading the others.
            if offsets[-1] > MOST_POINTS_PACKED:
                member = archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True)
            else:
                member = new_member(archive, f"{name}.npy", force_zip64=True)
            with member as file:
                header = {"descr": dtype, "fortran_order": False, "shape": (int(offsets[-1]),)}
                np.lib.format.write_array_header_1_0(file, header)
                arrays = [curve[side] for curve in curves.values()]
                cuts = np.flatnonzero(np.diff(offsets[:-1] // _POINTS_AT_ONCE, prepend=-1)).tolist()
                for start, stop in pairwise([*cuts, len(arrays)]):
                    file.write(np.concatenate(arrays[start:stop], dtype=dtype).view(np.uint8).data)
                    release(max(arrays[start:stop], key=len))


class _OnDisk:
    """An array that lies unpacked in an archive. The file is not held open, so Windows can replace it."""

    def __init__(self, path: Path, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
        with archive.open(member) as header:
            np.lib.format.read_magic(header)
            self._path = path
            self._dtype = np.lib.format.read_array_header_1_0(header)[2]
            header_bytes = header.tell()
        with path.open("rb") as file:
            # A zip file's local header ends with the lengths of the two fields that follow it.
            file.seek(member.header_offset + 26)
            first = file.seek(sum(struct.unpack("<HH", file.read(4))), 1)
            checksum = crc32_of(file, member.file_size)
        if checksum != member.CRC or self._dtype.kind != "f":
            raise zipfile.BadZipFile(member.filename)
        self._start = first + header_bytes

    def __getitem__(self, span: slice) -> Floats:
        try:
            offset = self._start + span.start * self._dtype.itemsize
            return np.fromfile(self._path, self._dtype, span.stop - span.start, offset=offset)
        except OSError as error:
            raise unreadable(self._path, error) from error


def _coordinates(path: Path, archive: Any, name: str) -> Floats | _OnDisk:
    member = archive.zip.getinfo(f"{name}.npy")
    is_packed = member.compress_type != zipfile.ZIP_STORED
    return archive[name] if is_packed else _OnDisk(path, archive.zip, member)


class Curves(Mapping[str, Curve]):
    def __init__(self, path: Path) -> None:
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                if archive["format_version"] > FORMAT_VERSION:
                    raise InputError(f"{path} was written by a newer SugarBase. Update SugarBase to open it.")
                self._positions = dict(zip(archive["names"].tolist(), count()))
                self._offsets = archive["offsets"]
                self._x = _coordinates(path, archive, "x")
                self._y = _coordinates(path, archive, "y")
        except (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(
                f"{path} is missing or damaged. Restore it, or run the analysis again."
            ) from error

    def __getitem__(self, name: str) -> Curve:
        position = self._positions[name]
        span = slice(self._offsets[position], self._offsets[position + 1])
        return self._x[span], self._y[span]

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)
