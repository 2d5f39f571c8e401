"""Result tables as UTF-8 TSV, and back with the same column types."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

_DTYPES = {"text": "str", "number": "float64", "integer": "Int64", "boolean": "bool"}


def column_types(table: pd.DataFrame) -> dict[str, str]:
    kinds = {"f": "number", "i": "integer", "u": "integer", "b": "boolean"}
    return {str(name): kinds.get(column.dtype.kind, "text") for name, column in table.items()}


def typed_table(rows: list[dict[str, object]], types: Mapping[str, str]) -> pd.DataFrame:
    """A table with these columns and types, even when it has no rows."""
    table = pd.DataFrame(rows, columns=list(types))
    return table.astype({name: _DTYPES[kind] for name, kind in types.items()})


def tsv_bytes(table: pd.DataFrame) -> bytes:
    booleans = [name for name, kind in column_types(table).items() if kind == "boolean"]
    spelled = table.assign(**{name: table[name].map({True: "TRUE", False: "FALSE"}) for name in booleans})
    return spelled.to_csv(sep="\t", index=False, lineterminator="\n").encode("utf-8", errors="replace")


def read_tsv(path: Path, types: Mapping[str, str]) -> pd.DataFrame:
    return pd.read_csv(
        path,
        sep="\t",
        encoding="utf-8",
        dtype={name: _DTYPES[kind] for name, kind in types.items()},
        keep_default_na=False,
        na_values={name: [""] for name, kind in types.items() if kind in ("number", "integer")},
    )
