"""Sequence motifs: where a protease cuts, and where a glycan may sit."""

import re
from string import ascii_uppercase
from typing import NamedTuple

from sugarbase.chemistry.peptides import RESIDUES
from sugarbase.errors import InputError

ANY = ascii_uppercase
_TOKEN = re.compile(r"(?:(\[\^|\{)([A-Z/,]+)[\]}]|[\[(]([A-Z/,]+)[\])]|([A-Z](?:/[A-Z])*))(\*?)|(\|)|[-\s]+")


class Motif(NamedTuple):
    """A pattern of residues, with the allowed letters for each of its `places`.

    `glycan` is the place that has a glycan, and `cut` the one after the cut. A protease that `is_thorough`
    cuts nearly wherever it can, so that an uncut bond counts as missed.
    """

    places: tuple[str, ...]
    glycan: int | None = None
    cut: int | None = None
    is_thorough: bool = True


def _motif(text: str) -> Motif | None:
    places: list[str] = []
    marks = []
    cuts = []
    end = 0
    while end < len(text):
        if not (token := _TOKEN.match(text.upper(), end)):
            return None
        end = token.end()
        letters = re.sub("[/,]", "", token[2] or token[3] or token[4] or "")
        if not set(letters) <= {*RESIDUES, "X"}:
            return None
        if token[6]:
            cuts.append(len(places))
        if token[5]:
            marks.append(len(places))
        if token[1]:
            places.append("".join(letter for letter in ANY if letter not in letters))
        elif letters:
            places.append(ANY if "X" in letters else letters)
    if not places or len(marks) > 1 or len(cuts) > 1:
        return None
    return Motif(tuple(places), marks[0] if marks else None, cuts[0] if cuts else None, is_thorough=not marks)


def _key(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()


PROTEASES = {
    "Trypsin/P": "[KR]|X",
    "Trypsin": "[KR]|[^P]",
    "LysC": "K|X",
    "ArgC": "R|[^P]",
    "GluC": "[DE]|[^P]",
    "AspN": "X|D",
    "Chymotrypsin": "[FWYL]|[^P]",
    "Elastase": "[AVSGLIT]|X",
    "Proteinase K": "[AEFILTVWY]|X",
    "StcE": "[ST]*X|[ST]",
    "OpeRATOR": "X|[ST]*",
    "IMPa": "[^D]|[ST]*",
    "SmE": "X|[ST]*",
}
_BROAD = ("Elastase", "Proteinase K")
_PROTEASE_NAMES = {_key(name): name for name in PROTEASES} | {"ogpa": "OpeRATOR", "smenhancin": "SmE"}


def parse_proteases(text: str) -> list[Motif]:
    """The rules of proteases that are named or written out, and joined by +."""
    rules = []
    for part in text.split("+"):
        name = _PROTEASE_NAMES.get(_key(part), "")
        rule = _motif(PROTEASES.get(name, part))
        if rule is None or rule.cut is None:
            raise InputError(
                f"'{part.strip()}' is neither an enzyme nor a rule. Choose from {', '.join(PROTEASES)}, "
                "and join several with +. Or write a rule with | at the cut, like [KR]|[^P]; * marks a "
                "residue that needs a glycan, as in [ST]*X|[ST]."
            )
        rules.append(rule._replace(is_thorough=False) if name in _BROAD else rule)
    return rules


SEQUON = "N*[^P][STC]"
SITE_MOTIFS = {"sequon": SEQUON, "bacterial-N": "[DE][^P]N*[^P][ST]", "Bacteroidetes-O": "D[ST]*[AILVMT]"}
_MOTIF_NAMES = {_key(name): rule for name, rule in SITE_MOTIFS.items()}
_MOTIF_NAMES |= {name[:-1]: rule for name, rule in _MOTIF_NAMES.items() if name != "sequon"}


def parse_sites(text: str) -> list[Motif]:
    """The motifs in a text of residues like STY, named motifs or written ones, joined by +."""
    motifs = []
    for part in text.split("+"):
        letters = re.sub(r"[\s,;/]", "", part).upper()
        is_list = set(letters) <= set(RESIDUES) and _key(part) not in _MOTIF_NAMES
        motif = _motif(f"[{letters}]*" if is_list else _MOTIF_NAMES.get(_key(part), part))
        if motif is not None and motif.glycan is None:
            motif = motif._replace(glycan=_obvious_site(motif.places))
        if motif is None or motif.glycan is None or motif.cut is not None:
            raise InputError(
                f"'{part.strip()}' is not a list of amino acids, nor a motif with one site. Write it like "
                "STY, or like D/E-X-N*-X-S/T with * after the site, or choose from "
                f"{', '.join(SITE_MOTIFS)}."
            )
        motifs.append(motif)
    return motifs


def _obvious_site(places: tuple[str, ...]) -> int | None:
    """The only asparagine, or else the only place for serine or threonine alone."""
    for letters in ("N", "STY"):
        if found := [place for place, allowed in enumerate(places) if set(allowed) <= set(letters)]:
            return found[0] if len(found) == 1 else None
    return None
