"""Reads a glycan composition as Byonic, FragPipe, pGlyco, MetaMorpheus, GlycReSoft or SugarBase writes it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from functools import cache

from sugarbase.chemistry.catalogue import SUGARS
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.errors import InputError

# Counted like residues, but they are no sugars and give no oxonium ion.
SUBSTITUENTS = {
    name: Formula.parse(formula, may_lose_atoms=True)
    for name, formula in {
        "Phospho": "HPO3",
        "Sulfo": "SO3",
        "Acetyl": "C2H2O",
        "Methyl": "CH2",
        "NH3": "NH3",
        "Na": "NaH-1",
        "K": "KH-1",
        "Fe": "FeH-3",
    }.items()
}
KNOWN_RESIDUES = {sugar.name: sugar.formula - WATER for sugar in SUGARS} | SUBSTITUENTS

# pGlyco's letters, where case matters
_LETTERS = {"H": "Hex", "N": "HexNAc", "F": "dHex", "A": "NeuAc", "S": "NeuAc", "G": "NeuGc", "X": "Pen"}
_LETTERS |= {"pH": "HexP", "aH": "Hex NH3", "HA": "HexA", "HS": "HexN", "P": "Phospho"}
_SYNONYMS = {
    "Hex": "glc gal man",
    "HexNAc": "glcnac galnac",
    "dHex": "fuc rha",
    "NeuAc": "neu5ac",
    "NeuGc": "neu5gc",
    "Pen": "pent xyl",
    "HexA": "glca ahex",
    "Phospho": "phosphate phos",
    "Sulfo": "sulfate sulf",
    "Na": "sodium",
    "NH3": "nh4 ammonium",
}
_BY_SPELLING = {name.casefold().replace("-", ""): name for name in KNOWN_RESIDUES} | {
    other: name for name, others in _SYNONYMS.items() for other in others.split()
}
_NAME = r"[\w/+-]+"
# Each notation: the pattern of one term, and what may lie between terms.
_NOTATIONS = (
    (re.compile(rf"({_NAME})\((\d{{1,3}})\)"), r"[,;]*"),
    (re.compile(rf"@?({_NAME}):(\d{{1,3}})"), r"[{};,]*"),
    (re.compile(r"([A-Za-z][A-Za-z\d]*)-(\d{1,3})"), r"_*"),
    (re.compile(r"(Neu5[AG]c|[A-Za-z]+)(\d{1,3})"), r"_*"),
)


def read_composition(text: str, own: Mapping[str, Formula] | None = None) -> dict[str, int]:
    """Counts by SugarBase's names. `own` names other residues, and wins over a letter or synonym."""
    compact = re.sub(r"[\s\u200b]", "", unicodedata.normalize("NFKC", text))
    counts: Counter[str] = Counter()
    for name, count in _terms(compact, text):
        for known in _names(name, own or {}):
            counts[known] += int(count)
    if not +counts:
        raise InputError(f"'{text}' has no monosaccharide")
    return dict(+counts)


def residue_formula(name: str, own: Mapping[str, Formula]) -> Formula:
    """Of a name that `read_composition` returned."""
    return own.get(name) or KNOWN_RESIDUES.get(name) or Formula.parse(name) - WATER


def _terms(compact: str, text: str) -> list[tuple[str, str]]:
    if re.fullmatch(r"(\([A-Za-z]+\)*)+", compact) and compact.count("(") == compact.count(")"):
        return [(name, "1") for name in re.findall(r"[A-Za-z]+", compact)]
    for term, between in _NOTATIONS:
        if term.search(compact) and re.fullmatch(between, term.sub("", compact)):
            return term.findall(compact)
    if compact.isalpha() and len(compact) > 2:
        return [(compact, "1")]
    raise InputError(f"'{text}' is not a glycan composition")


def _names(name: str, own: Mapping[str, Formula]) -> list[str]:
    if name in own:
        return [name]
    if name in _LETTERS:
        return _LETTERS[name].split()
    if known := _BY_SPELLING.get(name.casefold().replace("-", "")):
        return [known]
    if re.fullmatch(r"C\d+H\d+\w*", name):
        return [str(Formula.parse(name))]
    raise InputError(f"'{name}' is not a known monosaccharide")


def short_text(counts: Mapping[str, int]) -> str:
    """For a crowded label: `H5N4`, with full names where pGlyco has no letter."""
    letters = {"Hex": "H", "HexNAc": "N", "dHex": "F", "NeuAc": "A", "NeuGc": "G"}
    return "".join(f"{letters[name]}{n}" if name in letters else f"{name}({n})" for name, n in counts.items())


@cache
def glycan_mass(text: str) -> float:
    return sum(residue_formula(name, {}).mass * count for name, count in read_composition(text).items())
