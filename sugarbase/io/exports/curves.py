"""Named x/y curves (chromatograms and spectra) in one NumPy archive, with no pickles."""

import zipfile
import zlib
from collections.abc import Iterator, Mapping
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Floats, offsets_of
from sugarbase.errors import InputError
from sugarbase.io.exports.writing import new_member

FORMAT_VERSION = 1
_POINTS_AT_ONCE = 1_000_000

Curve: TypeAlias = tuple[Floats, Floats]


def curves_bytes(curves: Mapping[str, Curve], **extra: NDArray[Any]) -> bytes:
    offsets, buffer = offsets_of([len(x) for x, _ in curves.values()]), BytesIO()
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
            with new_member(archive, f"{name}.npy", force_zip64=True) as file:
                header = {"descr": dtype, "fortran_order": False, "shape": (int(offsets[-1]),)}
                np.lib.format.write_array_header_1_0(file, header)
                arrays = [curve[side] for curve in curves.values()]
                cuts = np.flatnonzero(np.diff(offsets[:-1] // _POINTS_AT_ONCE, prepend=-1)).tolist()
                for start, stop in pairwise([*cuts, len(arrays)]):
                    file.write(np.concatenate(arrays[start:stop], dtype=dtype).view(np.uint8).data)
    return buffer.getvalue()


class Curves(Mapping[str, Curve]):
    def __init__(self, path: Path) -> None:
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
                if archive["format_version"] > FORMAT_VERSION:
                    raise InputError(f"{path} was written by a newer SugarBase. Update SugarBase to open it.")
                self._positions = {name: i for i, name in enumerate(archive["names"].tolist())}
                self._offsets, self._x, self._y = archive["offsets"], archive["x"], archive["y"]
        except (OSError, KeyError, ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
            raise InputError(
                f"{path} is missing or damaged. Restore it, or run the analysis again."
            ) from error

    def __getitem__(self, name: str) -> Curve:
        position = self._positions[name]
        span = slice(self._offsets[position], self._offsets[position + 1])
        return self._x[span], self._y[span]

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)
