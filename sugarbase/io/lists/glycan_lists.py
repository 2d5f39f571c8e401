"""A user's glycan list: one composition a row, as text or in a workbook."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import read_composition, residue_formula
from sugarbase.errors import InputError
from sugarbase.io.sheets import heading_key, read_sheets
from sugarbase.io.text import decode_text, read_bytes

GLYCAN_LIST_SUFFIXES = (".txt", ".gdb", ".glyc", ".csv", ".tsv", ".xlsx")

_HEADINGS = {"glycan", "glycans", "composition", "compositions", "glycancomposition", "structure"}
_KIND = re.compile(r"\b([NO])[- _]?(?:glycan|linked)s?\b", re.I)
# pGlyco's lists begin with the letters that they use.
_LETTERS_LINE = re.compile(r"[A-Za-z]{1,2}(,[A-Za-z]{1,2})+,*")
_CELL = re.compile(r'[\t,;|] *("[^"]*"|(?:\{[^}]*\}|(?<=\))[,;] *(?=\w+\(\d)|% *\d+,\d+|[^\t,;|])*)')
_REMEDY = (
    "Write it like HexNAc(4)Hex(5)NeuAc(2), H5N4A2, (N(N(H))) or {Hex:5; HexNAc:4}, and define other "
    "sugars under Monosaccharides, like X=C7H12O5."
)


class ListedGlycan(NamedTuple):
    """`kinds` holds N, O or both where the list says so."""

    counts: dict[str, int]
    kinds: frozenset[str]


def read_glycan_list(path: Path, own: Mapping[str, Formula]) -> list[ListedGlycan]:
    rows = list(_rows(path))
    column = 0
    for position, (_, cells) in enumerate(rows[:10]):
        if named := [i for i, cell in enumerate(cells) if heading_key(cell) in _HEADINGS]:
            column, rows = named[0], [row for row in rows[position + 1 :] if row[1] != cells]
            break
    else:
        rows = rows[1:] if rows and _LETTERS_LINE.fullmatch(",".join(rows[0][1])) else rows
    if not rows:
        raise InputError(f"{path.name} lists no glycan. Add one composition a line.")
    glycans = []
    for place, cells in rows:
        try:
            counts = _composition(cells[column] if column < len(cells) else "", own)
        except InputError as error:
            raise InputError(f"{place}: {str(error).rstrip('.')}. {_REMEDY}") from error
        glycans.append(ListedGlycan(counts, frozenset(k.upper() for k in _KIND.findall(" ".join(cells)))))
    return glycans


def _rows(path: Path) -> Iterator[tuple[str, list[str]]]:
    data = read_bytes(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        sheet = read_sheets(path)[0]
        rows = [(f"{sheet.place}, row {row.number}", list(row.cells)) for row in sheet.rows]
    else:
        lines = enumerate(decode_text(path, data).split("\n"), start=1)
        rows = [(f"{path.name}, line {number}", _cells(line)) for number, line in lines]
    rows = [(place, cells) for place, cells in rows if any(cells) and not re.match(r"#|%|//|sep=", cells[0])]
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return ((place, cells[margin:]) for place, cells in rows)


def _cells(line: str) -> list[str]:
    """Not a CSV reader's job: a semicolon in braces, or before another term, is part of the composition."""
    cells = _CELL.findall("\t" + line)
    return [text.strip(' "\xa0\ufeff\u200b') for text in cells]


def _composition(cell: str, own: Mapping[str, Formula]) -> dict[str, int]:
    text, _, mass = _KIND.sub("", cell.partition(" @ ")[0]).partition("%")
    counts = read_composition(text.strip(), own)
    if stated := re.fullmatch(r"\d+[.,]\d{2,}", mass.strip()):
        calculated = sum(residue_formula(name, own).mass * count for name, count in counts.items())
        excess = float(stated[0].replace(",", ".")) - calculated
        if min(abs(excess), abs(excess - WATER.mass)) > 0.05:
            raise InputError(f"'{text.strip()}' weighs {calculated:.4f}, not {stated[0]}")
    return counts
