"""A user's glycan list: a composition on each row or several on one, as text or in a workbook."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import (
    composition_mass,
    read_composition,
    repeats_a_residue,
    residue_of_mass,
)
from sugarbase.errors import InputError
from sugarbase.io.sheets import EXCEL_SIGNATURES, FENCE, heading_key, read_sheets
from sugarbase.io.text import decode_text, read_bytes

GLYCAN_LIST_SUFFIXES = (".txt", ".gdb", ".glyc", ".csv", ".tsv", ".xlsx")

_HEADINGS = {"glycan", "glycans", "composition", "compositions", "glycancomposition", "structure"}
_KIND = re.compile(r"\b([NO])[- _]?(?:glycan|linked)s?\b", re.I)
# pGlyco's lists begin with the letters that they use.
_LETTERS_LINE = re.compile(r"[A-Za-z]{1,2}(,[A-Za-z]{1,2})+,*")
_CELL = re.compile(
    r'[\t,;|] *("[^"]*"|(?:\{[^}]*\}|(?<=\))[,;] *(?=\w+\(\d)|% *\d+,\d+|(?<=\)) +\d+,\d+|[^\t,;|])*)'
)
_SPELLED_OUT = re.compile(r"[\w/+-]+\(\d+\)|\{")
_BROKEN_NOTE = re.compile(
    r'(?m)^[^"\n]*(?:"[^"\n]*"[^"\n]*)*(?<=[\t,;|])"[^"\n]*(?:\n[^"\n]*){1,5}"(?=[\t,;|]|$).*'
)
_COMMENT = re.compile(f"#|%|//|sep=|{FENCE}")
_BARE_MASS = re.compile(r"(?<=[)\d])(?:\s+\+?|\+)\s*(\d+[.,](\d+))\s*$")
_REMEDY = (
    "Write it like HexNAc(4)Hex(5)NeuAc(2), H5N4A2, (N(N(H))) or {Hex:5; HexNAc:4}, and define other "
    "sugars under Monosaccharides, like X=C7H12O5."
)


class ListedGlycan(NamedTuple):
    """A listed composition. `kinds` holds N, O or both where the list says so."""

    counts: dict[str, int]
    kinds: frozenset[str]


def read_glycan_list(path: Path, own: Mapping[str, Formula]) -> list[ListedGlycan]:
    rows = _rows(path)
    column: int | None = None
    for position, (_, cells) in enumerate(rows[:10]):
        if named := [i for i, cell in enumerate(cells) if heading_key(cell) in _HEADINGS]:
            column = named[0]
            rows = [row for row in rows[position + 1 :] if row[1] != cells]
            break
    else:
        rows = rows[1:] if rows and _LETTERS_LINE.fullmatch(",".join(rows[0][1])) else rows
    if not rows:
        raise InputError(f"{path.name} lists no glycan. Add one composition a line.")
    glycans = []
    for place, cells in rows:
        try:
            texts = _on_one_line(cells, own) if column is None else cells[column : column + 1] or [""]
            found = [_composition(part, own) for text in texts for part in _parts(text)]
        except InputError as error:
            raise InputError(f"{place}: {str(error).rstrip('.')}. {_REMEDY}") from error
        kinds = frozenset(kind.upper() for kind in _KIND.findall(" ".join(cells)))
        glycans += [ListedGlycan(counts, kinds) for counts in found]
    return glycans


def _on_one_line(cells: list[str], own: Mapping[str, Formula]) -> list[str]:
    """The first cell, and every other that is a composition too. A note such as A2G2 or H5 is none."""
    if len(cells) > 1 and all(map(_SPELLED_OUT.match, cells[:2])):
        return [cell for cell in cells if _SPELLED_OUT.match(cell)]
    filled = [cell for cell in cells if cell]
    with suppress(InputError):
        if len(filled) > 1 and all(_composition(cell, own).get("HexNAc") for cell in filled):
            return filled
    return cells[:1]


def _parts(cell: str) -> list[str]:
    """The glycans in a cell. A separator may lie between glycans, or between one glycan's residues."""
    pieces = [piece for piece in re.split(r"(?<=[)\d}])\s*[,;]\s*(?=[A-Za-z])", cell) if piece]
    if cell.startswith("{"):
        return re.findall(r"\{[^{]*", cell)
    if len(pieces) > 1 and (
        "%" in cell or any(piece.count("(") > 1 for piece in pieces) or repeats_a_residue(cell)
    ):
        return pieces
    with suppress(InputError):
        if re.search(r"\s", cell) and repeats_a_residue(cell):
            return cell.split()
    return [cell]


def _rows(path: Path) -> list[tuple[str, list[str]]]:
    data = read_bytes(path)
    if data.startswith(EXCEL_SIGNATURES):
        rows = [(row.place, list(row.cells)) for row in read_sheets(path)[0].rows]
    else:
        # A quoted note may run over several lines, which are moved behind its row to keep the numbering.
        text = _BROKEN_NOTE.sub(
            lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), decode_text(path, data)
        )
        lines = enumerate(re.sub(r"(?m)^[\w.-]*glyco[\w.-]*=", "", text).split("\n"), start=1)
        rows = [(f"{path.name}, line {number}", _cells(line)) for number, line in lines]
    rows = [(place, cells) for place, cells in rows if any(cells) and not _COMMENT.match(cells[0])]
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(place, cells[margin:]) for place, cells in rows]


def _cells(line: str) -> list[str]:
    """A line's cells. Unlike in CSV, a semicolon in braces or before another term is part of a cell."""
    cells = _CELL.findall("\t" + line)
    return [text.strip(' "\xa0\ufeff\u200b') for text in cells]


def _composition(cell: str, own: Mapping[str, Formula]) -> dict[str, int]:
    text, _, mass = _KIND.sub("", cell.partition(" @ ")[0]).partition("%")
    bare = _BARE_MASS.search(text)
    counts = read_composition(text[: bare.start() if bare else None].strip(), own)
    if bare:
        value = float(bare[1].replace(",", "."))
        tolerance = max(0.6 * 10.0 ** -len(bare[2]), 0.001)
        whole = composition_mass(counts, own)
        # The glycan's own mass, beside it, adds nothing.
        if min(abs(value - whole), abs(value - whole - WATER.mass)) > max(0.05, tolerance):
            added = residue_of_mass(value, tolerance)
            counts[added] = counts.get(added, 0) + 1
    if stated := re.fullmatch(r"\d+[.,]\d{2,}", mass.strip()):
        calculated = composition_mass(counts, own)
        excess = float(stated[0].replace(",", ".")) - calculated
        if min(abs(excess), abs(excess - WATER.mass)) > 0.05:
            raise InputError(f"'{text.strip()}' weighs {calculated:.4f}, not {stated[0]}")
    return counts
