"""Writes docs/columns.md from the columns' declarations. Run: python docs/make_columns_page.py"""

import re
from pathlib import Path

from sugarbase.columns import Column, Table
from sugarbase.workflows.registry import ALL_KINDS

INTRODUCTION = """# Columns

<!-- Written by make_columns_page.py. Change the declarations, not this page. -->

These are the tables in an analysis's `tables/` folder, with their columns in the order of the files. The workbooks and
the app show the same columns. A name with a part in braces, like `{sample}`, stands for one column for each of those.
Only some analyses have a column that is marked optional.
"""
_TYPES = {str: "text", float: "number", int: "whole number", bool: "TRUE or FALSE"}


def _row(column: Column) -> str:
    kind = _TYPES[column.kind] + (", optional" if column.optional else "")
    meaning = re.sub(r"[|*<]", r"\\\g<0>", column.help_text)
    if column.heading:
        meaning += f" The app heads it **{column.heading}**."
    return f"| `{column.name}` | {kind} | {column.unit} | {meaning} |"


def _section(table: Table) -> list[str]:
    introduction = f"`{table.name}.tsv` has one row per {table.one_row_per}.\n"
    return [
        introduction,
        "| Column | Type | Unit | Meaning |",
        "|---|---|---|---|",
        *map(_row, table.columns),
        "",
    ]


def columns_page() -> str:
    lines = [INTRODUCTION]
    described: dict[Table, str] = {}
    for name, workflow in ALL_KINDS.items():
        lines.append(f"## {name}\n")
        for table in workflow.tables:
            lines.append(f"### {name} {table.name}\n")
            if first := described.get(table):
                lines.append(f"As [in `{first}`](columns.md#{first}-{table.name}).\n")
            else:
                lines += _section(table)
                described[table] = name
    return "\n".join(lines)


if __name__ == "__main__":
    Path(__file__).with_name("columns.md").write_text(columns_page(), encoding="utf-8", newline="\n")
