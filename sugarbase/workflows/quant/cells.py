"""Columns of text that are only passed on. As one string each, their cells would take most of the memory."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any

from isal import isal_zlib

from sugarbase.io.exports.tsv import tsv_parts

Cells = dict[str, Sequence[str]]

_CELLS_PER_BLOCK = 1024


class Packed(Sequence[str]):
    """A compressed column: quick to go through, but slow to index."""

    def __init__(self, cells: Iterable[str]) -> None:
        self._blocks = []
        self._count = 0
        rest = iter(cells)
        while block := list(islice(rest, _CELLS_PER_BLOCK)):
            # No text file or workbook can have a null character.
            text = "\0".join(block)
            assert text.count("\0") == len(block) - 1
            self._blocks.append(_deflated(text.encode(errors="surrogatepass")))
            self._count += len(block)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        texts = (isal_zlib.decompress(block).decode(errors="surrogatepass") for block in self._blocks)
        return chain.from_iterable(text.split("\0") for text in texts)

    def __getitem__(self, index: Any) -> Any:
        return list(self)[index]


class PackedFile:
    """A table as text with tabs. Going through it gives the bytes of the file, a part at a time."""

    def __init__(self, columns: Mapping[str, Sequence[str]]) -> None:
        self._parts = [_deflated(part) for part in tsv_parts(columns)]

    def __iter__(self) -> Iterator[bytes]:
        return map(isal_zlib.decompress, self._parts)


def _deflated(data: bytes) -> bytes:
    # The library's own result was cut from a larger buffer, and would leave a gap in the heap.
    return bytes(memoryview(isal_zlib.compress(data, 1)))


def packed(columns: Mapping[str, Sequence[str]]) -> Cells:
    return {name: cells if isinstance(cells, Packed) else Packed(cells) for name, cells in columns.items()}


def take(cells: Iterable[str], rows: Sequence[int]) -> Packed:
    listed = list(cells)
    return Packed([listed[row] for row in rows])


def take_rows(columns: Mapping[str, Sequence[str]], rows: Sequence[int]) -> Cells:
    return {name: take(cells, rows) for name, cells in columns.items()}
