"""Where a search may put a modification, in the notations of the usual search engines."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.modifications import modification_formula
from sugarbase.chemistry.peptides import RESIDUES
from sugarbase.errors import InputError

_ENTRY = re.compile(r"(.+?)\s*(?:@\s*(.+)|\[([^\[\]]+)\]|\(([^()]+)\))")
_PLACE = re.compile(r"(?:(?i:(protein|any|peptide)?[ _]*([NC])-?term)[ _]*)?([A-Z]*)")
# pGlyco's spellings
_UNIMOD_NAMES = {"TMTPro": "TMTpro", "TMT10plex": "TMT6plex", "TMT11plex": "TMT6plex", "TMT16plex": "TMTpro"}


class Placement(NamedTuple):
    """`end` is N or C for a terminus. With no `residues`, any residue may stand there."""

    name: str
    mass: float
    residues: str
    end: str = ""
    of_protein: bool = False


def parse_placements(text: str, own: Mapping[str, Formula]) -> list[Placement]:
    """Read `Oxidation@M, Acetyl@Protein N-term`; `Oxidation[M]` and `Oxidation (M)` work too."""
    found = []
    for entry in filter(None, map(str.strip, re.split(r"[,;]", text))):
        if entry.lower() == "none":
            continue
        parts = _ENTRY.fullmatch(entry)
        place = _PLACE.fullmatch((parts[2] or parts[3] or parts[4]).strip()) if parts else None
        if parts is None or place is None or not set(place[3]) <= set(RESIDUES):
            raise InputError(
                f"'{entry}' is not a modification and its place. Write it like Oxidation@M, "
                "Deamidated@NQ or Acetyl@Protein N-term."
            )
        name = _UNIMOD_NAMES.get(parts[1], parts[1])
        of_protein = (place[1] or "").lower() == "protein"
        mass = modification_formula(name, own).mass
        found.append(Placement(name, mass, place[3], (place[2] or "").upper(), of_protein))
    return list(dict.fromkeys(found))
