"""Sugars and hits in the layouts that other programs read."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.errors import InputError

# Each of these tools refuses a second definition of what it has built in.
_IN_BOTH = ("Hex", "HexNAc", "dHex", "NeuAc", "NeuGc", "Kdn")
_IN_FRAGPIPE = (*_IN_BOTH, "Pen", "HexA", "Pse/Leg")
_FREE_METAMORPHEUS_CODES = "BDEIJLMOQRTUVWZ"


class Transition(NamedTuple):
    """A molecule has a formula and an adduct, or neither.

    With no `product_mz`, it is the precursor itself.
    """

    group: str
    name: str
    formula: str
    adduct: str
    mz: float
    charge: int
    rt_min: float
    product: str = ""
    product_mz: float = 0.0


def _delimited(rows: Iterable[Sequence[object]], mark: str) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=mark, lineterminator="\r\n").writerows(rows)
    return text.getvalue().encode("utf-8")


def _new_residues(sugars: Mapping[Formula, str], built_in: Sequence[str]) -> dict[str, Formula]:
    """By a name of letters and digits alone, which every glycan notation can hold."""
    residues: dict[str, Formula] = {}
    for sugar, name in sugars.items():
        if sugar - WATER not in (KNOWN_RESIDUES[known] for known in built_in):
            plain = re.sub(r"[^A-Za-z0-9]", "", name.partition(" or ")[0])
            residues[plain if plain[:1].isalpha() and plain not in (*residues, *built_in) else str(sugar)] = (
                sugar - WATER
            )
    return residues


def _oxonium_mz(residue: Formula) -> tuple[str, str]:
    return f"{residue.mz(1):.5f}", f"{(residue - WATER).mz(1):.5f}"


def fragpipe_residues(sugars: Mapping[Formula, str]) -> bytes:
    """Lines to add to glycan_residues.txt, with the Y-ion weights that it gives most sugars."""
    rows = [
        (
            name,
            f"{residue.mass:.6f}",
            5,
            0.5,
            "",
            "".join(f"{element}{count}" for element, count in residue.atoms),
        )
        for name, residue in _new_residues(sugars, _IN_FRAGPIPE).items()
    ]
    return _delimited(
        [("#Name", "Mass", "yProb+", "yProb-", "Alternate Names", "Elemental Composition"), *rows], "\t"
    )


def metamorpheus_monosaccharides(sugars: Mapping[Formula, str]) -> bytes:
    """MonosaccharidesCustom.tsv"""
    residues = _new_residues(sugars, _IN_BOTH)
    if len(residues) > len(_FREE_METAMORPHEUS_CODES):
        raise InputError(
            f"MetaMorpheus has capital letters left for {len(_FREE_METAMORPHEUS_CODES)} sugars. Choose fewer."
        )
    rows = [
        (name, code, f"{residue.mass:.5f}", ",".join(_oxonium_mz(residue)), f"residue {residue}")
        for (name, residue), code in zip(residues.items(), _FREE_METAMORPHEUS_CODES, strict=False)
    ]
    return _delimited(
        [("Name", "SingleCharCode", "MonoisotopicMass", "DiagnosticIonMasses", "Description"), *rows], "\t"
    )


def glycounter_ions(sugars: Mapping[Formula, str]) -> bytes:
    """Its reader splits at commas, so a description has none."""
    rows = [
        (mz, re.sub(r'[,"]', " ", name) + suffix)
        for sugar, name in sugars.items()
        for mz, suffix in zip(_oxonium_mz(sugar - WATER), ("", " - H2O"), strict=True)
    ]
    return _delimited([("m/z", "Description"), *rows], ",")


def skyline_transitions(transitions: Iterable[Transition]) -> bytes:
    """A molecule transition list."""
    precursor = (
        "Molecule List Name",
        "Precursor Name",
        "Precursor Formula",
        "Precursor Adduct",
        "Precursor m/z",
        "Precursor Charge",
    )
    rows = [
        (
            *(
                t.group,
                t.name,
                t.formula,
                t.adduct,
                f"{t.mz:.5f}",
                t.charge,
                f"{t.rt_min:.2f}" if t.rt_min == t.rt_min else "",
            ),
            *(
                (t.product, f"{t.product_mz:.5f}", 1 if t.charge > 0 else -1)
                if t.product_mz
                else ("", "", "")
            ),
        )
        for t in transitions
    ]
    return _delimited(
        [(*precursor, "Explicit Retention Time", "Product Name", "Product m/z", "Product Charge"), *rows], ","
    )
