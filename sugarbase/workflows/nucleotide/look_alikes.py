"""Recognises peaks that give a carrier's fragments but are not nucleotide sugars of their own."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sugarbase.chemistry.biosynthesis import MAMMALIAN
from sugarbase.chemistry.formula import PROTON_MASS, Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.chemistry.isotopes import ISOTOPE_SPACING
from sugarbase.chemistry.look_alikes import look_alikes
from sugarbase.spectra.elution import coelution
from sugarbase.spectra.tolerance import Tolerance, error_ppm
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.carrier_evidence import Precursor
from sugarbase.workflows.nucleotide.formulas import SugarSpace

MIN_CORRELATION = 0.8
# Two known sugars that differ by water or CO2 are one compound only if their profiles are the same.
MIN_CORRELATION_IF_KNOWN = 0.96
# Two injections of one extract agree in time about this well.
BETWEEN_FILES_MIN = 0.12


class Relation(NamedTuple):
    """`shift` is added to the parent's m/z. An ambiguous one also lies between real sugars."""

    name: str
    shift: float
    max_ratio: float
    is_ambiguous: bool


def _mass(gained: str, lost: str = "") -> float:
    return (Formula.parse(gained).mass if gained else 0.0) - (Formula.parse(lost).mass if lost else 0.0)


_ISOTOPES = (
    Relation("isotope peak", ISOTOPE_SPACING, 0.6, False),
    Relation("isotope peak", 2.005, 0.25, False),
    Relation("isotope peak", 3.008, 0.05, False),
)
_SODIUM = Relation("sodium adduct", _mass("Na", "H"), 10.0, False)
_POTASSIUM = Relation("potassium adduct", _mass("K", "H"), 10.0, False)
_RELATIONS = (
    *_ISOTOPES,
    _SODIUM,
    _POTASSIUM,
    Relation("double sodium adduct", _mass("Na2", "H2"), 3.0, False),
    Relation("iron adduct", _mass("Fe", "H3"), 3.0, False),
    Relation("chloride adduct", _mass("HCl"), 1.0, False),
    Relation("sodium formate adduct", _mass("CHO2Na"), 1.0, False),
    Relation("ammonium adduct", _mass("NH3"), 0.5, True),
    Relation("formate adduct", _mass("CH2O2"), 1.0, True),
    Relation("acetate adduct", _mass("C2H4O2"), 1.0, True),
    Relation("in-source water loss", _mass("", "H2O"), 0.5, True),
    Relation("in-source CO2 loss", _mass("", "CO2"), 1.0, True),
    Relation("sodium acetate adduct", _mass("C2H3O2Na"), 1.0, False),
    Relation("methanol adduct", _mass("CH4O"), 0.5, True),
    Relation("in-source ketene loss", _mass("", "C2H2O"), 0.5, True),
    Relation("in-source phosphate loss", _mass("", "HPO3"), 1.0, True),
    Relation("in-source sulfate loss", _mass("", "SO3"), 1.0, True),
    *(Relation(f"in-source {name} loss", -KNOWN_RESIDUES[name].mass, 1.0, True) for name in MAMMALIAN),
)


def recognise(candidates: Sequence[Candidate], space: SugarSpace, tolerance: Tolerance) -> None:
    """Set the identity of every isotope peak, look-alike, adduct and in-source product."""
    for candidate in candidates:
        candidate.identity = _by_itself(candidate, tolerance)
        candidate.is_isotope = not math.isnan(candidate.sighting.precursor.isotope_of_mz)
    parents = sorted(
        (c for c in candidates if c.sighting.coelutes and c.sighting.precursor.is_traced), key=_mz
    )
    # Strongest first, so that a parent's own identity is settled before it is named.
    for candidate in sorted(candidates, key=lambda c: -np.nan_to_num(c.sighting.precursor.intensity)):
        if not candidate.identity:
            for relation, parent in _relatives(candidate, parents, tolerance):
                candidate.identity = f"{relation.name} of {parent.label}"
                candidate.is_isotope = relation in _ISOTOPES
                if not candidate.is_isotope and parent.screen is candidate.screen:
                    parent.add_ion(relation.name, candidate)
                break
            else:
                _suspect_unseen_parent(candidate, space)


def _mz(candidate: Candidate) -> float:
    return candidate.mz


def _by_itself(candidate: Candidate, tolerance: Tolerance) -> str:
    precursor = candidate.sighting.precursor
    calibration = candidate.calibration
    if not math.isnan(precursor.isotope_of_mz):
        return f"isotope peak of m/z {precursor.isotope_of_mz:.4f}"
    if candidate.sighting.has_lighter_twin and not candidate.is_known:
        return f"probable isotope peak of m/z {precursor.mz - ISOTOPE_SPACING / precursor.charge:.4f}"
    near = [ion for ion in look_alikes(candidate.sighting.carrier) if tolerance.matches(precursor.mz, ion.mz)]
    if closest := min(near, key=lambda ion: abs(ion.mz - precursor.mz), default=None):
        deviation = (
            abs(error_ppm(precursor.mz, closest.mz) - calibration.offset_ppm) / calibration.scatter_ppm
        )
        # A sugar that fits far better, and shows its own ion, is not talked away by a near miss.
        rival = candidate.match if candidate.is_known or candidate.sighting.has_sugar_ion else None
        if rival is None or abs(rival.deviation) + (0.5 if candidate.is_known else 2.0) > deviation:
            return f"look-alike metabolite: {closest.name}"
    is_readable = precursor.charge == 1 or (precursor.charge == 2 and candidate.match)
    return "" if is_readable else f"ion of charge {precursor.charge}-"


def _relatives(
    child: Candidate, parents: Sequence[Candidate], tolerance: Tolerance
) -> Iterator[tuple[Relation, Candidate]]:
    own = child.sighting.precursor
    if not own.is_traced:
        return
    dimer = Relation("dimer", (child.mz + PROTON_MASS) / 2, 1.0, False)
    for relation in (*_RELATIONS, dimer):
        mz = child.mz - relation.shift
        width = tolerance.at(child.mz)
        near = parents[bisect_left(parents, mz - width, key=_mz) : bisect_right(parents, mz + width, key=_mz)]
        for parent in sorted(near, key=lambda reading: -reading.evidence):
            theirs = parent.sighting.precursor
            if (
                parent.sighting.carrier.monophosphate != child.sighting.carrier.monophosphate
                or own.intensity > relation.max_ratio * theirs.intensity
                or not _fits_better(child, parent, mz)
            ):
                continue
            if parent.screen is child.screen:
                is_strict = relation.is_ambiguous and child.is_known
                # A neighbour can spoil the parent's own trace, but not that of its sugar ion.
                is_related = any(
                    _same_profile(own, seen, is_strict) for seen in (theirs, *_by_sugar_ion(parent))
                )
            else:
                # Another file is consulted only for the mass range that this one lacks.
                is_related = not (child.screen.covers(mz) or child.is_known)
                is_related &= abs(own.rt_min - theirs.rt_min) <= BETWEEN_FILES_MIN
            if is_related:
                yield relation, parent


def _fits_better(child: Candidate, parent: Candidate, expected_parent_mz: float) -> bool:
    """A known sugar is called an adduct only if the mass difference fits about as well as its formula."""
    if not (child.is_known and child.match):
        return True
    deviation = abs(error_ppm(parent.mz, expected_parent_mz)) / child.calibration.scatter_ppm
    return deviation <= abs(child.match.deviation) + 1.5


def _by_sugar_ion(parent: Candidate) -> list[Precursor]:
    sighting = parent.sighting
    labels = sighting.sugar_ions[:1] if sighting.ms2.follows_elution else ()
    return [
        replace(sighting.precursor, profile_rt_min=sighting.ms2.rt_min, profile=sighting.traces[label])
        for label in labels
    ]


def elute_together(first: Candidate, second: Candidate) -> bool:
    own = first.sighting.precursor
    theirs = second.sighting.precursor
    if own.is_traced and theirs.is_traced:
        return _same_profile(own, theirs, is_strict=False)
    return abs(own.rt_min - theirs.rt_min) <= BETWEEN_FILES_MIN


def _same_profile(own: Precursor, theirs: Precursor, is_strict: bool) -> bool:
    on_peak = own.is_on_peak
    on_peak |= np.roll(on_peak, 1) | np.roll(on_peak, -1)
    other = np.interp(own.profile_rt_min[on_peak], theirs.profile_rt_min, theirs.profile, left=0, right=0)
    return coelution(own.profile[on_peak], other) >= (
        MIN_CORRELATION_IF_KNOWN if is_strict else MIN_CORRELATION
    )


def _suspect_unseen_parent(candidate: Candidate, space: SugarSpace) -> None:
    """Where the parent could not have been seen, a known sugar's adduct is likelier than a new sugar."""
    if candidate.is_known or not candidate.sighting.coelutes or candidate.sighting.precursor.charge > 1:
        return
    carrier = candidate.sighting.carrier
    for relation in (*_ISOTOPES[:2], _SODIUM, _POTASSIUM):
        mz = candidate.mz - relation.shift
        if candidate.screen.covers(mz) or not (known := space.known_near(carrier, mz)):
            continue
        calibration = candidate.calibration
        error = error_ppm(mz, known.mass + carrier.offset_mz) - calibration.offset_ppm
        if (
            abs(error) / calibration.scatter_ppm
            <= (abs(candidate.match.deviation) if candidate.match else 1.5) + 1.5
        ):
            candidate.identity = f"probable {relation.name} of {carrier.name}-{carrier.name_of(known)}"
            return
