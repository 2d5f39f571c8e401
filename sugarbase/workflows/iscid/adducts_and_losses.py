"""Sets aside matches that are the water losses or adducts of a stronger match."""

from collections.abc import Sequence

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycan_notation import SUBSTITUENTS
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.spectra.envelopes import Matches
from sugarbase.workflows.iscid.glycoforms import Glycoform

_WATER = Formula.parse("H2O").mass
_ADDUCTS = {name: SUBSTITUENTS[name].mass for name in ("NH3", "Na", "K", "Fe")}
# Ammonium is judged only on whole peaks: NeuAc + NH3 is within 12 mDa of Hex + dHex, which elutes apart.
SATELLITE_SHIFTS = (-_WATER, -2 * _WATER, *(mass for name, mass in _ADDUCTS.items() if name != "NH3"))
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
    source_places = source_places[order]
    heights = sources["scaling"][order]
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


def doubt_adducts(forms: Sequence[Glycoform], glycan_masses: Floats, tolerance_ppm: float) -> None:
    """An adduct elutes exactly with its glycoform, and borrows its Y ions. So do its isotope peaks."""
    sound = [form for form in forms if not form.doubts]
    for form, source in (
        (form, source) for form in sound for source in sound if form.peptide is source.peptide
    ):
        is_together = abs(form.elution.apex_min - source.elution.apex_min) <= 0.6 * source.elution.sigma_min
        if is_together and form.height < 1.5 * source.height and not form.doubts:
            gain = glycan_masses[form.molecule] - glycan_masses[source.molecule]
            width = 1.5e-6 * tolerance_ppm * (form.peptide.target.formula.mass + glycan_masses[form.molecule])
            for name, mass in _ADDUCTS.items():
                if np.abs(gain - mass - MEAN_ISOTOPE_SPACING * np.arange(-1, 2)).min() <= width:
                    form.doubts.append(f"it may be the {name} adduct of a glycoform that elutes with it")
