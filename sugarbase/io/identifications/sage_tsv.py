"""Sage's results.sage.tsv."""

import io
from pathlib import Path

import pandas as pd

from sugarbase.errors import InputError
from sugarbase.io.sheets import heading_key
from sugarbase.io.text import decode_text

SAGE_COLUMNS = (
    *("psm_id", "peptide", "proteins", "num_proteins", "filename", "scannr", "rank", "label", "expmass"),
    *(
        "calcmass",
        "charge",
        "peptide_len",
        "missed_cleavages",
        "semi_enzymatic",
        "isotope_error",
        "precursor_ppm",
    ),
    *(
        "fragment_ppm",
        "hyperscore",
        "delta_next",
        "delta_best",
        "rt",
        "matched_peaks",
        "longest_b",
        "longest_y",
    ),
    *("longest_y_pct", "matched_intensity_pct", "scored_candidates", "poisson", "sage_discriminant_score"),
    *("spectrum_q", "peptide_q", "protein_q", "ms2_intensity"),
)
_MAX_COLUMNS = 1000
_REQUIRED = ("scannr", "label", "spectrum_q")
_NUMBERS = ("label", "spectrum_q", "expmass", "calcmass", "charge", "hyperscore", "matched_peaks")


def parse_sage_results(path: Path, data: bytes) -> pd.DataFrame:
    """The columns that say which spectra were identified. Those after the first three may be absent."""
    text = decode_text(path, data).lstrip("\n")
    delimiter = max("\t;,", key=text.partition("\n")[0].count)
    # pandas takes quadratic time over columns of one name.
    if text.partition("\n")[0].count(delimiter) > _MAX_COLUMNS:
        raise InputError(
            f"{path.name} has more than {_MAX_COLUMNS:,} columns. Choose Sage's results.sage.tsv."
        )
    wanted = {heading_key(name): name for name in (*_REQUIRED, *_NUMBERS, "filename")}
    try:
        table = pd.read_csv(
            io.StringIO(text),
            sep=delimiter,
            dtype=str,
            keep_default_na=False,
            index_col=False,
            usecols=lambda name: heading_key(str(name)) in wanted,
        )
    except ValueError as error:
        raise InputError(f"{path.name} is not a table ({error}). Choose Sage's results.sage.tsv.") from error
    table = table.rename(columns=lambda name: wanted[heading_key(name)])
    if missing := [name for name in _REQUIRED if name not in table]:
        raise InputError(f"{path.name} has no column '{missing[0]}'. Choose Sage's results.sage.tsv.")
    table = table.fillna("").apply(lambda column: column.str.strip())
    table = table[(table != "").any(axis=1)]
    for name in (name for name in _NUMBERS if name in table):
        numbers = pd.to_numeric(table[name].str.replace(",", "."), errors="coerce")
        for row in table.index[numbers.isna()][:1]:
            raise InputError(
                f"{path.name}, row {row + 2}: {name} is '{table[name][row]}', not a number. Is the "
                "file cut off? Use it as Sage wrote it."
            )
        table[name] = numbers
    return table
