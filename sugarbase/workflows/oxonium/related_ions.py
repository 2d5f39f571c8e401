"""One sugar gives many ions. This recognises its fragments, isotopes and clusters among the findings."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from sugarbase.arrays import Booleans, Integers
from sugarbase.chemistry.catalogue import KNOWN_FORMULAS, name_of
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.space import Likeness
from sugarbase.confidence.doubts import Doubt, Flag
from sugarbase.workflows.oxonium.finding import Finding
from sugarbase.workflows.oxonium.pairs import Pairs

# 13C, 15N, and the M+2 of 13C2, 18O and 34S
_ISOTOPE_SHIFTS = (1.00335, 0.99703, 2.00671, 2.00425, 1.9958)
# Formaldehyde, ketene, CO, CO2, ammonia, methanol, acetamide, acetonitrile, SO3 and HPO3
_SMALL_LOSSES = ("CH2O", "C2H2O", "CO", "CO2", "NH3", "CH4O", "C2H5NO", "C2H3N", "SO3", "HPO3")
# An ion this much weaker than a larger one in the same spectra is taken for a piece of it.
WEAK_RATIO = 0.3
FAINT_RATIO = 0.15
# An ion is a finding of its own when at least this share of its spectra lack its relatives.
MIN_OWN_SHARE = 0.6
MIN_OWN_SHARE_IF_KNOWN = 0.25
_HEX_AND_PEN = (Formula.parse("C6H12O6"), Formula.parse("C5H10O5"))

# Says how a child follows from a parent, if it does. The last argument is the tolerance in Da.
Relation = Callable[[Finding, Finding, float], Flag | None]


@cache
def _losses() -> frozenset[Formula]:
    small = [Formula(), *map(Formula.parse, _SMALL_LOSSES)]
    return frozenset(a + b + WATER * n for a, b in combinations_with_replacement(small, 2) for n in range(5))


def _waters_lighter(child: Finding, parent: Finding, tolerance: float) -> int:
    """How many waters the child is below the parent (negative if above), or 0."""
    difference = parent.ion.mass1 - child.ion.mass1
    waters = round(difference / WATER.mass)
    return waters if abs(waters) <= 4 and abs(difference - waters * WATER.mass) <= tolerance else 0


def _ratio(child: Finding, parent: Finding) -> float:
    """The child's intensity over the parent's, in the spectra that hold both."""
    _, own, theirs = np.intersect1d(child.pairs["spectrum"], parent.pairs["spectrum"], return_indices=True)
    return float(np.median(child.pairs["share"][own] / parent.pairs["share"][theirs])) if len(own) else np.inf


def _preference(finding: Finding) -> tuple[Likeness, float, int]:
    return finding.ion.likeness, -abs(finding.measured_mz - finding.ion.mass1), -finding.number


def _first_over_second(finding: Finding) -> float:
    return float(np.median(finding.pairs["intensity1"] / finding.pairs["intensity2"]))


def _is_hydrate(heavier: Finding, lighter: Finding) -> bool:
    """Whether the heavier is the lighter with a water. Such a satellite is far below the ion itself."""
    if heavier.ion.likeness > lighter.ion.likeness:
        return False
    most = FAINT_RATIO if heavier.ion.likeness < lighter.ion.likeness else FAINT_RATIO / 3
    return _first_over_second(heavier) < most


def sugar_behind(
    child: Finding, findings: Sequence[Finding], tolerance: float, groups: Integers
) -> Finding | None:
    """The sugar that this ion is the water loss of, if that sugar is in nearly all of its spectra."""
    for parent in findings:
        is_heavier = parent.ion.likeness > Likeness.UNUSUAL and _waters_lighter(child, parent, tolerance) == 1
        is_clear = is_heavier and _first_over_second(parent) >= FAINT_RATIO
        if is_clear and _accompanied(child, parent, groups).mean() >= 0.8:
            return parent
    return None


def _accompanied(child: Finding, parent: Finding, groups: Integers) -> Booleans:
    return np.isin(groups[child.pairs["spectrum"]], parent.traces)


def _same_peaks(child: Finding, parent: Finding, tolerance: float) -> Flag | None:
    shift = child.measured_mz - parent.measured_mz
    if abs(shift) <= tolerance and _preference(parent) > _preference(child):
        return Doubt.SAME_PEAKS(parent.ion.name)
    is_isotope = any(abs(shift - isotope) <= 1.5 * tolerance for isotope in _ISOTOPE_SHIFTS)
    if is_isotope and _ratio(child, parent) < 0.6:
        return Doubt.ISOTOPE_PEAK(parent.ion.name)
    if _waters_lighter(child, parent, tolerance) == -1 and _is_hydrate(child, parent):
        return Doubt.HYDRATE(parent.ion.name)
    return None


def _piece(child: Finding, parent: Finding, tolerance: float) -> Flag | None:
    name = parent.ion.name
    if (waters := _waters_lighter(child, parent, tolerance)) > 0:
        return Doubt.WATER_LOSS(name, "a water" if waters == 1 else f"{waters} waters")
    if child.ion.formula is None or parent.ion.formula is None:
        return None
    # Their own ions are weak beside an amino sugar's, so that proves nothing. Larger sugars do break to the
    # mass of their water loss, which then stands far above the ion itself.
    if child.ion.formula in _HEX_AND_PEN and _first_over_second(child) >= WEAK_RATIO:
        return None
    lost = parent.ion.formula - child.ion.formula
    if lost.atoms and all(count > 0 for _, count in lost.atoms):
        # Known sugars differ by such groups too, and occur in one glycan: Hex and Hep, HexNAc and NeuAc.
        is_usual = lost in _losses()
        is_weak = _ratio(child, parent) < WEAK_RATIO
        if (is_usual and is_weak) if child.is_known else (is_usual or is_weak):
            return Doubt.SUGAR_FRAGMENT(name, lost)
    return None


def _cluster(child: Finding, parent: Finding, tolerance: float) -> Flag | None:
    if child.is_known or child.ion.formula is None or parent.ion.formula is None:
        return None
    partner = child.ion.formula - parent.ion.formula + WATER
    return Doubt.TWO_SUGARS(parent.ion.name, name_of(partner)) if partner in KNOWN_FORMULAS else None


def _by_product(child: Finding, parent: Finding, tolerance: float) -> Flag | None:
    # Glycopeptides repeat their own peptide ions and minor fragments, in a part of a sugar's spectra.
    if child.is_known or len(child.pairs) >= 0.5 * len(parent.pairs):
        return None
    is_unlikely = child.peptide_ions or child.ion.likeness is Likeness.UNUSUAL or _ratio(child, parent) < 0.6
    return Doubt.MINOR_ION(parent.ion.name) if is_unlikely else None


def explain(
    findings: Sequence[Finding],
    tolerance: float,
    groups: Integers,
    stands_alone: Callable[[Finding, Pairs], bool],
) -> None:
    """Add a doubt to each finding that a confident one explains. `stands_alone` judges its other spectra."""
    unexplained = list(findings)
    for relation in (_same_peaks, _piece, _cluster, _by_product):
        # Within one relation a fragment still explains its own fragments; after it, nothing more.
        parents = [finding for finding in unexplained if finding.is_confident]
        sources = {child: _sources(child, parents, relation, tolerance, groups) for child in unexplained}
        for child, shared in sorted(sources.items(), key=lambda item: -item[0].ion.mass1):
            if not shared:
                continue
            own = child.pairs[~np.any(list(shared.values()), axis=0)]
            reason = relation(child, _closest(child, shared), tolerance)
            assert reason is not None
            needed = MIN_OWN_SHARE_IF_KNOWN if child.is_known else MIN_OWN_SHARE
            if len(own) < needed * len(child.pairs) or (child.is_confident and not stands_alone(child, own)):
                child.doubts = [reason]
                unexplained.remove(child)
            elif child.is_confident and len(own) < 0.8 * len(child.pairs):
                child.notes.append(Doubt.PARTLY_EXPLAINED(len(child.pairs) - len(own), reason.text))


def _closest(child: Finding, shared: Mapping[Finding, Booleans]) -> Finding:
    def closeness(parent: Finding) -> tuple[bool, bool, float]:
        distance = abs(parent.ion.mass1 - child.ion.mass1)
        return shared[parent].mean() > 0.5, parent.is_known and parent.is_confident, -distance

    return max(shared, key=closeness)


def _sources(
    child: Finding, parents: Sequence[Finding], relation: Relation, tolerance: float, groups: Integers
) -> dict[Finding, Booleans]:
    """The parents that could explain the child, each with the child's detections that it accompanies."""
    found = {}
    for parent in parents:
        # An ion that only a loose limit admits explains only others of its kind.
        is_fit = parent.is_established or (child.is_confident and not child.is_established)
        if is_fit and parent is not child and relation(child, parent, tolerance):
            shared = _accompanied(child, parent, groups)
            # Where each would explain the other, the known or stronger one is the finding.
            wins = child.is_confident and _rank(child) > _rank(parent) and relation(parent, child, tolerance)
            if shared.any() and not wins:
                found[parent] = shared
    return found


def _rank(finding: Finding) -> tuple[bool, bool, float]:
    return finding.is_established, finding.is_known, float(finding.pairs["share"].sum())
