"""What a glycopeptide ion may carry in place of a proton."""

import re

import numpy as np

from sugarbase.chemistry.glycan_notation import SUBSTITUENTS
from sugarbase.errors import InputError

ADDUCTS = ("", "NH3", "Na", "K", "Fe")
ADDUCT_MASS = np.array([0.0, *(SUBSTITUENTS[name].mass for name in ADDUCTS[1:])])
# Until the run shows how common each is
ADDUCT_LOG_PRIOR = np.array([0.0, -3.5, -5.0, -5.5, -5.0])
# Ammonia leaves at once, but a metal may stay on a Y ion.
KEPT_ON_Y_IONS = ADDUCT_MASS * np.isin(ADDUCTS, ("Na", "K", "Fe"))
_SPELLINGS = {name.casefold(): name for name in ADDUCTS[1:]} | {"nh4": "NH3", "ammonium": "NH3"}


def parse_adducts(text: str) -> tuple[str, ...]:
    words = [word for word in re.split(r"[\s,;+]+", text) if word.casefold() not in ("", "none")]
    for word in words:
        if word.casefold() not in _SPELLINGS:
            raise InputError(f"'{word}' is not an adduct. Write any of NH3, Na, K and Fe, or none.")
    return tuple(dict.fromkeys(_SPELLINGS[word.casefold()] for word in words))
