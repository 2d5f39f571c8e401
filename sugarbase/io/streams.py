"""Reads a file, gzipped or not, in blocks that end on a record's boundary."""

import gzip
import hashlib
import io
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TypeAlias

import deflate

from sugarbase.errors import InputError
from sugarbase.io import limits
from sugarbase.io.paths import parts_of
from sugarbase.threads import in_background

BLOCK_BYTES = 4 << 20

OnFraction: TypeAlias = Callable[[float], None]


class Source:
    """The bytes of a file after decompression. A gzip stream that is cut off simply ends."""

    def __init__(
        self, path: Path, raw: io.BufferedReader, on_fraction: OnFraction | None, limit: int | None
    ) -> None:
        self.path = path
        self.ended_early = False
        self._raw = raw
        self._limit = limit
        self._size = max(path.stat().st_size, 1)
        self._on_fraction = on_fraction
        self._stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw

    def read(self, size: int = BLOCK_BYTES) -> bytes:
        data = self._read(size)
        self._report()
        return data

    def _report(self) -> None:
        if self._on_fraction:
            self._on_fraction(self._raw.tell() / self._size)

    def _read(self, size: int) -> bytes:
        if self._limit is not None and self._stream.tell() >= self._limit:
            self.ended_early = True
            return b""
        parts = []
        try:
            while size > 0 and (part := self._stream.read1(size)):
                parts.append(part)
                size -= len(part)
        except EOFError:
            self.ended_early = True
        except (gzip.BadGzipFile, zlib.error) as error:
            raise InputError(f"{self.path.name} is a damaged gzip file ({error}). Copy it again.") from error
        if self._stream is not self._raw and limits.unpacks_too_far(self._stream.tell(), self._raw.tell()):
            raise self.too_large(f"it unpacks to more than {limits.MAX_UNPACKING_RATIO} times its size")
        return b"".join(parts)

    def too_large(self, cause: str) -> InputError:
        return InputError(
            f"{self.path.name} is refused: {cause}, which no real file does. Convert or download it again."
        )

    def check_record(self, size: int) -> None:
        if size > limits.MAX_SPECTRUM_BYTES:
            raise self.too_large(f"one spectrum takes more than {limits.MAX_SPECTRUM_BYTES >> 20} MB")

    def blocks(self, record_end: bytes) -> Iterator[bytes]:
        """Blocks of whole records, and last whatever follows the final record (perhaps nothing)."""
        # The next is read, and unpacked, while this one is parsed.
        following = partial(next, self._blocks(record_end), None)
        block = following()
        while block is not None:
            self._report()
            coming = in_background(following)
            yield block
            block = coming()

    def _blocks(self, record_end: bytes) -> Iterator[bytes]:
        rest = b""
        while fresh := self._read(max(BLOCK_BYTES, len(rest) // 4)):
            self.check_record(len(rest))
            # Searching only what is fresh saves copying each block twice more.
            if record_end not in fresh:
                fresh = rest + fresh
                rest = b""
            cut = 0
            if (last := fresh.rfind(record_end)) >= 0:
                cut = last + len(record_end)
                yield rest + memoryview(fresh)[:cut]
            rest = fresh[cut:]
        yield rest


@contextmanager
def open_source(
    path: Path, on_fraction: OnFraction | None = None, limit: int | None = None
) -> Iterator[Source]:
    """Open a file as a Source. With a `limit`, it seems to end after about that many bytes."""
    try:
        raw = path.open("rb")
    except OSError as error:
        raise unreadable(path, error) from error
    with raw:
        yield Source(path, raw, on_fraction, limit)


def sha256_of(path: Path) -> str:
    """An input's checksum. That of several files is the checksum of their checksums, one to a line."""
    checksums = []
    try:
        parts = parts_of(path)
        for part in parts:
            with part.open("rb") as file:
                checksums.append(hashlib.file_digest(file, "sha256").hexdigest())
    except OSError as error:
        raise unreadable(path, error) from error
    return checksums[0] if parts == [path] else hashlib.sha256("\n".join(checksums).encode()).hexdigest()


def crc32_of(file: io.BufferedReader, size: int = sys.maxsize) -> int:
    """The checksum of the next `size` bytes of a file, or of all that are left."""
    checksum = 0
    while block := file.read(min(size, 1 << 20)):
        checksum = deflate.crc32(block, checksum)
        size -= len(block)
    return checksum


def unreadable(path: Path, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path} does not exist. Check the path.")
    return InputError(
        f"{path} cannot be read ({error.strerror}). Close any program that has it open, and check that "
        "it is a file you have permission to read."
    )
