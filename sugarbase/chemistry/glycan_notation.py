"""Reads a glycan composition as Byonic, FragPipe, pGlyco, MetaMorpheus, GlycReSoft or SugarBase writes it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from functools import cache

import numpy as np

from sugarbase.chemistry.catalogue import SUGARS
from sugarbase.chemistry.formula import MONOISOTOPIC_MASS, WATER, Formula
from sugarbase.errors import InputError

# Counted like residues, but they are no sugars and give no oxonium ion of their own.
SUBSTITUENTS = {
    name: Formula.parse(formula, may_lose_atoms=True)
    for name, formula in {
        "Phospho": "HPO3",
        "Sulfo": "SO3",
        "Acetyl": "C2H2O",
        "Methyl": "CH2",
        "PC": "C5H12NO3P",
        "PE": "C2H6NO3P",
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
    "PC": "phosphocholine phosphorylcholine pcho chop pcholine",
    "PE": "phosphoethanolamine phosphorylethanolamine petn pea etnp pethanolamine",
    "Na": "sodium",
    "NH3": "nh4 ammonium",
}
_BY_SPELLING = {name.casefold().replace("-", ""): name for name in KNOWN_RESIDUES} | {
    other: name for name, others in _SYNONYMS.items() for other in others.split()
}
# Names have a greatest length, so that a long word is not read again from each of its letters.
_NAME = r"[\w/+-]{1,80}"
# Each notation: the pattern of one term, and what may lie between terms.
_NOTATIONS = (
    (re.compile(rf"({_NAME}(?:(?<=\d),(?=\d){_NAME}){{0,4}})\((\d{{1,3}})\)"), r"[,;]*"),
    (re.compile(rf"@?({_NAME}):(\d{{1,3}})"), r"[{};,]*"),
    (re.compile(r"([A-Za-z][A-Za-z\d]{0,80})-(\d{1,3})"), r"_*"),
    (re.compile(r"(Neu5[AG]c|[A-Za-z]{1,80})(\d{1,3})"), r"_*"),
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
    """The residue formula of a name that `read_composition` returned."""
    return own.get(name) or KNOWN_RESIDUES.get(name) or Formula.parse(name) - WATER


def repeats_a_residue(text: str) -> bool:
    """Whether a text names a residue twice, as only a sum or a list does. A structure does not count."""
    compact = re.sub(r"\s", "", text)
    names = [] if compact.startswith("(") else [name for name, _ in _terms(compact, text)]
    return len(set(names)) < len(names)


def residue_of_mass(mass: float, tolerance: float) -> str:
    """A known residue's name, or else the free formula that fits best, which then stands for the mass."""
    name = min(KNOWN_RESIDUES, key=lambda name: abs(KNOWN_RESIDUES[name].mass - mass))
    if abs(KNOWN_RESIDUES[name].mass - mass) <= tolerance:
        return name
    if tolerance > 0.006 or not 28 <= mass <= 1000:
        raise InputError(
            f"the mass {mass:g} is not that of a known residue, and needs three decimals and 28 to 1,000 Da"
        )
    rows = np.indices((int(mass // 12), 7, int(mass // 20) + 1, 3, 3)).reshape(5, -1).T
    rows[:, 0] += 1  # at least one carbon
    carbon, nitrogen, _, phosphorus, sulfur = rows.T
    left = mass - rows @ np.array([MONOISOTOPIC_MASS[element] for element in "CNOPS"])
    hydrogen = np.round(left / MONOISOTOPIC_MASS["H"])
    error = np.abs(left - hydrogen * MONOISOTOPIC_MASS["H"])
    misfit = error + 0.0004 * (phosphorus + sulfur) + 0.0001 * nitrogen
    is_plausible = (hydrogen >= carbon) & (hydrogen <= 2 * carbon + nitrogen + phosphorus + 2)
    is_plausible &= (hydrogen + nitrogen + phosphorus) % 2 == 0
    best = np.where(is_plausible, misfit, np.inf).argmin()
    if not is_plausible[best] or error[best] > tolerance:
        raise InputError(f"no formula has the mass {mass:g}")
    counts = dict(zip("CNOPS", rows[best].tolist(), strict=True)) | {"H": int(hydrogen[best])}
    return str(Formula.of(counts) + WATER)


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
    """A composition for a crowded label: `H5N4`, with full names where pGlyco has no letter."""
    letters = {"Hex": "H", "HexNAc": "N", "dHex": "F", "NeuAc": "A", "NeuGc": "G"}
    terms = [f"{letters[name]}{n}" if name in letters else f"{name}({n})" for name, n in counts.items()]
    # A name like 6-sulfo-Qui would run into the count before it.
    return "".join(f" {term}" if term[0].isdigit() else term for term in terms).lstrip()


def composition_mass(counts: Mapping[str, int], own: Mapping[str, Formula]) -> float:
    return sum(residue_formula(name, own).mass * count for name, count in counts.items())


@cache
def glycan_mass(text: str) -> float:
    return composition_mass(read_composition(text), {})
