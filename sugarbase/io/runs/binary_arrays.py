"""The base64 arrays inside mzML and mzXML."""

import re
import sys
import zlib
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate, chain, pairwise
from typing import Any, NamedTuple

import deflate
import numpy as np
import pybase64

from sugarbase.arrays import Floats
from sugarbase.io.limits import MAX_PEAKS_PER_SCAN
from sugarbase.threads import in_threads, thread_count

# mzXML has both numbers of a peak in one array.
MAX_ARRAY_BYTES = 2 * 8 * MAX_PEAKS_PER_SCAN
# On shorter arrays, threads lose more in passing the interpreter's lock than they gain.
_MIN_THREADED_ARRAY_BYTES = 8 << 10
_MIN_THREAD_BYTES = 256 << 10
_TOO_MANY = f"it has more than {MAX_PEAKS_PER_SCAN:,} peaks"


# In half bytes: each number is a head that says how many follow, and a last 0 fills the byte.
_PACKED = "(?:0.{8}|[19].{7}|[2a].{6}|[3b].{5}|[4c].{4}|[5d].{3}|[6e].{2}|[7f].|8)*+0?"
_WHOLE_NUMPRESS = {
    "linear": re.compile(".{16}|.{24}|.{32}" + _PACKED),
    "pic": re.compile(_PACKED),
    "slof": re.compile(".{16}(?:.{4})*+"),
}


class Encoding(NamedTuple):
    dtype: np.dtype[np.floating]
    zlib: bool = False
    numpress: str = ""
    zstd: bool = False
    is_shuffled: bool = False
    # Each number is stored as its distance from what this many before it predict.
    prediction: int = 0


class TooMuchAtOnce(Exception):
    """These spectra must be taken a few at a time, since they can unpack to a thousand times their size."""

    @classmethod
    def check(cls, number_count: int, spectrum_count: int) -> None:
        if number_count > MAX_PEAKS_PER_SCAN and spectrum_count > 1:
            raise cls


def decode_arrays(
    texts: Sequence[bytes], encoding: Encoding, lengths: list[int], per_peak: int = 1
) -> list[Floats]:
    """The numbers in each text. A length is negative if unknown. Raises ValueError for any damage."""
    is_plain = not (encoding.numpress or encoding.zstd or encoding.prediction)
    if is_plain and min(lengths) > 0 and sum(lengths) <= MAX_PEAKS_PER_SCAN:
        sizes = [length * encoding.dtype.itemsize for length in lengths]
        with suppress(ValueError, deflate.DeflateError):
            data = [pybase64.b64decode(text, None, True) for text in texts]
            unpacked = _inflate_all(data, sizes) if encoding.zlib else data
            if list(map(len, unpacked)) == sizes:
                values = np.frombuffer(b"".join(unpacked), encoding.dtype)
                return [values[start:stop] for start, stop in pairwise(accumulate(lengths, initial=0))]
    arrays = []
    count = 0
    for text, length in zip(texts, lengths, strict=True):
        arrays.append(_decode(text, encoding, None if length < 0 else length, per_peak))
        count += len(arrays[-1])
        TooMuchAtOnce.check(count, len(texts))
    return arrays


def _inflate_all(data: list[bytes], sizes: list[int]) -> list[bytearray]:
    def inflate(part: slice) -> list[bytearray]:
        return list(map(deflate.zlib_decompress, data[part], sizes[part]))

    threads = min(thread_count(), len(data), sum(sizes) // _MIN_THREAD_BYTES)
    if threads < 2 or sum(sizes) < len(sizes) * _MIN_THREADED_ARRAY_BYTES:
        return inflate(slice(None))
    cuts = [len(data) * part // threads for part in range(threads + 1)]
    return list(chain.from_iterable(in_threads(inflate, map(slice, cuts, cuts[1:]))))


def _decode(text: bytes, encoding: Encoding, length: int | None, per_peak: int) -> Floats:
    data: bytes | bytearray
    try:
        data = pybase64.b64decode(text, validate=True)
    except ValueError:
        data = _decode_wrapped(text)
    if data and encoding.zlib:
        data = _inflate(data, 0 if encoding.numpress else (length or 0) * encoding.dtype.itemsize)
    if data and encoding.zstd:
        data = _unpack_zstd(data)
    if data and encoding.numpress:
        values = _decode_numpress(data, encoding.numpress)
    elif len(data) % encoding.dtype.itemsize:
        raise ValueError(
            f"an array of {len(data)} bytes cannot hold {8 * encoding.dtype.itemsize}-bit numbers"
        )
    elif encoding.is_shuffled:
        planes = np.frombuffer(data, np.uint8).reshape(encoding.dtype.itemsize, -1)
        values = np.frombuffer(planes.T.tobytes(), encoding.dtype)
    else:
        values = np.frombuffer(data, encoding.dtype)
    if len(values) > per_peak * MAX_PEAKS_PER_SCAN:
        raise ValueError(_TOO_MANY)
    if length is not None and len(values) != length:
        raise ValueError(f"an array holds {len(values)} numbers where the file declares {length}")
    return _unpredicted(values, encoding.prediction) if encoding.prediction else values


def _unpredicted(values: Floats, order: int) -> Floats:
    """The numbers, from their distances to a prediction.

    They are summed one by one and in the array's own precision, since the writer allowed for exactly that
    rounding.
    """
    found = list(values)
    with np.errstate(all="ignore"):
        for i in range(2, len(found)):
            if order == 1:
                found[i] = found[i] + found[i - 1] - found[0]
            else:
                found[i] = found[i] + 2 * found[i - 1] - found[i - 2] - found[1]
    return np.array(found, values.dtype)


def _unpack_zstd(data: bytes | bytearray) -> bytes:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return _decompressed(data, zstd.ZstdDecompressor(), zstd.ZstdError)


def _decompressed(data: bytes | bytearray, decompressor: Any, fault: type[Exception]) -> bytes:
    try:
        unpacked: bytes = decompressor.decompress(data, MAX_ARRAY_BYTES)
    except fault:
        raise ValueError("its compressed peaks cannot be unpacked") from None
    if decompressor.eof:
        return unpacked
    raise ValueError(_TOO_MANY if len(unpacked) == MAX_ARRAY_BYTES else "its compressed peaks are incomplete")


def _decode_wrapped(text: bytes) -> bytes:
    try:
        return pybase64.b64decode(b"".join(text.replace(b"&#13;", b"").split()), validate=True)
    except ValueError:
        raise ValueError("its peaks are not valid base64") from None


def _inflate(data: bytes | bytearray, expected_bytes: int) -> bytes | bytearray:
    if 0 < expected_bytes <= MAX_ARRAY_BYTES:
        with suppress(deflate.DeflateError):
            return deflate.zlib_decompress(data, expected_bytes)
    # zlib is slower, but tells a wrong length from damage.
    return _decompressed(data, zlib.decompressobj(), zlib.error)


def _decode_numpress(data: bytes | bytearray, method: str) -> Floats:
    try:
        import pynumpress
    except ImportError:
        raise ValueError("it is numpress-compressed, which needs the package pynumpress") from None
    # The library ends the whole process on an array that stops within a number.
    if not _WHOLE_NUMPRESS[method].fullmatch(data.hex()):
        raise ValueError("its numpress-compressed peaks are incomplete")
    return np.asarray(getattr(pynumpress, f"decode_{method}")(np.frombuffer(data, np.uint8).copy()))
