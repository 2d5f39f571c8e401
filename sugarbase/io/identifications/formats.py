"""Recognises an identification table by its columns."""

import math
from collections.abc import Sequence
from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io.identifications import byonic, fragpipe, metamorpheus, pglyco
from sugarbase.io.identifications.records import Identifications
from sugarbase.io.sheets import read_sheets
from sugarbase.io.text_tables import TextTable, text_table

_READERS = (pglyco, fragpipe, metamorpheus, byonic)
IDENTIFICATION_SUFFIXES = (".txt", ".tsv", ".psmtsv", ".csv", ".list", ".xlsx")


def is_engine_heading(cells: Sequence[str]) -> bool:
    return any(reader.recognises(TextTable("", dict.fromkeys(cells, ()), ())) for reader in _READERS)


def read_identifications(path: Path) -> Identifications:
    for table in map(text_table, read_sheets(path)):
        for reader in _READERS:
            if reader.recognises(table):
                found: Identifications = reader.read(table)
                if any(math.isnan(row.q_value) for row in found.rows):
                    found.warnings.append(
                        f"{table.place} has rows without an error rate. They are taken as already filtered."
                    )
                return found
    raise InputError(
        f"{path.name} is not a glycopeptide table of pGlyco, FragPipe (psm.tsv), Byonic or MetaMorpheus. "
        "Choose the table with one row for each spectrum."
    )
