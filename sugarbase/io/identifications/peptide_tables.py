"""Identified peptides with their times: from a glycopeptide search engine, Ursgal, or a plain table."""

import math
from pathlib import Path
from typing import NamedTuple

from sugarbase.errors import InputError
from sugarbase.io.identifications.formats import is_engine_heading, read_identifications
from sugarbase.io.identifications.records import Identifications
from sugarbase.io.sheets import Row, Sheet, parse_number, read_sheets, rows_under
from sugarbase.io.time_cells import TIME_HEADINGS, column_unit, minutes_in

_SEQUENCE = ("sequence", "peptide", "peptidesequence")
_MODIFICATIONS = ("modifications", "modification", "mods")
_MAX_ENGINE_Q_VALUE = 0.02
_LAYOUT = "It needs the columns Sequence, Modifications, and Retention Time (s) or Retention Time (min)."


class IdentifiedPeptide(NamedTuple):
    sequence: str
    modifications: str
    rt_min: float
    scan: int | None
    accuracy_ppm: float
    protein: str
    place: str


def read_peptide_table(path: Path) -> list[IdentifiedPeptide]:
    """The peptides of a table or an analysis, without those marked as decoys or as not confident."""
    if path.name == "analysis.json" or path.is_dir():
        path = (path if path.is_dir() else path.parent) / "tables" / "psms.tsv"
    for sheet in read_sheets(path):
        for position, row in enumerate(sheet.rows):
            if position < 10 and is_engine_heading(row.cells):
                return _from_engine(read_identifications(path))
            if row.column(*_SEQUENCE) is not None:
                return _peptides(sheet, row)
    raise InputError(f"{path.name} has no column 'Sequence'. {_LAYOUT}")


def _from_engine(found: Identifications) -> list[IdentifiedPeptide]:
    peptides = []
    for one in found.rows:
        if one.is_decoy or one.q_value > _MAX_ENGINE_Q_VALUE:
            continue
        if not 0 <= one.rt_min < math.inf:
            raise found.table.error(one.row, "it has no retention time")
        modifications = ";".join(f"{name}:{position}" for name, position in one.modifications)
        place = f"{found.table.place}, row {found.table.row_numbers[one.row]}"
        proteins = ";".join(one.proteins)
        peptides.append(
            IdentifiedPeptide(one.peptide, modifications, one.rt_min, one.scan, math.nan, proteins, place)
        )
    if not peptides:
        raise InputError(
            f"{found.table.place} has no glycopeptide with a q-value of at most "
            f"{_MAX_ENGINE_Q_VALUE}. Choose another table."
        )
    return peptides


def _peptides(sheet: Sheet, heading: Row) -> list[IdentifiedPeptide]:
    sequence = heading.column(*_SEQUENCE)
    modifications = heading.column(*_MODIFICATIONS)
    time = heading.column(*TIME_HEADINGS)
    if modifications is None or time is None:
        missing = "Modifications" if modifications is None else "Retention Time (s)"
        raise InputError(f"{sheet.place} has no column '{missing}'. {_LAYOUT}")
    scan = heading.column("spectrumid", "scan")
    accuracy = heading.column("accuracyppm")
    protein = heading.column("proteinid", "proteins", "protein")
    decoy = heading.column("isdecoy")
    confident = heading.column("confident")
    peptides = []
    unit = column_unit(sheet, heading, time)
    for row in rows_under(sheet, heading):
        if row.cell(decoy).lower() == "true" or row.cell(confident).lower() == "false":
            continue
        row.check_width(heading, "Put quotes around cells with separators.")
        written = row.cell(time)
        rt_min = minutes_in(written, unit, row.place)
        if math.isnan(rt_min):
            raise InputError(f"{row.place}: {heading.cells[time]} is '{written}', not a time. Correct it.")
        number = parse_number(row.cell(scan))
        peptide = IdentifiedPeptide(
            sequence=row.cell(sequence),
            modifications=row.cell(modifications),
            rt_min=rt_min,
            scan=int(number) if math.isfinite(number) else None,
            accuracy_ppm=parse_number(row.cell(accuracy)),
            protein=row.cell(protein),
            place=row.place,
        )
        peptides.append(peptide)
    if not peptides:
        raise InputError(
            f"{sheet.place} lists no peptide that is confident and not a decoy. Add at least one."
        )
    return peptides
