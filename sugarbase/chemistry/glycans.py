"""Glycan compositions: their notation, and every one that a set of monosaccharides allows."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from sugarbase.chemistry.catalogue import SUGARS
from sugarbase.chemistry.formula import MONOISOTOPIC_MASS, WATER, Formula
from sugarbase.errors import InputError

T = TypeVar("T")

_USUAL_ORDER = ("Hex", "HexNAc", "dHex", "NeuAc", "NeuGc")
_OTHER_NAMES = {"pent": "pen", "xyl": "pen", "fuc": "dhex", "neu5ac": "neuac", "neu5gc": "neugc"}
# A residue's name. A comma may stand between two positions, as in Leg5,7Ac2.
NAME = r"[\w/+-]+(?:(?<=\d),\d[\w/+-]*)*"
_LIMIT_AFTER_COLON = re.compile(r"(.+?)\s*:\s*(?:0-)?(\d{1,2})")
_LIMIT_IN_BRACKETS = re.compile(rf"({NAME})\((\d{{1,2}})\)")


def _key(name: str) -> str:
    plain = name.casefold().replace("-", "")
    return _OTHER_NAMES.get(plain, plain)


_RESIDUES = {_key(sugar.name): sugar.formula - WATER for sugar in SUGARS}


def list_items(text: str, own_names: Collection[str] = ()) -> list[str]:
    """The items of a list of monosaccharides. The comma of a name like Leg5,7Ac2 divides none."""
    items: list[str] = []
    for piece in re.findall(r"[,;]?[^,;]*", text):
        if items and re.match(r",\d", piece) and _is_unfinished_name(items[-1], own_names):
            items[-1] += piece
        else:
            items.append(piece.lstrip(",;").lstrip())
    return list(filter(None, map(str.strip, items)))


def _is_unfinished_name(text: str, own_names: Collection[str]) -> bool:
    """Whether a text ends in a position, and names no monosaccharide as it stands."""
    is_whole = text in own_names or _key(text) in _RESIDUES or re.fullmatch(r"C\d+H\d+\w*", text)
    return bool(re.fullmatch(NAME, text)) and text[-1].isdigit() and not is_whole


def parse_monosaccharides(text: str) -> dict[str, Formula]:
    """Residue formulas by name, from catalogue names, free formulas and `NAME=RESIDUE` definitions."""
    found: dict[str, Formula] = {}
    for item in list_items(text):
        name, _, given = map(str.strip, item.partition("="))
        if not re.fullmatch(NAME, name) or name == "End":
            raise InputError(f"'{name}' cannot name a monosaccharide. Use letters, digits and hyphens.")
        if given:
            residue = Formula.parse(given)
        elif _key(name) in _RESIDUES:
            residue = _RESIDUES[_key(name)]
        elif re.fullmatch(r"C\d+H\d+\w*", name):
            residue = Formula.parse(name) - WATER
        else:
            raise InputError(
                f"'{name}' is not in the catalogue. Give its residue formula, like {name}=C7H12O5."
            )
        if repeated := [other for other, formula in found.items() if formula == residue or other == name]:
            raise InputError(f"'{name}' repeats '{repeated[0]}': mass cannot tell them apart. Remove one.")
        found[name] = residue
    if not found:
        raise InputError("No monosaccharide is given. List some, like Hex,HexNAc,dHex,NeuAc.")
    return in_usual_order(found)


def monosaccharides_text(residues: Mapping[str, Formula]) -> str:
    """The text that `parse_monosaccharides` reads, with a formula only where a name does not give it."""
    return ",".join(
        name if _RESIDUES.get(_key(name)) == residue or name == str(residue + WATER) else f"{name}={residue}"
        for name, residue in residues.items()
    )


def parse_limited_monosaccharides(text: str) -> tuple[dict[str, Formula], dict[str, int]]:
    """Residue formulas by name, and the greatest counts of those written like `Hex:6` or `Hex(6)`."""
    items = []
    limits = {}
    for item in list_items(text):
        limited = _LIMIT_AFTER_COLON.fullmatch(item) or _LIMIT_IN_BRACKETS.fullmatch(item)
        items.append(limited[1] if limited else item)
        if limited:
            limits[limited[1].partition("=")[0].strip()] = int(limited[2])
    return parse_monosaccharides(";".join(items)), limits


def in_usual_order(residues: Mapping[str, T]) -> dict[str, T]:
    return {name: residues[name] for name in (*_USUAL_ORDER, *residues) if name in residues}


def parse_glycan(text: str) -> dict[str, int] | None:
    """The counts in `Hex(5)HexNAc(4)` or a bare `HexNAc`, without zeros and `End(...)`; or else None."""
    text = re.sub(rf"End\({NAME}\)", "", text.strip())
    if re.fullmatch(NAME, text):
        return {text: 1}
    if not re.fullmatch(rf"({NAME}\(\d+\))*", text):
        return None
    return {name: int(count) for name, count in re.findall(rf"({NAME})\((\d+)\)", text) if int(count)}


def parse_tree(tree: str) -> list[tuple[str, int]]:
    """Each residue of `HexNAc(dHex,HexNAc(Hex))` with its parent's position; the root's is -1."""
    nodes: list[tuple[str, int]] = []
    stack = [-1]
    name = ""
    for character in f"{tree},":
        if character not in "(),":
            name += character
            continue
        if name:
            nodes.append((name, stack[-1]))
        name = ""
        if character != ",":
            stack = [*stack, len(nodes) - 1] if character == "(" else stack[:-1]
    return nodes


def is_glycan_of(name: str, residues: Mapping[str, Formula]) -> bool:
    """Whether a modification's name spells a glycan of these monosaccharides, under any of their names."""
    counts = parse_glycan(name)
    return bool(counts) and all(
        part in residues or _RESIDUES.get(_key(part)) in residues.values() for part in counts or ()
    )


def glycan_text(names: Sequence[str], counts: Sequence[int]) -> str:
    return "".join(f"{name}({count})" for name, count in zip(names, counts, strict=True) if count)


def glycan_formula(counts: Mapping[str, int], residues: Mapping[str, Formula]) -> Formula:
    if unknown := counts.keys() - residues.keys():
        raise InputError(
            f"The monosaccharide '{min(unknown)}' has no formula. Add it to the monosaccharides."
        )
    return sum((residues[name] * count for name, count in counts.items()), Formula())


def space_size(monosaccharides: int, max_length: int) -> int:
    return math.comb(monosaccharides + max_length, max_length)


def all_compositions(limits: Sequence[int], max_length: int) -> NDArray[np.int16]:
    """Every row of counts within the limits and the length, the empty one first."""
    rows = np.zeros((1, 0), dtype=np.int16)
    for limit in limits:
        choices = np.minimum(max_length - rows.sum(axis=1), limit) + 1
        counts = np.arange(choices.sum()) - np.repeat(np.cumsum(choices) - choices, choices)
        rows = np.column_stack((np.repeat(rows, choices, axis=0), counts.astype(np.int16)))
    return rows


class GlycanSpace:
    """All compositions up to a length. Isomers share a row of `atoms`, so that each is matched once."""

    def __init__(self, residues: Mapping[str, Formula], max_length: int) -> None:
        self.residues = dict(residues)
        self.names = list(residues)
        self.compositions = all_compositions([max_length] * len(residues), max_length)
        self.elements = sorted({element for formula in residues.values() for element, _ in formula.atoms})
        per_residue = np.array([[residue[e] for e in self.elements] for residue in residues.values()])
        self.atoms, self._formula_of = np.unique(self.compositions @ per_residue, axis=0, return_inverse=True)

    @cached_property
    def _by_formula(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        order = np.argsort(self._formula_of, kind="stable")
        return order, self._formula_of[order].searchsorted(np.arange(len(self.atoms) + 1))

    @cached_property
    def masses(self) -> NDArray[np.float64]:
        return self.atoms @ np.array([MONOISOTOPIC_MASS[element] for element in self.elements])

    @cached_property
    def shortest(self) -> NDArray[np.int64]:
        """The length of each formula's shortest isomer."""
        order, bounds = self._by_formula
        return np.minimum.reduceat(self.compositions.sum(axis=1)[order], bounds[:-1])

    def isomers(self, formula: int) -> NDArray[np.int16]:
        order, bounds = self._by_formula
        return self.compositions[order[bounds[formula] : bounds[formula + 1]]]

    def formula(self, row: int) -> Formula:
        return Formula.of(dict(zip(self.elements, self.atoms[row].tolist(), strict=True)))

    def on_peptide(self, peptide: Formula) -> tuple[list[str], NDArray[np.int64]]:
        """The elements, and each formula's atom counts with the peptide's added."""
        elements = self.elements + [element for element, _ in peptide.atoms if element not in self.elements]
        padded = np.pad(self.atoms, ((0, 0), (0, len(elements) - len(self.elements))))
        return elements, padded + np.array([peptide[element] for element in elements])
