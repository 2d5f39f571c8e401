"""Where a search may put a modification, in the notations of the usual search engines."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.modifications import modification_mass
from sugarbase.chemistry.peptides import RESIDUES
from sugarbase.errors import InputError

_ITEM = re.compile(r"(.+?)\s*(?:@\s*(.+)|\[([^\[\]]+)\]|\(([^()]+)\))")
_PLACE = re.compile(r"(?:(?i:(protein|any|peptide)?[ _]*([NC])-?term)[ _]*)?([A-Z]*)")
# Other engines' spellings
_UNIMOD_NAMES = {
    **dict.fromkeys(("TMT10plex", "TMT11plex", "TMT6", "TMT10", "TMT11", "TMT6-plex"), "TMT6plex"),
    **dict.fromkeys(("TMTPro", "TMT16plex", "TMT18plex", "TMT16", "TMT18"), "TMTpro"),
    "Deamidation": "Deamidated",
    "Acetylation": "Acetyl",
    "Phosphorylation": "Phospho",
    "iTRAQ-4plex": "iTRAQ4plex",
    "iTRAQ-8plex": "iTRAQ8plex",
}


def unimod_name(name: str) -> str:
    return _UNIMOD_NAMES.get(name, name)


class Placement(NamedTuple):
    """A modification and where it may be.

    `end` is N or C for a terminus. With no `residues`, any residue may stand there. One that `stacks` shares
    its place with a fixed modification, as a heavy isotope does.
    """

    name: str
    mass: float
    residues: str
    end: str = ""
    of_protein: bool = False
    stacks: bool = False


def parse_placements(text: str, own: Mapping[str, Formula]) -> list[Placement]:
    """Read `Oxidation@M, Acetyl@Protein N-term`; `Oxidation[M]` and `Oxidation (M)` work too."""
    found = []
    for item in filter(None, map(str.strip, re.split(r"[,;]", text))):
        if item.lower() == "none":
            continue
        parts = _ITEM.fullmatch(item)
        place = _PLACE.fullmatch((parts[2] or parts[3] or parts[4]).strip()) if parts else None
        if parts is None or place is None or not set(place[3]) <= set(RESIDUES):
            raise InputError(
                f"'{item}' is not a modification and its place. Write it like Oxidation@M, "
                "Deamidated@NQ or Acetyl@Protein N-term."
            )
        name = unimod_name(parts[1])
        of_protein = (place[1] or "").lower() == "protein"
        mass = modification_mass(name, own)
        end = (place[2] or "").upper()
        found.append(Placement(name, mass, place[3], end, of_protein, stacks=name.startswith("Label:")))
    return list(dict.fromkeys(found))
