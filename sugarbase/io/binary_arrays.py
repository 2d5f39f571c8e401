"""The base64 arrays inside mzML and mzXML."""

import zlib
from typing import NamedTuple

import deflate
import numpy as np
import pybase64

from sugarbase.io.limits import MAX_PEAKS_PER_SCAN
from sugarbase.spectra.arrays import Floats

# mzXML has both numbers of a peak in one array.
MAX_ARRAY_BYTES = 2 * 8 * MAX_PEAKS_PER_SCAN
_TOO_MANY = f"it has more than {MAX_PEAKS_PER_SCAN:,} peaks"


class Encoding(NamedTuple):
    dtype: np.dtype[np.floating]
    zlib: bool = False
    numpress: str = ""


def decode_array(text: bytes, encoding: Encoding, length: int | None, per_peak: int = 1) -> Floats:
    """Decode `length` numbers (None if the file does not say). Raises ValueError with the cause."""
    data: bytes | bytearray
    try:
        data = pybase64.b64decode(text, validate=True)
    except ValueError:
        data = _decode_wrapped(text)
    if data and encoding.zlib:
        data = _inflate(data, 0 if encoding.numpress else (length or 0) * encoding.dtype.itemsize)
    if data and encoding.numpress:
        values = _decode_numpress(data, encoding.numpress)
    elif len(data) % encoding.dtype.itemsize:
        raise ValueError(
            f"an array of {len(data)} bytes cannot hold {8 * encoding.dtype.itemsize}-bit numbers"
        )
    else:
        values = np.frombuffer(data, encoding.dtype)
    if len(values) > per_peak * MAX_PEAKS_PER_SCAN:
        raise ValueError(_TOO_MANY)
    if length is not None and len(values) != length:
        raise ValueError(f"an array holds {len(values)} numbers where the file declares {length}")
    return values


def _decode_wrapped(text: bytes) -> bytes:
    try:
        return pybase64.b64decode(b"".join(text.replace(b"&#13;", b"").split()), validate=True)
    except ValueError:
        raise ValueError("its peaks are not valid base64") from None


def _inflate(data: bytes | bytearray, expected_bytes: int) -> bytes | bytearray:
    if 0 < expected_bytes <= MAX_ARRAY_BYTES:
        try:
            return deflate.zlib_decompress(data, expected_bytes)
        except deflate.DeflateError:
            pass  # zlib, below, is slower but tells a wrong length from damage
    inflater = zlib.decompressobj()
    try:
        inflated = inflater.decompress(data, MAX_ARRAY_BYTES)
    except zlib.error:
        raise ValueError("its compressed peaks cannot be unpacked") from None
    if not inflater.eof:
        raise ValueError(
            _TOO_MANY if len(inflated) == MAX_ARRAY_BYTES else "its compressed peaks are incomplete"
        )
    return inflated


def _decode_numpress(data: bytes | bytearray, method: str) -> Floats:
    try:
        import pynumpress
    except ImportError:
        raise ValueError("it is numpress-compressed, which needs the package pynumpress") from None
    return np.asarray(getattr(pynumpress, f"decode_{method}")(np.frombuffer(data, np.uint8).copy()))
