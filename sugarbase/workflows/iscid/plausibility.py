"""Compares matches and glycoforms with the others of their run: adducts, losses and implausible yields."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.chemistry.formula import WATER
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES, SUBSTITUENTS
from sugarbase.chemistry.glycans import GlycanSpace
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.confidence.doubts import Doubt
from sugarbase.spectra.envelopes import Matches
from sugarbase.workflows.iscid.glycoforms import Glycoform
from sugarbase.workflows.iscid.profiles import Conditions

# Of the fragment signal that the run's glycoforms usually give.
MIN_YIELD_SHARE = 0.1
_ADDUCTS = {name: SUBSTITUENTS[name].mass for name in ("NH3", "Na", "K", "Fe")}
# Ammonium is judged only on whole peaks: NeuAc + NH3 is within 12 mDa of Hex + dHex, which elutes apart.
SATELLITE_SHIFTS = (-WATER.mass, -2 * WATER.mass, *(mass for name, mass in _ADDUCTS.items() if name != "NH3"))
# Wider than any glycan's mass, so that each scan and charge has a stretch of its own on one axis.
_STRETCH_DA = 1e5


def _places(matches: Matches, glycan_masses: Floats) -> Floats:
    stretch = matches["position"].astype(float) * 128 + matches["charge"]
    return stretch * _STRETCH_DA + glycan_masses[matches["molecule"]]


def without_satellites(
    matches: Matches, shift_da: float, sources: Matches, glycan_masses: Floats, tolerance_ppm: float
) -> Matches:
    """The matches that are no water loss or adduct of a stronger source. Decoys are `shift_da` heavier."""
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


def doubt_adducts(glycoforms: Sequence[Glycoform], glycan_masses: Floats, tolerance_ppm: float) -> None:
    """Doubt the adducts and their isotope peaks, which elute with a glycoform and borrow its Y ions."""
    confident = [one for one in glycoforms if one.is_confident]
    for glycoform, source in product(confident, confident):
        gap_min = abs(glycoform.elution.apex_min - source.elution.apex_min)
        is_together = glycoform.peptide is source.peptide and gap_min <= 0.6 * source.elution.sigma_min
        if is_together and glycoform.height < 1.5 * source.height and not glycoform.doubts:
            gain = glycan_masses[glycoform.molecule] - glycan_masses[source.molecule]
            whole_mass = glycoform.peptide.target.formula.mass + glycan_masses[glycoform.molecule]
            width = 1.5e-6 * tolerance_ppm * whole_mass
            for name, mass in _ADDUCTS.items():
                if np.abs(gain - mass - MEAN_ISOTOPE_SPACING * np.arange(-1, 2)).min() <= width:
                    glycoform.doubts.append(Doubt.MAY_BE_ADDUCT(name))


def doubt_orphans(glycoforms: Sequence[Glycoform], conditions: Conditions) -> None:
    """Doubt what is a strong fragment elsewhere, and may here come from a parent too faint to match."""
    yields: dict[int, list[float]] = {}
    for glycoform in glycoforms:
        if not glycoform.doubts and glycoform.height > 5 * conditions.limit:
            for molecule, amount in glycoform.yields.items():
                yields.setdefault(molecule, []).append(amount)
    for glycoform in glycoforms:
        usual = float(np.quantile(yields.get(glycoform.molecule, [0.0]), 0.9))
        if not glycoform.doubts and glycoform.height < 3 * usual * conditions.limit:
            glycoform.doubts.append(Doubt.FAINT())


def _is_lone_residue(glycoform: Glycoform, glycoforms: Sequence[Glycoform]) -> bool:
    """Whether it is one residue with no larger composition beside it, whose Y1 it might be."""
    larger = (other for other in glycoforms if other.peptide is glycoform.peptide and other.length > 1)
    return glycoform.length == 1 and not any(glycoform.elution.is_near(other.elution, 3) for other in larger)


def note_single_residues(glycoforms: Sequence[Glycoform], space: GlycanSpace) -> None:
    """Flag single residues: Y1 is the strongest fragment of most glycoforms, and no ladder tells it apart.

    Any protein that has met glucose has a hexose on some lysines, after which trypsin does not cut.
    """
    for glycoform in glycoforms:
        if glycoform.length == 1 and not glycoform.doubts:
            is_hexose = space.formula(glycoform.molecule) == KNOWN_RESIDUES["Hex"]
            if is_hexose and "K" in glycoform.peptide.target.peptidoform.sequence[:-1]:
                glycoform.doubts.append(Doubt.GLYCATION())
            glycoform.notes.append(Doubt.SINGLE_RESIDUE())


def doubt_barren(glycoforms: Sequence[Glycoform]) -> None:
    """Doubt what adds nothing to the Y ions. An unrelated ion of that mass has a peak of its own too."""
    per_residue = {
        glycoform: sum(glycoform.yields.values()) / glycoform.length
        for glycoform in glycoforms
        if not glycoform.doubts and not _is_lone_residue(glycoform, glycoforms)
    }
    if len(per_residue) >= 3:
        usual = float(np.median(list(per_residue.values())))
        for glycoform, amount in per_residue.items():
            # Between glycoforms that elute together, the fit cannot tell whose the fragments are.
            others = (one for one in per_residue if one.peptide is glycoform.peptide and one is not glycoform)
            is_alone = not any(glycoform.elution.is_near(other.elution, 0.75) for other in others)
            if is_alone and amount < MIN_YIELD_SHARE * usual:
                glycoform.doubts.append(Doubt.PEAK_NOT_IN_Y_IONS())
