"""A glycopeptide in ProForma 2.0."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise

from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES, SUBSTITUENTS
from sugarbase.chemistry.glycans import glycan_formula, parse_glycan
from sugarbase.chemistry.modifications import Peptidoform, modification_formula
from sugarbase.chemistry.site_notation import Placed

# The monosaccharides that ProForma has names for
_NAMED = ("Hex", "HexNAc", "dHex", "NeuAc", "NeuGc", "Pen", "HexS", "HexP", "HexNAcS")


def proforma(
    form: Peptidoform,
    glycan: str,
    placed: Sequence[Placed],
    residues: Mapping[str, Formula],
    own_modifications: Mapping[str, Formula],
    adduct: str = "",
    undecided: Collection[str] = (),
) -> str:
    """Without a charge. A glycan within a stretch is on a range; with no place, its position is unknown.

    A glycan with an `undecided` residue is written as a mass.
    """
    tags = [""] * (len(form.sequence) + 2)
    for name, position in form.modifications:
        tags[position] += _modification(name, own_modifications)
    letters = [letter + tag for letter, tag in zip(form.sequence, tags[1:], strict=False)]
    for first, last, own in _consistent(glycan, placed):
        if first < last:
            letters[first - 1] = f"({letters[first - 1]}"
            letters[last - 1] += ")"
        letters[last - 1] += _glycan(own, residues, undecided)
    parts = (
        "" if placed else f"{_glycan(glycan, residues, undecided)}?",
        f"{{Formula:{_formula(SUBSTITUENTS[adduct])}|INFO:{adduct} adduct}}" if adduct else "",
        tags[0] and f"{tags[0]}-",
        *letters,
        tags[-1] and f"-{tags[-1]}",
    )
    return "".join(parts)


def _consistent(glycan: str, placed: Sequence[Placed]) -> Sequence[Placed]:
    """Another engine's sites may overlap, or not add up to its glycan. The whole then lies among them."""
    total = sum((Counter(parse_glycan(one.glycan)) for one in placed), Counter[str]())
    if not placed or (total == parse_glycan(glycan) and all(a.last < b.first for a, b in pairwise(placed))):
        return placed
    return [Placed(placed[0].first, max(one.last for one in placed), glycan)]


def _modification(name: str, own: Mapping[str, Formula]) -> str:
    if re.fullmatch(r"[+-]\d+\.\d+", name):
        return f"[{name}]"
    formula = modification_formula(name, own)
    if name in own or not re.fullmatch(r"[\w>:()+-]+", name):
        return _by_formula(formula, name)
    # A colon would be read as the end of a vocabulary's prefix.
    return f"[U:{name}]" if ":" in name else f"[{name}]"


def _glycan(text: str, residues: Mapping[str, Formula], undecided: Collection[str]) -> str:
    counts = parse_glycan(text) or {}
    formula = glycan_formula(counts, residues)
    if any(name in undecided for name in counts):
        return f"[{formula.mass:+.4f}|{_comment(text)}]"
    if all(name in _NAMED and residues[name] == KNOWN_RESIDUES[name] for name in counts):
        return f"[Glycan:{''.join(f'{name}{count}' for name, count in counts.items())}]"
    return _by_formula(formula, text)


def _by_formula(formula: Formula, name: str) -> str:
    return f"[Formula:{_formula(formula)}|{_comment(name)}]"


def _comment(text: str) -> str:
    return "INFO:" + re.sub(r"[^\w/()+ -]", "_", text)


def _formula(formula: Formula) -> str:
    return "".join(
        f"{element[:-1]}{count}]" if element.endswith("]") else f"{element}{count}"
        for element, count in formula.atoms
    )
