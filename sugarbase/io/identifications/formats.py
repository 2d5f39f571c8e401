"""Recognises an identification table by its columns."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io.identifications import byonic, fragpipe, metamorpheus, pglyco
from sugarbase.io.identifications.records import (
    MAX_ISOTOPE_ERROR_DA,
    Identification,
    Identifications,
    left_out_warnings,
)
from sugarbase.io.sheets import read_sheets
from sugarbase.io.text_tables import TextTable, text_table
from sugarbase.wording import plural

_READERS = (pglyco, fragpipe, metamorpheus, byonic)
IDENTIFICATION_SUFFIXES = (".txt", ".tsv", ".psmtsv", ".csv", ".list", ".xlsx")


def is_engine_heading(cells: Sequence[str]) -> bool:
    return any(reader.recognises(TextTable("", dict.fromkeys(cells, ()), ())) for reader in _READERS)


def read_identifications(path: Path) -> Identifications:
    for sheet in read_sheets(path):
        table = text_table(sheet)
        for reader in _READERS:
            if reader.recognises(table):
                found: Identifications = reader.read(table)
                if any(math.isnan(row.q_value) for row in found.rows):
                    found.warnings.append(
                        f"{table.place} has rows without an error rate. They are taken as already filtered."
                    )
                outside = Counter({"of titles, headings, units or totals": len(sheet.rows) - len(table) - 1})
                more = left_out_warnings(table.place, outside) + _mass_warnings(found)
                if not found.rows:
                    more.append(
                        f"{table.place} has no row with a glycan. Choose the table of a glycopeptide search."
                    )
                return found._replace(warnings=found.warnings + more)
    raise InputError(
        f"{path.name} is not a glycopeptide table of pGlyco, FragPipe (psm.tsv), Byonic or MetaMorpheus. "
        "Choose the table with one row for each spectrum."
    )


def _mass_warnings(found: Identifications) -> list[str]:
    """A warning about the rows whose precursor is not the sum of what was read."""
    odd = [one for one in found.rows if abs(_excess_da(one)) > MAX_ISOTOPE_ERROR_DA and not one.is_decoy]
    if not odd:
        return []
    return [
        f"{found.table.place}: in {plural(len(odd), 'row')}, the peptide, modifications, glycan and charge "
        f"do not add up to the precursor. Row {found.table.row_numbers[odd[0].row]} differs by "
        f"{_excess_da(odd[0]):+.2f} Da. Check that the table lists every modification."
    ]


def _excess_da(one: Identification) -> float:
    return (one.precursor_mz - one.calculated_mz) * one.charge
