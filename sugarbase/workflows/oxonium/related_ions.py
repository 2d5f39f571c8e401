"""One sugar gives many ions. This recognises its fragments, isotopes and clusters among the findings."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations_with_replacement

import numpy as np

from sugarbase.arrays import Booleans, Integers
from sugarbase.chemistry.catalogue import KNOWN_FORMULAS, name_of
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.space import Likeness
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

Relation = Callable[[Finding, Finding, float], str]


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
    """An oxonium ion can keep or take up water; its own peak is then far above that satellite."""
    if heavier.ion.likeness > lighter.ion.likeness:
        return False
    return _first_over_second(heavier) < (
        FAINT_RATIO if heavier.ion.likeness < lighter.ion.likeness else FAINT_RATIO / 3
    )


def sugar_behind(
    child: Finding, findings: Sequence[Finding], tolerance: float, groups: Integers
) -> Finding | None:
    """The sugar that this ion is the water loss of, if that sugar is in nearly all of its spectra."""
    for parent in findings:
        is_heavier = parent.ion.likeness > Likeness.UNUSUAL and _waters_lighter(child, parent, tolerance) == 1
        if (
            is_heavier
            and _first_over_second(parent) >= FAINT_RATIO
            and _accompanied(child, parent, groups).mean() >= 0.8
        ):
            return parent
    return None


def _accompanied(child: Finding, parent: Finding, groups: Integers) -> Booleans:
    return np.isin(groups[child.pairs["spectrum"]], parent.traces)


def _same_peaks(child: Finding, parent: Finding, tolerance: float) -> str:
    shift = child.measured_mz - parent.measured_mz
    if abs(shift) <= tolerance and _preference(parent) > _preference(child):
        return f"the same peaks as {parent.ion.name}"
    if (
        any(abs(shift - isotope) <= 1.5 * tolerance for isotope in _ISOTOPE_SHIFTS)
        and _ratio(child, parent) < 0.6
    ):
        return f"isotope peak of {parent.ion.name}"
    if _waters_lighter(child, parent, tolerance) == -1 and _is_hydrate(child, parent):
        return f"{parent.ion.name} with a water"
    return ""


def _piece(child: Finding, parent: Finding, tolerance: float) -> str:
    name = parent.ion.name
    if (waters := _waters_lighter(child, parent, tolerance)) > 0:
        return f"{name} minus {'a water' if waters == 1 else f'{waters} waters'}"
    if child.ion.formula is None or parent.ion.formula is None:
        return ""
    # Their own ions are weak beside an amino sugar's, so that proves nothing. Larger sugars do break to the
    # mass of their water loss, which then stands far above the ion itself.
    if child.ion.formula in _HEX_AND_PEN and _first_over_second(child) >= WEAK_RATIO:
        return ""
    lost = parent.ion.formula - child.ion.formula
    if lost.atoms and all(count > 0 for _, count in lost.atoms):
        # Known sugars differ by such groups too, and occur in one glycan: Hex and Hep, HexNAc and NeuAc.
        is_usual = lost in _losses()
        is_weak = _ratio(child, parent) < WEAK_RATIO
        if (is_usual and is_weak) if child.is_known else (is_usual or is_weak):
            return f"fragment of {name} (minus {lost})"
    return ""


def _cluster(child: Finding, parent: Finding, tolerance: float) -> str:
    if child.is_known or child.ion.formula is None or parent.ion.formula is None:
        return ""
    partner = child.ion.formula - parent.ion.formula + WATER
    return f"two sugars: {parent.ion.name} and {name_of(partner)}" if partner in KNOWN_FORMULAS else ""


def _by_product(child: Finding, parent: Finding, tolerance: float) -> str:
    """Glycopeptides repeat their own peptide ions and minor fragments, in a part of a sugar's spectra."""
    if child.is_known or len(child.pairs) >= 0.5 * len(parent.pairs):
        return ""
    is_unlikely = child.peptide_ions or child.ion.likeness is Likeness.UNUSUAL or _ratio(child, parent) < 0.6
    return f"probably a minor ion of the glycopeptides with {parent.ion.name}" if is_unlikely else ""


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
            closest = max(
                shared,
                key=lambda p: (
                    shared[p].mean() > 0.5,
                    p.is_known and p.is_confident,
                    -abs(p.ion.mass1 - child.ion.mass1),
                ),
            )
            reason = relation(child, closest, tolerance)
            needed = MIN_OWN_SHARE_IF_KNOWN if child.is_known else MIN_OWN_SHARE
            if len(own) < needed * len(child.pairs) or (child.is_confident and not stands_alone(child, own)):
                child.doubts[:] = [reason]
                unexplained.remove(child)
            elif child.is_confident and len(own) < 0.8 * len(child.pairs):
                child.notes.append(
                    f"{len(child.pairs) - len(own):,} of its spectra also fit another reading: {reason}"
                )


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
    return finding.is_established, finding.is_known, finding.strength
