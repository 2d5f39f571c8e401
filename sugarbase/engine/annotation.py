"""Which ions of a match its spectrum shows. One spectrum at a time, for the viewer."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sugarbase.chemistry.formula import PROTON_MASS, WATER, Formula
from sugarbase.chemistry.glycan_notation import short_text
from sugarbase.chemistry.glycans import in_usual_order, parse_glycan
from sugarbase.chemistry.modifications import Peptidoform, modification_mass, parse_own_modifications
from sugarbase.chemistry.site_notation import Placed, placed_in
from sugarbase.engine.candidates.glycan_space import Glycans
from sugarbase.engine.candidates.y_ions import CROSS_RING_MASS, anchors, higher_ions
from sugarbase.engine.fragment_model import ACTIVATIONS, HCD, PRIOR_MODEL
from sugarbase.engine.oxonium import oxonium_ions
from sugarbase.io.exports.curves import Curve
from sugarbase.spectra.deisotoping import deisotope
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.tolerance import Tolerance, error_ppm

OXONIUM, Y_ION, N_TERMINAL, C_TERMINAL = "oxonium", "Y", "b/c", "y/z"


class Fragment(NamedTuple):
    """`bond` counts from the N-terminus. `glycan` is what a Y ion keeps.

    One that `decides` tells a localised glycan's site from the one next to it.
    """

    kind: str
    name: str
    mass: float
    bond: int = 0
    glycan: Mapping[str, int] | None = None
    decides: bool = False


class Annotation(NamedTuple):
    fragment: Fragment
    charge: int
    mz: float
    intensity: float
    error_ppm: float


def tolerance_of(psm: Mapping[str, Any], settings: Mapping[str, Any]) -> Tolerance:
    da = settings["ion_trap_tolerance"] if psm.get("Ion Trap", False) else 0.0
    return Tolerance(ppm=settings["fragment_tolerance_ppm"], da=da)


def annotate(
    psm: Mapping[str, Any], spectrum: Curve, residues: Mapping[str, str], settings: Mapping[str, Any]
) -> list[Annotation]:
    """A peak gets the first fragment that fits its m/z, and its charge where its isotope peaks give one."""
    tolerance, (mz, intensity), top_charge = tolerance_of(psm, settings), spectrum, int(psm["Charge"])
    zeros = np.zeros(len(mz), dtype=int)
    peaks = deisotope(
        PeakLists(1, zeros, mz, intensity.astype(float), zeros), np.array([top_charge]), tolerance.at(mz)
    )
    formulas = {name: Formula.parse(text, may_lose_atoms=True) for name, text in residues.items()}
    found: dict[int, Annotation] = {}
    for fragment in _fragments(psm, formulas, settings):
        for charge in range(1, 2 if fragment.kind == OXONIUM else top_charge + 1):
            wanted = fragment.mass / charge + PROTON_MASS
            fits = (peaks.charge == charge) | ((peaks.charge == 0) & (charge <= 3 or fragment.kind == Y_ION))
            near = np.flatnonzero(
                (np.abs(peaks.mz - wanted) <= tolerance.at(wanted)) & (fits | (fragment.kind == OXONIUM))
            )
            if len(near):
                peak = int(mz.searchsorted(peaks.mz[near[np.abs(peaks.mz[near] - wanted).argmin()]]))
                found.setdefault(
                    peak, Annotation(fragment, charge, mz[peak], intensity[peak], error_ppm(mz[peak], wanted))
                )
    return list(found.values())


def _fragments(
    psm: Mapping[str, Any], residues: dict[str, Formula], settings: Mapping[str, Any]
) -> Iterator[Fragment]:
    composition, masses = parse_glycan(psm["Glycan"]) or {}, _residue_masses(psm, settings)
    peptide_mass = sum(masses) + WATER.mass
    for ion in oxonium_ions(residues):
        yield Fragment(OXONIUM, ion.name, ion.mz - PROTON_MASS)
    counts = np.array([[composition.get(name, 0) for name in residues]], dtype=np.int16)
    is_n = psm.get("Glycosylation", settings["glyco_type"]) == "N"
    n_linked = np.array([is_n and bool(settings["glycans"] or not settings["monosaccharides"])])
    glycans = Glycans(residues, counts, np.zeros(1), np.ones(1, dtype=int), n_linked)
    for ladder in (
        anchors(glycans, PRIOR_MODEL, counts, n_linked),
        higher_ions(glycans, PRIOR_MODEL, counts[0], n_linked[0]),
    ):
        for parts, mass in zip(ladder.parts.tolist(), ladder.mass.tolist(), strict=True):
            kept = {name: count for name, count in zip(residues, parts, strict=True) if count}
            if mass == CROSS_RING_MASS:
                yield Fragment(Y_ION, "P+83", peptide_mass + mass)
            else:
                yield Fragment(Y_ION, f"P+{short_text(kept)}".rstrip("+"), peptide_mass + mass, glycan=kept)
    yield from _backbone(psm, {name: residues[name] for name in composition}, masses)


def _residue_masses(psm: Mapping[str, Any], settings: Mapping[str, Any]) -> list[float]:
    form, own = (
        Peptidoform.parse(f"{psm['Peptide']}#{psm['Modifications']}"),
        parse_own_modifications(settings["modifications"]),
    )
    masses = [(Peptidoform(letter).formula({}) - WATER).mass for letter in form.sequence]
    for name, position in form.modifications:
        masses[min(max(position, 1), len(masses)) - 1] += modification_mass(name, own)
    return masses


def _backbone(
    psm: Mapping[str, Any], residues: Mapping[str, Formula], masses: list[float]
) -> Iterator[Fragment]:
    """Bare ions first, so that they win a peak."""
    mode, placed = ACTIVATIONS.index(psm.get("Activation", "HCD")), placed_in(psm)
    sites, localised = (
        [int(site) for site in psm["Peptide Sites"].split("/")],
        {one.first for one in placed if one.first == one.last},
    )
    deciding = {
        bond for left, right in pairwise(sites) if localised & {left, right} for bond in range(left, right)
    }
    stubs = {
        f"+{short_text({name: 1})}": formula.mass
        for name, formula in residues.items()
        if formula["N"] or len(residues) == 1
    }
    fragments = []
    for series in (series for series in PRIOR_MODEL.series if series.probability[mode]):
        for bond in range(1, len(masses)):
            if series.is_n_terminal:
                kind, number, mass = N_TERMINAL, bond, sum(masses[:bond])
            else:
                kind, number, mass = C_TERMINAL, len(masses) - bond, sum(masses[bond:]) + WATER.mass
            held = _held_glycans(placed, bond, series.is_n_terminal)
            extras = {
                f"+{short_text(in_usual_order(counts))}" if counts else "": sum(
                    residues[name].mass * n for name, n in counts.items()
                )
                for counts in held
            }
            if not series.shift:
                extras = {"": 0.0} | ((stubs if mode == HCD else extras) if any(held) else {})
            for suffix, extra in extras.items():
                name, decides = (
                    f"{series.name[0]}{number}{series.name[1:]}{suffix}",
                    bond in deciding and bool(series.shift or suffix),
                )
                fragments.append(
                    (bool(suffix), Fragment(kind, name, mass + series.shift + extra, bond, decides=decides))
                )
    yield from (fragment for _, fragment in sorted(fragments, key=lambda entry: entry[0]))


def _held_glycans(placed: list[Placed], bond: int, is_n_terminal: bool) -> list[Counter[str]]:
    """What a fragment carries. Cut within a stretch, it may have that stretch's glycans or not."""
    surely, perhaps = Counter[str](), Counter[str]()
    for one in placed:
        if one.first <= bond < one.last:
            perhaps.update(parse_glycan(one.glycan) or {})
        elif (one.last <= bond) == is_n_terminal:
            surely.update(parse_glycan(one.glycan) or {})
    return [surely, surely + perhaps]
