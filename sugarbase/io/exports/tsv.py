"""Result tables as UTF-8 TSV, and back with the same column types."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_LINES_AT_ONCE = 1000
_CELLS_AT_ONCE = 4000
_DTYPES = {"text": "str", "number": "float64", "integer": "Int64", "boolean": "bool"}


def column_types(table: pd.DataFrame) -> dict[str, str]:
    kinds = {"f": "number", "i": "integer", "u": "integer", "b": "boolean"}
    return {str(name): kinds.get(column.dtype.kind, "text") for name, column in table.items()}


def tsv_bytes(table: pd.DataFrame) -> bytes:
    return b"".join(tsv_parts({str(name): _texts(column) for name, column in table.items()}))


def tsv_parts(columns: Mapping[str, Iterable[str]], line_end: str = "\n") -> Iterator[bytes]:
    """A TSV file, a part at a time. With pandas' writer, a large quantification takes a tenth longer."""
    rows = chain([tuple(columns)], zip(*columns.values(), strict=True))
    while lines := list(map(_line, islice(rows, _LINES_AT_ONCE))):
        yield (line_end.join(lines) + line_end).encode("utf-8", errors="replace")


def _line(cells: tuple[str, ...]) -> str:
    line = "\t".join(cells)
    if '"' in line or "\n" in line or "\r" in line or line.count("\t") >= len(cells):
        line = "\t".join(map(_quoted, cells))
    # A reader would skip an empty line.
    return line or '""'


def _quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""')) if re.search(r'[\t\n\r"]', text) else text


def _texts(column: "pd.Series[Any]") -> Iterator[str]:
    parts = (column.iloc[start : start + _CELLS_AT_ONCE] for start in range(0, len(column), _CELLS_AT_ONCE))
    return chain.from_iterable(map(_spelled, parts))


def _spelled(column: "pd.Series[Any]") -> list[str]:
    """The cells as text. Each distinct value is spelled only once."""
    codes, distinct = pd.factorize(column)
    if column.dtype.kind == "b":
        texts = ["TRUE" if value else "FALSE" for value in distinct.tolist()]
    elif column.dtype == np.float32:
        texts = distinct.to_numpy().astype(str).tolist()
    else:
        texts = list(map(str, distinct.tolist()))
    # The code of a missing value is -1.
    return np.array([*texts, ""], dtype=object)[codes].tolist()


def read_tsv(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    return pd.read_csv(
        path,
        sep="\t",
        encoding="utf-8",
        dtype={name: _DTYPES[kind] for name, kind in types.items()},
        keep_default_na=False,
        na_values={name: [""] for name, kind in types.items() if kind in ("number", "integer")},
    )
