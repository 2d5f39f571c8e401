"""Text in a CSV or TSV file that people open in a spreadsheet, which would run `=1+1` as a formula."""

import re

import pandas as pd

# A plain number with a sign is no formula.
_FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?$)\s*[=+@-]")


def guarded(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def guarded_table(table: pd.DataFrame) -> pd.DataFrame:
    """The table with every text guarded, in its headings too."""
    safe = table.copy()
    for name, column in table.items():
        if column.dtype.kind == "O":
            risky = {
                cell: guarded(cell)
                for cell in column.unique()
                if isinstance(cell, str) and _FORMULA.match(cell)
            }
            safe[name] = column.replace(risky) if risky else column
    return safe.rename(columns=guarded)
