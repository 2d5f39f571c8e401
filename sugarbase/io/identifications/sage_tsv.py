"""Sage's results.sage.tsv."""

from pathlib import Path

import pandas as pd

from sugarbase.errors import InputError
from sugarbase.io.sheets import Row, split_rows
from sugarbase.io.text import decode_text

SAGE_COLUMNS = [
    "psm_id",
    "peptide",
    "proteins",
    "num_proteins",
    "filename",
    "scannr",
    "rank",
    "label",
    "expmass",
    "calcmass",
    "charge",
    "peptide_len",
    "missed_cleavages",
    "semi_enzymatic",
    "isotope_error",
    "precursor_ppm",
    "fragment_ppm",
    "hyperscore",
    "delta_next",
    "delta_best",
    "rt",
    "matched_peaks",
    "longest_b",
    "longest_y",
    "longest_y_pct",
    "matched_intensity_pct",
    "scored_candidates",
    "poisson",
    "sage_discriminant_score",
    "spectrum_q",
    "peptide_q",
    "protein_q",
    "ms2_intensity",
]
_REQUIRED = ("scannr", "label", "spectrum_q")
_NUMBERS = ("label", "spectrum_q", "expmass", "calcmass", "charge", "hyperscore", "matched_peaks")


def parse_sage_results(path: Path, data: bytes) -> pd.DataFrame:
    """The columns that say which spectra were identified. Only scannr, label and spectrum_q must exist."""
    rows = split_rows(path, decode_text(path, data))
    heading = next(rows, Row(path.name, 0, ()))
    wanted = (*_REQUIRED, *_NUMBERS, "filename")
    columns = {name: column for name in wanted if (column := heading.column(name)) is not None}
    if missing := [name for name in _REQUIRED if name not in columns]:
        raise InputError(f"{path.name} has no column '{missing[0]}'. Choose Sage's results.sage.tsv.")
    cells = {row.number: [row.cell(column) for column in columns.values()] for row in rows}
    table = pd.DataFrame(cells.values(), index=list(cells), columns=list(columns), dtype="str")
    for row in table.index[table["scannr"] == ""]:
        raise InputError(f"{path.name}, row {row} names no scan. Use the file as Sage wrote it.")
    for name in table.columns.intersection(list(_NUMBERS)):
        numbers = pd.to_numeric(table[name].str.replace(",", "."), errors="coerce")
        if numbers.isna().any():
            row = table.index[numbers.isna()][0]
            raise InputError(
                f"{path.name}, row {row}: {name} is '{table[name][row]}', not a number. Is the "
                "file cut off? Use it as Sage wrote it."
            )
        table[name] = numbers
    return table.reset_index(drop=True)
