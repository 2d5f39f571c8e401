"""What every format is read into."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import NamedTuple, TypeVar

from sugarbase.chemistry.glycan_notation import read_composition
from sugarbase.chemistry.glycans import glycan_text, in_usual_order
from sugarbase.chemistry.site_notation import Placed
from sugarbase.errors import InputError
from sugarbase.io.text_tables import TextTable

T = TypeVar("T")


class Identification(NamedTuple):
    """`modifications` exclude the glycan. `sites` count from 1, and `row` is the table's.

    `protein_sites` is empty where the table lacks them. `q_value` is NaN where it has no error rate.
    `site_groups` share out the whole glycan, if the engine localises; the other two are as it states them.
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
    protein_sites: tuple[int, ...]
    q_value: float
    is_decoy: bool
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


def each_row(table: TextTable, read: Callable[..., T | None], *columns: Iterable[object]) -> list[T]:
    """`read` gets the row's position and its cells, and returns None for a row that is no glycopeptide."""
    found = []
    for row, cells in enumerate(zip(*columns, strict=True)):
        try:
            if (one := read(row, *cells)) is not None:
                if isinstance(one, Identification) and max(one.sites, default=0) > len(one.peptide):
                    raise InputError(f"the site {max(one.sites)} lies outside the peptide {one.peptide}")
                found.append(one)
        except (InputError, ValueError) as error:
            raise table.error(row, str(error)) from error
    return found


@cache
def total_glycan(text: str) -> str:
    """The sum of the compositions in a cell, in SugarBase's notation."""
    total: dict[str, int] = {}
    for part in re.split(r"[,;]", re.sub(r"%\s*[\d.]+", "", text)):
        for name, count in read_composition(part).items() if part.strip() else ():
            total[name] = total.get(name, 0) + count
    return composition_text(total)


def composition_text(counts: Mapping[str, int]) -> str:
    ordered = in_usual_order(dict(sorted(counts.items())))
    return glycan_text(list(ordered), list(ordered.values()))


def plain_peptide(text: str) -> str:
    if not re.fullmatch(r"[ACDEFGHIKLMNPQRSTUVWY]+", text):
        raise InputError(f"'{text}' is not a peptide")
    return text


def run_of(path: str) -> str:
    return re.sub(
        r"(?i)(_(un)?calibrated|-calib)?\.(raw|mzml|mzxml|mgf|d)(\.gz)?$", "", re.split(r"[\\/]", path)[-1]
    )
