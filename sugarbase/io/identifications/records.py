"""The record that every search engine's table is read into."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from sugarbase.chemistry.glycan_notation import read_composition
from sugarbase.chemistry.glycans import glycan_text, in_usual_order
from sugarbase.chemistry.site_notation import Placed
from sugarbase.errors import InputError
from sugarbase.io.text_tables import TextTable


class Identification(NamedTuple):
    """A glycopeptide that an engine assigned to a scan.

    `modifications` exclude the glycan. `sites` count from 1, and `row` is the table's. `protein_sites` is
    empty where the table lacks them, and `q_value` is NaN where it has no error rate. `site_groups` share out
    the whole glycan, if the engine localises; the last two fields are as it states them.
    """

    row: int
    run: str
    scan: int
    rt_min: float
    charge: int
    peptide: str
    modifications: tuple[tuple[str, int], ...]
    glycan: str
    sites: tuple[int, ...]
    proteins: tuple[str, ...]
    q_value: float
    is_decoy: bool
    protein_sites: tuple[int, ...] = ()
    precursor_mz: float = math.nan
    score: float = math.nan
    site_groups: tuple[Placed, ...] = ()
    site_probabilities: tuple[tuple[Placed, float], ...] = ()
    site_confidence: str = ""


class Identifications(NamedTuple):
    engine: str
    table: TextTable
    rows: list[Identification]
    warnings: list[str]


def read_rows(
    table: TextTable, read: Callable[[SimpleNamespace], Identification | None], **columns: Iterable[object]
) -> list[Identification]:
    """The glycopeptides of a table. `read` gets a row's `index` and its cells, by these columns' names."""
    listed = [cells.tolist() if isinstance(cells, np.ndarray) else cells for cells in columns.values()]
    found = []
    for index, cells in enumerate(zip(*listed, strict=True)):
        try:
            one = read(SimpleNamespace(index=index, **dict(zip(columns, cells, strict=True))))
        except (InputError, ValueError) as error:
            raise table.error(index, str(error)) from error
        if one is None:
            continue
        if max(one.sites, default=0) > len(one.peptide):
            raise table.error(index, f"the site {max(one.sites)} lies outside the peptide {one.peptide}")
        found.append(one)
    return found


@cache
def total_glycan(text: str) -> str:
    """The sum of the compositions in a cell, in SugarBase's notation."""
    parts = re.split(r"[,;]", re.sub(r"%\s*[\d.]+", "", text))
    total = Counter[str]()
    for part in filter(str.strip, parts):
        total.update(read_composition(part))
    return composition_text(total)


def composition_text(counts: Mapping[str, int]) -> str:
    ordered = in_usual_order(dict(sorted(counts.items())))
    return glycan_text(list(ordered), list(ordered.values()))


def plain_peptide(text: str) -> str:
    if not re.fullmatch(r"[ACDEFGHIKLMNPQRSTUVWY]+", text):
        raise InputError(f"'{text}' is not a peptide")
    return text


def run_of(path: str) -> str:
    name = re.split(r"[\\/]", path)[-1]
    return re.sub(r"(?i)(_(un)?calibrated|-calib)?\.(raw|mzml|mzxml|mgf|d)(\.gz)?$", "", name)
