"""Sets aside matches that are the water losses or metal adducts of a stronger match."""

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.chemistry.formula import Formula
from sugarbase.spectra.envelopes import Matches

_WATER = Formula.parse("H2O").mass
# Sodium and potassium in place of a proton. Ammonium is left out: NeuAc + NH3 is within 12 mDa of
# Hex + dHex, so it would remove real glycoforms.
SATELLITE_SHIFTS = (-_WATER, -2 * _WATER, 21.981944, 37.955882)
# Wider than any glycan's mass, so that each scan and charge has a stretch of its own on one axis.
_STRETCH_DA = 1e5


def _places(matches: Matches, glycan_masses: Floats) -> Floats:
    stretch = matches["position"].astype(float) * 128 + matches["charge"]
    return stretch * _STRETCH_DA + glycan_masses[matches["molecule"]]


def without_satellites(
    matches: Matches, shift_da: float, sources: Matches, glycan_masses: Floats, tolerance_ppm: float
) -> Matches:
    """`sources` are the peptide's real matches. `shift_da` is what decoys add to `glycan_masses`."""
    source_places = _places(sources, glycan_masses)
    order = np.argsort(source_places)
    source_places, heights = source_places[order], sources["scaling"][order]
    places = _places(matches, glycan_masses) + shift_da
    width = 1e-6 * tolerance_ppm * matches["calc_mz"] * matches["charge"]
    tallest = np.zeros(len(matches))
    for satellite in SATELLITE_SHIFTS:
        first = source_places.searchsorted(places - satellite - width)
        counts = source_places.searchsorted(places - satellite + width) - first
        for step in range(counts.max(initial=0)):
            has_more = counts > step
            tallest[has_more] = np.maximum(tallest[has_more], heights[first[has_more] + step])
    return matches[matches["scaling"] >= tallest]
