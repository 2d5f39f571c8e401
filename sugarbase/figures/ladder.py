"""The heading of a printed match: its sequence with the bonds that ions show, its glycan and its cartoon."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.engine.annotation import C_TERMINAL, N_TERMINAL
from sugarbase.figures.cartoon import CAPTION, cartoon, plausible_structure
from sugarbase.figures.drawing import Drawing, Lines, Mark, Polygon, Text, wrapped
from sugarbase.figures.search import ION_COLOURS
from sugarbase.figures.style import INK, MUTED

_PITCH = 13.0
_ROW = 29.0
_LETTER_PT = 8.5
_ION_PT = 5.0
_TEXT_PT = 6.5
_CARTOON_SCALE = 0.3
_NARROWEST_PITCH = 10.0
_SHADES = {"site": "#bfe8db", "stretch": "#e3e8ea"}


def match_heading(meta: Mapping[str, Any], width: float) -> Drawing:
    """The heading for the `meta` of a match's spectrum."""
    marks: list[Mark] = []
    residues = meta["ladder"]
    structure = _structure(meta)
    beside = width - structure.width - 6
    # Rather than break the sequence, the cartoon goes below it.
    is_beside = len(residues) * _NARROWEST_PITCH <= beside - 6
    room = (beside if is_beside else width) - 6
    pitch = min(max(room / max(len(residues), 1), _NARROWEST_PITCH), _PITCH)
    per_row = int(room / pitch + 1e-6)
    for place in range(len(residues)):
        row, column = divmod(place, per_row)
        marks += _residue(residues, place, 2 + column * pitch, row * _ROW + _ROW / 2, pitch)
    y = math.ceil(len(residues) / per_row) * _ROW + 6
    structure_top = 2 if is_beside else y - 4
    marks += structure.at(width - 2 - structure.width, structure_top)
    modifications = [
        f"{name} ({residue['letter']}{place})"
        for place, residue in enumerate(residues, 1)
        for name in residue["modifications"]
    ]
    for text, colour in ((" · ".join([meta["glycan"], *modifications]), INK), (meta["caption"], MUTED)):
        for line in wrapped(text, _TEXT_PT, beside - 4):
            marks.append(Text(3, y, line, _TEXT_PT, colour))
            y += 8
    return Drawing(width, max(y - 5, structure_top + structure.height), marks)


def _structure(meta: Mapping[str, Any]) -> Drawing:
    root = plausible_structure(parse_glycan(meta["glycan"]) or {})
    if not (meta["has_n_core"] and root):
        return Drawing(0, 0, [])
    drawing = cartoon(root)
    width = max(_CARTOON_SCALE * drawing.width, 50)
    height = _CARTOON_SCALE * drawing.height + 8
    marks = drawing.at((width - _CARTOON_SCALE * drawing.width) / 2, 0, _CARTOON_SCALE)
    return Drawing(width, height, [*marks, Text(width / 2, height - 1.5, CAPTION, 5.5, MUTED, "middle")])


def _residue(
    residues: Sequence[Mapping[str, Any]], place: int, x: float, y: float, pitch: float
) -> Iterator[Mark]:
    residue = residues[place]
    middle = x + pitch / 2
    bond = x + pitch
    if residue["glycan"]:
        half = pitch / 2 - 1
        corners = [(middle + dx * half, y + dy * 4.8) for dx, dy in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        yield Polygon(corners, _SHADES[residue["glycan"]])
    yield Text(middle, y + 3, residue["letter"], _LETTER_PT, anchor="middle", is_bold=True)
    if residue["modifications"]:
        yield Lines([[(middle - 3, y + 4.4), (middle + 3, y + 4.4)]])
    for kind, side, number in ((N_TERMINAL, 1, place + 1), (C_TERMINAL, -1, len(residues) - place - 1)):
        if series := residue[kind]:
            end = y + side * 6.5
            colour = ION_COLOURS[kind]
            yield Lines([[(bond, y), (bond, end), (bond - side * 3.5, end)]], colour, 0.7)
            # Where both series show a bond, that of the electrons is named, since it keeps the glycan.
            name = f"{series[-1]}{number}"
            yield Text(bond - side * 2.5, end + (5.4 if side > 0 else -2), name, _ION_PT, colour, "middle")
