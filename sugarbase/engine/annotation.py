"""Which ions of a match its spectrum shows. One spectrum at a time, for the viewer."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations_with_replacement, pairwise
from typing import Any, NamedTuple

import numpy as np

from sugarbase.chemistry.formula import PROTON_MASS, WATER, Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES, SUBSTITUENTS, glycan_mass, short_text
from sugarbase.chemistry.glycans import in_usual_order, parse_glycan
from sugarbase.chemistry.modifications import Peptidoform, modification_mass, parse_own_modifications
from sugarbase.chemistry.site_notation import Placed, placed_in
from sugarbase.engine.model.fragment_ions import fragment_ions
from sugarbase.engine.model.fragment_model import ACTIVATIONS, HCD, PRIOR_MODEL
from sugarbase.engine.model.oxonium import CARRIERS, MarkerIon, oxonium_ions
from sugarbase.engine.model.sugar_signs import Alphabet, alphabet_of, read_ladders
from sugarbase.engine.step1_space.glycan_space import Glycans
from sugarbase.engine.step1_space.y_ions import CROSS_RING_MASS, anchors, higher_ions
from sugarbase.io.exports.curves import Curve
from sugarbase.spectra.deisotoping import deisotope
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.tolerance import Tolerance, error_ppm

OXONIUM = "oxonium"
Y_ION = "Y"
N_TERMINAL = "b/c"
C_TERMINAL = "y/z"
# Stands for a glycan of which only the mass is known.
_WHOLE = "glycan"
# Weak rungs are not listed, so that the next listed one may be several sugars on.
_LONGEST_GAP = 3
_SAME_SUM_DA = 1e-4
_ABOVE_GLYCAN_DA = 0.5
_N_CORE = {glycan_mass(f"Hex({hexoses})HexNAc(2)"): +Counter(Hex=hexoses, HexNAc=2) for hexoses in range(4)}


class Fragment(NamedTuple):
    """An ion that a match may give.

    `bond` counts from the N-terminus, and `glycan` is what a Y ion keeps. One that `decides` tells a
    localised glycan's site from the one next to it.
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
    """The named peaks of a match's spectrum. An open match gets those that need no composition."""
    formulas = {name: Formula.parse(text, may_lose_atoms=True) for name, text in residues.items()}
    if "Glycan" in psm:
        fragments = _fragments(psm, formulas, settings)
    else:
        fragments = _open_fragments(psm, spectrum, formulas, settings)
    return _matched(fragments, spectrum, int(psm["Charge"]), tolerance_of(psm, settings))


def _peak_lists(spectrum: Curve) -> PeakLists:
    mz, intensity = spectrum
    zeros = np.zeros(len(mz), dtype=int)
    return PeakLists(1, zeros, mz, intensity.astype(float), zeros)


def _matched(
    fragments: Iterable[Fragment], spectrum: Curve, top_charge: int, tolerance: Tolerance
) -> list[Annotation]:
    """Give each peak the first fragment that fits its m/z, and any charge that its isotopes show."""
    mz, intensity = spectrum
    peaks = deisotope(_peak_lists(spectrum), np.array([top_charge]), tolerance.at(mz))
    found: dict[int, Annotation] = {}
    for fragment in fragments:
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
    composition = parse_glycan(psm["Glycan"]) or {}
    masses = _residue_masses(psm, settings)
    peptide_mass = sum(masses) + WATER.mass
    yield from _oxonium_fragments(oxonium_ions(residues))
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
                yield _y_ion(kept, peptide_mass + mass)
    own = {name: residues[name] for name in composition}
    yield from _backbone(
        psm, {name: formula.mass for name, formula in own.items()}, _innermost_sugars(own), masses
    )


def _oxonium_fragments(ions: Iterable[MarkerIon]) -> list[Fragment]:
    return [Fragment(OXONIUM, ion.name, ion.mz - PROTON_MASS) for ion in ions]


def _y_ion(kept: Mapping[str, int], mass: float) -> Fragment:
    return Fragment(Y_ION, f"P+{short_text(kept)}".rstrip("+"), mass, glycan=kept)


def _innermost_sugars(residues: Mapping[str, Formula]) -> dict[str, float]:
    """The sugars that may stay on a b or y ion, by the ending of its name."""
    return {
        f"+{short_text({name: 1})}": formula.mass
        for name, formula in residues.items()
        if formula["N"] or len(residues) == 1
    }


def _open_fragments(
    match: Mapping[str, Any], spectrum: Curve, searched: dict[str, Formula], settings: Mapping[str, Any]
) -> Iterator[Fragment]:
    alphabet = alphabet_of(searched)
    known = searched | {name: KNOWN_RESIDUES[name] for name in alphabet.unsearched}
    masses = _residue_masses(match, settings)
    peptide_mass = sum(masses) + WATER.mass
    innermost = {"HexNAc": KNOWN_RESIDUES["HexNAc"]}
    if settings["glyco_type"] != "N" and settings["monosaccharides"]:
        innermost |= {name: formula for name, formula in searched.items() if name not in SUBSTITUENTS}
    yield from _oxonium_fragments(oxonium_ions(searched))

    rungs: dict[float, Counter[str]] = {0.0: Counter()}
    rungs |= {formula.mass: Counter([name]) for name, formula in innermost.items()}
    is_n_linked = all(match["Peptide"][int(site) - 1] == "N" for site in match["Peptide Sites"].split("/"))
    if is_n_linked:
        # Every N-glycan has these, so they are named even where they are too weak for the search.
        rungs |= {
            mass: kept for mass, kept in _N_CORE.items() if mass < match["Glycan Mass"] + _ABOVE_GLYCAN_DA
        }
    seen = _rung_masses(match, spectrum, peptide_mass, alphabet, tolerance_of(match, settings))
    for mass, kept in _with_compositions(rungs, seen, alphabet, known).items():
        if not kept or kept.keys() & innermost:
            yield _y_ion(in_usual_order(kept), peptide_mass + mass)
    yield Fragment(Y_ION, "P+83", peptide_mass + CROSS_RING_MASS)

    as_one_sugar = {**match, "Glycan": f"{_WHOLE}(1)"}
    for fragment in _backbone(
        as_one_sugar, {_WHOLE: match["Glycan Mass"]}, _innermost_sugars(innermost), masses
    ):
        yield fragment._replace(name=fragment.name.replace(f"{_WHOLE}(1)", _WHOLE))
    # Last, so that a sugar that was not searched takes no peak that the peptide explains.
    # A pair that proves no sugar is left out: HexNAc+Kdn weighs just what Hex+NeuAc does.
    yield from _oxonium_fragments(ion for ion in oxonium_ions(known) if ion.residue or "+" not in ion.name)


def _rung_masses(
    match: Mapping[str, Any], spectrum: Curve, peptide_mass: float, alphabet: Alphabet, tolerance: Tolerance
) -> list[float]:
    """What each Y ion that the search would read adds to the peptide, the least first."""
    ions = fragment_ions(
        _peak_lists(spectrum),
        max_charge=np.array([match["Charge"]]),
        ppm=tolerance.ppm,
        da=np.array([tolerance.da]),
        is_coarse=np.array([match["Ion Trap"]]),
        known_mz=np.array([ion.mz for ion in alphabet.markers]),
        model=PRIOR_MODEL,
    )
    masses = read_ladders(ions, np.array([0]), np.array([peptide_mass]), alphabet).mass
    return sorted(masses[masses < match["Glycan Mass"] + _ABOVE_GLYCAN_DA].tolist())


def _with_compositions(
    rungs: Mapping[float, Counter[str]], seen: list[float], alphabet: Alphabet, known: Mapping[str, Formula]
) -> dict[float, Counter[str]]:
    """Name each `seen` mass as a lower rung and further sugars, the searched ones if they will do."""
    steps = _steps(alphabet, known)
    gaps = [
        sum(chosen, Counter[str]())
        for length in range(1, _LONGEST_GAP + 1)
        for chosen in combinations_with_replacement(steps, length)
    ]
    gap_mass = np.array([sum(known[name].mass * count for name, count in gap.items()) for gap in gaps])
    named = dict(rungs)
    for mass in seen:
        readings = [
            kept + gaps[gap]
            for lower, kept in reversed(named.items())
            for gap in np.flatnonzero(np.abs(lower + gap_mass - mass) < _SAME_SUM_DA)
        ]
        if readings:
            plainest = min(readings, key=lambda kept: sum(kept[name] for name in alphabet.unsearched))
            named.setdefault(mass, plainest)
    return named


def _steps(alphabet: Alphabet, known: Mapping[str, Formula]) -> list[Counter[str]]:
    """The residues of each step of a ladder. A substituent comes with the sugar that carries it."""
    steps = []
    for mass, sugar in zip(alphabet.step_mass.tolist(), alphabet.step_sugar.tolist(), strict=True):
        name = alphabet.names[sugar]
        rest = mass - known[name].mass
        carriers = [
            carrier
            for carrier in CARRIERS.get(name, ())
            if carrier in known and abs(known[carrier].mass - rest) < _SAME_SUM_DA
        ]
        steps.append(Counter([name, *carriers]))
    return steps


def _residue_masses(psm: Mapping[str, Any], settings: Mapping[str, Any]) -> list[float]:
    peptidoform, own = (
        Peptidoform.parse(f"{psm['Peptide']}#{psm['Modifications']}"),
        parse_own_modifications(settings["modifications"]),
    )
    masses = [(Peptidoform(letter).formula({}) - WATER).mass for letter in peptidoform.sequence]
    for name, position in peptidoform.modifications:
        masses[min(max(position, 1), len(masses)) - 1] += modification_mass(name, own)
    return masses


def _backbone(
    psm: Mapping[str, Any], sugar_mass: Mapping[str, float], innermost: dict[str, float], masses: list[float]
) -> Iterator[Fragment]:
    """The peptide's fragments. Bare ions come first, so that they win a peak."""
    mode = ACTIVATIONS.index(psm.get("Activation", "HCD"))
    placed = placed_in(psm)
    sites = [int(site) for site in psm["Peptide Sites"].split("/")]
    localised = {one.first for one in placed if one.first == one.last}
    deciding = {
        bond for left, right in pairwise(sites) if localised & {left, right} for bond in range(left, right)
    }
    fragments = []
    for series in (series for series in PRIOR_MODEL.series if series.probability[mode]):
        for bond in range(1, len(masses)):
            if series.is_n_terminal:
                kind = N_TERMINAL
                number = bond
                mass = sum(masses[:bond])
            else:
                kind = C_TERMINAL
                number = len(masses) - bond
                mass = sum(masses[bond:]) + WATER.mass
            held = _held_glycans(placed, bond, series.is_n_terminal)
            extras = {
                f"+{short_text(in_usual_order(counts))}" if counts else "": sum(
                    sugar_mass[name] * n for name, n in counts.items()
                )
                for counts in held
            }
            if not series.shift:
                extras = {"": 0.0} | ((innermost if mode == HCD else extras) if any(held) else {})
            for suffix, extra in extras.items():
                name = f"{series.name[0]}{number}{series.name[1:]}{suffix}"
                decides = bond in deciding and bool(series.shift or suffix)
                fragments.append(
                    (bool(suffix), Fragment(kind, name, mass + series.shift + extra, bond, decides=decides))
                )
    yield from (fragment for _, fragment in sorted(fragments, key=lambda item: item[0]))


def _held_glycans(placed: list[Placed], bond: int, is_n_terminal: bool) -> list[Counter[str]]:
    """What a fragment carries. Cut within a stretch, it may have that stretch's glycans or not."""
    surely = Counter[str]()
    perhaps = Counter[str]()
    for one in placed:
        if one.first <= bond < one.last:
            perhaps.update(parse_glycan(one.glycan) or {})
        elif (one.last <= bond) == is_n_terminal:
            surely.update(parse_glycan(one.glycan) or {})
    return [surely, surely + perhaps]
