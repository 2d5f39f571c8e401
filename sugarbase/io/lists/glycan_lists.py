"""A user's glycan list: a composition on each row or several on one, as text or in a workbook."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycan_notation import (
    O_PAIR_LETTERS,
    USUAL_LETTERS,
    letters_in,
    read_weighed,
    repeats_a_residue,
)
from sugarbase.errors import InputError
from sugarbase.io.sheets import (
    EXCEL_SIGNATURES,
    FENCE,
    SPREADSHEET_ERROR,
    Row,
    heading_key,
    is_total,
    is_units,
    read_sheets,
)
from sugarbase.io.text import decode_text, read_bytes
from sugarbase.wording import plural

GLYCAN_LIST_SUFFIXES = (".txt", ".gdb", ".glyc", ".csv", ".tsv", ".xlsx")

_HEADINGS = {"glycan", "glycans", "composition", "compositions", "glycancomposition", "structure"}
_KIND = re.compile(r"\b([NO])[- _]?(?:glycan|linked)s?\b", re.I)
# pGlyco's lists begin with the letters that they use.
_LETTERS_LINE = re.compile(r"[A-Za-z]{1,2}(,[A-Za-z]{1,2})+,*")
_CELL = re.compile(
    r'[\t,;|] *("[^"]*"|(?:\{[^}]*\}|(?<=\))[,;] *(?=\w+\(\d)|% *\d+,\d+|(?<=\)) +\d+,\d+|[^\t,;|])*)'
)
_SPELLED_OUT = re.compile(r"[\w/+,-]+\(\d+\)|\{")
_BROKEN_NOTE = re.compile(
    r'(?m)^[^"\n]*(?:"[^"\n]*"[^"\n]*)*(?<=[\t,;|])"[^"\n]*(?:\n[^"\n]*){1,5}"(?=[\t,;|]|$).*'
)
_COMMENT = re.compile(f"#|%|//|sep=|{FENCE}")
# Names such as Man5, G2 or A2G2S2 leave out the core, and their letters are no residues of ours.
_COMMON_NAME = re.compile(r"(?i:man)-?[3-9]|M[3-9]|F?(A[1-4]B?(G[0-4])?|G[0-2])F?(S[1-4])?")
_COUNTED = re.compile(r"[A-Za-z][(:-]?\d")
_REMEDY = (
    "Write it like HexNAc(4)Hex(5)NeuAc(2), H5N4A2, (N(N(H))) or {Hex:5; HexNAc:4}, and define other "
    "sugars under Monosaccharides, like X=C7H12O5."
)


class ListedGlycan(NamedTuple):
    """A listed composition. `kinds` holds N, O or both where the list says so."""

    counts: dict[str, int]
    kinds: frozenset[str]


def read_glycan_list(path: Path, own: Mapping[str, Formula]) -> tuple[list[ListedGlycan], list[str]]:
    """The listed glycans, and warnings about all else in the file."""
    rows, warnings = _rows(path, own)
    column: int | None = None
    for position, (_, cells) in enumerate(rows[:10]):
        if named := [i for i, cell in enumerate(cells) if heading_key(cell) in _HEADINGS]:
            if position:
                warnings.append(f"{path.name}: left out: {plural(position, 'row')} above the heading.")
            column = named[0]
            rows = [row for row in rows[position + 1 :] if row[1] != cells]
            break
    else:
        rows = rows[1:] if rows and _LETTERS_LINE.fullmatch(",".join(rows[0][1])) else rows
    if column is not None and rows and is_units(Row(path.name, 0, tuple(rows[0][1]))):
        del rows[0]
    if rows and is_total(Row(path.name, 0, tuple(rows[-1][1]))):
        warnings.append(f"{rows.pop()[0]} is a total, and was left out.")
    if not rows:
        raise InputError(f"{path.name} lists no glycan. Add one composition a line.")
    texts = [
        _on_one_line(cells, own) if column is None else cells[column : column + 1] or [""]
        for _, cells in rows
    ]
    used = {letter for listed in texts for text in listed for letter in letters_in(text)} - own.keys()
    # S is sialic acid in papers, but sulfate in a list that has A for that, or other letters of MetaMorpheus.
    letters = USUAL_LETTERS if used.isdisjoint("AKYCU") else O_PAIR_LETTERS
    if "S" in used and letters is O_PAIR_LETTERS:
        warnings.append(f"{path.name} has MetaMorpheus's letters, so S was read as sulfate, not as NeuAc.")
    glycans = []
    unread = []
    for (place, cells), listed in zip(rows, texts, strict=True):
        try:
            found = [_composition(part, own, letters) for text in listed for part in _parts(text)]
        except InputError as error:
            raise InputError(f"{place}: {str(error).rstrip('.')}. {_REMEDY}") from error
        if column is None:
            unread += [
                (place, cell) for cell in cells if cell not in listed and _is_another(cell, found, own)
            ]
        kinds = frozenset(kind.upper() for kind in _KIND.findall(" ".join(cells)))
        glycans += [ListedGlycan(counts, kinds) for counts in found]
    if unread:
        place, cell = unread[0]
        warnings.append(
            f"{place}: '{cell[:40]}' was taken for a note ({plural(len(unread), 'such cell')} in all). If "
            "it is a glycan, put it on a line of its own."
        )
    return glycans, warnings


def _on_one_line(cells: list[str], own: Mapping[str, Formula]) -> list[str]:
    """The first cell, and every other that is a composition too. A note such as A2G2 or H5 is none."""
    spelled_out = [cell for cell in cells if _SPELLED_OUT.match(cell)]
    if spelled_out and (cells[:2] == spelled_out[:2] or _COMMON_NAME.fullmatch(cells[0])):
        return spelled_out
    filled = [cell for cell in cells if cell]
    with suppress(InputError):
        if len(filled) > 1 and all(_composition(cell, own).get("HexNAc") for cell in filled):
            return filled
    return cells[:1]


def _is_another(cell: str, found: list[dict[str, int]], own: Mapping[str, Formula]) -> bool:
    """Whether a cell looks like a composition, even a mistyped one, that is not among those found."""
    if len(_COUNTED.findall(cell)) < 2 or _COMMON_NAME.fullmatch(cell) or re.fullmatch(r"C\d+H\d+\w*", cell):
        return False
    with suppress(InputError):
        return _composition(cell, own) not in found
    return True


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


def _rows(path: Path, own: Mapping[str, Formula]) -> tuple[list[tuple[str, list[str]]], list[str]]:
    """Each row's place and cells, and a warning about each further sheet."""
    data = read_bytes(path)
    warnings = []
    if data.startswith(EXCEL_SIGNATURES):
        first, *others = read_sheets(path)
        rows = [(row.place, list(row.cells)) for row in first.rows]
        warnings = [f"{sheet.place} was not read: only {first.place} was." for sheet in others]
    else:
        # A quoted note may run over several lines, which are moved behind its row to keep the numbering.
        text = _BROKEN_NOTE.sub(
            lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), decode_text(path, data)
        )
        lines = enumerate(re.sub(r"(?m)^[\w.-]*glyco[\w.-]*=", "", text).split("\n"), start=1)
        rows = [(f"{path.name}, line {number}", _cells(line, own)) for number, line in lines]
    rows = [(place, cells) for place, cells in rows if any(cells) and not _is_comment(cells[0])]
    margin = min((next(i for i, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(place, cells[margin:]) for place, cells in rows], warnings


def _is_comment(cell: str) -> bool:
    return bool(_COMMENT.match(cell)) and not SPREADSHEET_ERROR.fullmatch(cell)


def _cells(line: str, own: Mapping[str, Formula]) -> list[str]:
    """A line's cells. Unlike in CSV, a semicolon in braces or before another term is part of a cell."""
    # So is the comma of a name like Leg5,7Ac2. A line break, which no line has, stands in for it.
    for name in sorted(own, key=len, reverse=True):
        line = line.replace(name, name.replace(",", "\n"))
    cells = [cell.replace("\n", ",") for cell in _CELL.findall("\t" + line)]
    return [text.strip(' "\xa0\ufeff\u200b') for text in cells]


def _composition(
    cell: str, own: Mapping[str, Formula], letters: Mapping[str, str] = USUAL_LETTERS
) -> dict[str, int]:
    text = _KIND.sub("", cell.partition(" @ ")[0]).strip()
    if _COMMON_NAME.fullmatch(text) and not letters_in(text) & own.keys():
        raise InputError(f"'{text}' is a common name, which does not list every residue")
    try:
        return read_weighed(text, own, letters)
    except InputError:
        if "%" not in text or "S" not in letters_in(text):
            raise
        # The stated mass tells which S is meant.
        return read_weighed(text, own, USUAL_LETTERS if letters is O_PAIR_LETTERS else O_PAIR_LETTERS)
