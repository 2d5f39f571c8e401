"""Results that are slow to compute, kept between analyses. Losing the cache costs only time.

An entry is a checksum, a JSON list of its arrays, and their bytes. Its name is a hash of its recipe, which
is anything that JSON can hold and says all that the content depends on.
"""

import hashlib
import json
import math
import mmap
import os
import shutil
import struct
import sys
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import deflate
import numpy as np
import platformdirs
from numpy.lib.format import descr_to_dtype, dtype_to_descr

from sugarbase.arrays import release
from sugarbase.errors import InputError
from sugarbase.io import moving
from sugarbase.io.streams import crc32_of
from sugarbase.version import __version__

Arrays: TypeAlias = Mapping[str, np.ndarray]

MAX_ENTRIES = 1000
USUAL_GB = 5.0
# Larger entries are mapped, so that processes share them and only the pages in use take memory.
MAX_BYTES_IN_MEMORY = 48 << 20
# The checksum of all that follows it, and the length of the list of arrays
_HEAD = struct.Struct("<IQ")
_ALIGNMENT = 64
_BLOCK_BYTES = 16 << 20
# The analysis itself must still find room.
_SPARE_DISK_BYTES = 2 << 30


def cache_folder() -> Path:
    return Path(
        os.environ.get("SUGARBASE_CACHE") or platformdirs.user_cache_path("SugarBase", appauthor=False)
    )


def max_bytes() -> int:
    text = os.environ.get("SUGARBASE_CACHE_GB", "").strip()
    with suppress(ValueError, OverflowError):
        if (size := int(float(text or USUAL_GB) * 1e9)) >= 0:
            return size
    raise InputError(f"The environment variable SUGARBASE_CACHE_GB is {text!r}. Give a number from 0.")


def fingerprint(path: Path) -> list[object]:
    """A file's part of a recipe. It changes with the content, even if the size and time stay."""
    with path.open("rb") as file:
        status = os.fstat(file.fileno())
        return [str(path.resolve()), status.st_size, status.st_mtime_ns, crc32_of(file)]


def remembered(recipe: object, compute: Callable[[], Arrays]) -> Arrays:
    """What `compute` gives, or gave for this recipe. The arrays must not be changed."""
    if (arrays := recall_arrays(recipe)) is None:
        arrays = compute()
        keep_arrays(recipe, arrays)
    return arrays


def recall(recipe: object) -> bytes | None:
    return None if (arrays := recall_arrays(recipe)) is None else arrays["bytes"].tobytes()


def keep(recipe: object, content: bytes) -> None:
    keep_arrays(recipe, {"bytes": np.frombuffer(content, np.uint8)})


def recall_arrays(recipe: object) -> Arrays | None:
    """What was kept for exactly this recipe, if it is still whole."""
    path = _path(recipe)
    try:
        with path.open("rb") as file:
            checksum, length = _HEAD.unpack(file.read(_HEAD.size))
            file.seek(4)
            if not max_bytes() or crc32_of(file) != checksum:
                return None
            stored: Any
            if (size := file.tell()) > MAX_BYTES_IN_MEMORY:
                stored = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            else:
                file.seek(0)
                stored = np.empty(size, np.uint8).data
                file.readinto(stored)
        arrays = {}
        position = _HEAD.size + length
        for name, dtype, shape in json.loads(bytes(stored[_HEAD.size : position])):
            position += -position % _ALIGNMENT
            flat = np.frombuffer(stored, descr_to_dtype(dtype), math.prod(shape), position)
            arrays[name] = flat if len(shape) == 1 else flat.reshape(shape)
            position += flat.nbytes
    except (OSError, ValueError, struct.error):
        return None
    _mark_as_used(path)
    return arrays


def keep_arrays(recipe: object, arrays: Arrays) -> None:
    path = _path(recipe)
    size = sum(array.nbytes for array in arrays.values())
    limit = max_bytes()
    fresh = path.with_name(f"{uuid.uuid4().hex}.cached")
    with suppress(OSError):
        # An entry that would push out all others is not worth it.
        if size >= limit / 2:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        if shutil.disk_usage(path.parent).free < size + _SPARE_DISK_BYTES:
            return
        try:
            _write(fresh, arrays)
            moving.replace(fresh, path)
        finally:
            fresh.unlink(missing_ok=True)
        _mark_as_used(path)
        _drop_the_oldest(path.parent, limit)


def _write(path: Path, arrays: Arrays) -> None:
    listed = json.dumps([(name, dtype_to_descr(a.dtype), a.shape) for name, a in arrays.items()]).encode()
    with path.open("wb") as file:

        def pieces() -> Iterator[bytes | memoryview]:
            yield _HEAD.pack(0, len(listed))[4:] + listed
            for array in arrays.values():
                yield bytes(-file.tell() % _ALIGNMENT)
                data = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
                for start in range(0, len(data), _BLOCK_BYTES):
                    yield data[start : start + _BLOCK_BYTES]
                    release(array)

        checksum = 0
        file.seek(4)
        for piece in pieces():
            checksum = deflate.crc32(piece, checksum)
            file.write(piece)
        file.seek(0)
        file.write(_HEAD.pack(checksum, len(listed)))


def _mark_as_used(path: Path) -> None:
    with suppress(OSError):
        os.utime(path, ns=(time.time_ns(),) * 2)


def _drop_the_oldest(folder: Path, limit: int) -> None:
    entries = []
    total = 0
    for path in folder.glob("*.cached"):
        # Another process may have dropped it, or on Windows be using it.
        with suppress(OSError):
            status = path.stat()
            entries.append((status.st_mtime_ns, status.st_size, path))
    for number, (_, size, path) in enumerate(sorted(entries, reverse=True)):
        total += size
        if total > limit or number >= MAX_ENTRIES:
            with suppress(OSError):
                path.unlink()


def _path(recipe: object) -> Path:
    text = json.dumps([_program(), recipe], sort_keys=True)
    return cache_folder() / f"{hashlib.sha256(text.encode()).hexdigest()}.cached"


@cache
def _program() -> str:
    """A hash of this program. Changed code may compute something else, even under the same version."""
    package = Path(__file__).parents[1]
    files = [Path(sys.executable)] if getattr(sys, "frozen", False) else sorted(package.rglob("*.py"))
    stamps = [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)]
    return hashlib.sha256(repr((__version__, np.__version__, stamps)).encode()).hexdigest()
