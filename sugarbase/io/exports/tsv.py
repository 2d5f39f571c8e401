"""Result tables as UTF-8 TSV, and back with the same column types."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.io.exports.writing import float_texts

_NEEDS_QUOTES = re.compile(r'[\t\n\r"]')
_ROWS_AT_ONCE = 4000
_DTYPES = {"text": "str", "number": "float64", "integer": "Int64", "boolean": "bool"}


def column_types(table: pd.DataFrame) -> dict[str, str]:
    kinds = {"f": "number", "i": "integer", "u": "integer", "b": "boolean"}
    return {str(name): kinds.get(column.dtype.kind, "text") for name, column in table.items()}


def typed_table(
    rows: Sequence[Mapping[str, object]] | Sequence[tuple[object, ...]], types: Mapping[str, str]
) -> pd.DataFrame:
    """A table with these columns and types, even when it has no rows."""
    table = pd.DataFrame(rows, columns=list(types))
    return table.astype({name: _DTYPES[kind] for name, kind in types.items()})


def tsv_bytes(table: pd.DataFrame) -> bytes:
    """As pandas would write it, but quicker: each distinct value is spelled once."""
    parts = [_lines(["\t".join(_quoted(str(name)) for name in table.columns)])]
    for start in range(0, len(table), _ROWS_AT_ONCE):
        columns = [_cells(column) for _, column in table.iloc[start : start + _ROWS_AT_ONCE].items()]
        parts.append(_lines(map("\t".join, zip(*columns, strict=True))))
    return b"".join(parts)


def _lines(lines: Iterable[str]) -> bytes:
    return "\n".join([*(line or '""' for line in lines), ""]).encode("utf-8", errors="replace")


def _cells(column: "pd.Series[Any]") -> list[str]:
    codes, distinct = pd.factorize(column)
    if column.dtype.kind == "b":
        texts = ["TRUE" if value else "FALSE" for value in distinct.tolist()]
    elif column.dtype == np.float32:
        texts = distinct.to_numpy().astype(str).tolist()
    elif column.dtype == np.float64:
        texts = float_texts(distinct.to_numpy())
    else:
        texts = list(map(str, distinct.tolist()))
        texts = list(map(_quoted, texts)) if any(map("".join(texts).__contains__, '\t\n\r"')) else texts
    return np.array([*texts, ""], dtype=object)[codes].tolist()


def _quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def read_tsv(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    return pd.read_csv(
        path,
        sep="\t",
        encoding="utf-8",
        dtype={name: _DTYPES[kind] for name, kind in types.items()},
        keep_default_na=False,
        na_values={name: [""] for name, kind in types.items() if kind in ("number", "integer")},
    )
