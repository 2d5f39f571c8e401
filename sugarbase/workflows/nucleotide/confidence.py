"""Decides which candidates are confident: competition for shared ions, the evidence rule, and q-values."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from sugarbase.chemistry.space import Likeness
from sugarbase.confidence.q_values import q_values
from sugarbase.workflows.nucleotide.acquisition import Design
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.carrier_evidence import MIN_COELUTION
from sugarbase.workflows.nucleotide.formulas import DECOY_SHIFTS, SugarSpace, expected_isotope_ratio

MIN_HITS_FOR_Q_VALUES = 10
MAX_MASS_DEVIATION = 4.0
# Formulas whose scores differ by less than this are within a factor of three in likelihood.
AMBIGUOUS_SCORE_GAP = 1.1
# One ion in one spectrum must be at least this share of the strongest peak.
MIN_SHARE_FOR_SINGLE_ION = 0.05


def compete(candidates: Sequence[Candidate]) -> None:
    """One precursor has one carrier, and one fragment has one source, unless sugar ions show both."""
    by_precursor: dict[int, list[Candidate]] = defaultdict(list)
    by_scan: dict[tuple[int, int, object], list[Candidate]] = defaultdict(list)
    for candidate in candidates:
        sighting = candidate.sighting
        by_precursor[id(sighting.precursor)].append(candidate)
        for row in sighting.ms2.rows[sighting.ms2.span].tolist():
            by_scan[id(candidate.screen), row, sighting.carrier.monophosphate].append(candidate)
    for readings in by_precursor.values():
        _choose_carrier([reading for reading in readings if reading.matches])
    for candidate in candidates:
        sighting = candidate.sighting
        others = by_scan[id(candidate.screen), sighting.ms2_row, sighting.carrier.monophosphate]
        if _has_own_ion(candidate):
            candidate.fragment_share = _fragment_share(candidate, others)
        elif not (candidate.identity or candidate.is_outcompeted):
            source = max((o for o in others if _explains(o, candidate)), key=_claim, default=None)
            if source:
                candidate.is_outcompeted = True
                named = f"{source.label} ({source.identity})" if source.identity else source.label
                candidate.doubts.append(f"the carrier fragment may come from co-isolated {named}")


def _fragment_share(candidate: Candidate, co_isolated: Sequence[Candidate]) -> float:
    """Sugars of one carrier in one scan share its fragment in proportion to their precursors."""
    row = candidate.sighting.ms2_row
    sources = [
        c.sighting for c in co_isolated if c is candidate or (c.sighting.sugar_ions and not c.is_isotope)
    ]
    heights = {id(s.precursor): float(s.ms2.precursor.intensity[s.ms2.rows == row][0]) for s in sources}
    total = sum(heights.values())
    return heights[id(candidate.sighting.precursor)] / total if total > 0 else 1.0


def _has_own_ion(candidate: Candidate) -> bool:
    is_sugar_like = candidate.is_known or (
        candidate.match and candidate.match.likeness >= Likeness.DERIVATIVE
    )
    return candidate.sighting.has_sugar_ion or bool(candidate.sighting.sugar_ions and is_sugar_like)


def _claim(candidate: Candidate) -> float:
    """How strong a claim a precursor has on a fragment. A recognised metabolite counts as a known sugar."""
    return candidate.spectral_evidence + 6.0 if candidate.identity else candidate.evidence


def _explains(other: Candidate, candidate: Candidate) -> bool:
    theirs = other.sighting
    own = candidate.sighting
    if theirs.precursor is own.precursor or not theirs.coelutes:
        return False
    if other.is_isotope or (other.identity and "look-alike" not in other.identity):
        # A bystander has isotope peaks too. Only those that carry a sugar are a source of the fragment.
        is_own_isotope = other.is_isotope and 0 < other.mz - candidate.mz < 3.1
        if is_own_isotope or (other.is_isotope and not theirs.sugar_ions):
            return False
    return theirs.has_sugar_ion or _claim(other) > _claim(candidate)


def _choose_carrier(readings: list[Candidate]) -> None:
    ranked = sorted(readings, key=lambda reading: -reading.evidence)
    for position, loser in enumerate(ranked[1:], start=1):
        # CMP and CDP give the same ions from the same precursor: two readings of one finding.
        twin = next(
            (
                r
                for r in ranked[:position]
                if r.sighting.carrier.monophosphate == loser.sighting.carrier.monophosphate
            ),
            None,
        )
        if twin:
            loser.is_outcompeted = True
            loser.left_out_because = f"better read as {twin.label}"
            if loser.match:
                reading = f"{loser.sighting.carrier.name}-{loser.match.formula}"
                twin.other_readings.append(f"{reading} ({loser.match.error_ppm:+.1f} ppm)")
                if twin.evidence - loser.evidence < AMBIGUOUS_SCORE_GAP:
                    twin.notes.append(f"{reading} fits almost as well")
        elif not loser.sighting.has_sugar_ion and ranked[0].sighting.coelutes:
            loser.is_outcompeted = True
            loser.doubts.append(f"this peak is better explained as {ranked[0].label}")


def apply_evidence_rule(candidate: Candidate) -> None:
    sighting = candidate.sighting
    match = candidate.match
    if match is None or candidate.identity:
        return
    doubts = candidate.doubts
    notes = candidate.notes
    if not sighting.coelutes:
        measured = "" if math.isnan(sighting.coelution) else f" (r = {sighting.coelution:.2f})"
        doubts.append(f"the fragments do not co-elute with the precursor{measured}")
        if sighting.fragments_agree:
            notes.append(
                "its carrier and sugar ions do follow each other: another compound may overlap this m/z"
            )
    elif sighting.ms2.follows_elution:
        # One ion can be another compound's fragment by chance, and would then co-elute perfectly.
        is_supported = sighting.has_phosphate_ion and match.likeness >= Likeness.DERIVATIVE
        if len(sighting.carrier_ions) + len(sighting.sugar_ions) < 2 and not (
            candidate.is_known or is_supported
        ):
            doubts.append("an unknown formula with only one fragment")
        if not sighting.carrier_coelution >= MIN_COELUTION:
            if _has_own_ion(candidate):
                notes.append("a neighbour shares the carrier ion; the sugar's own ions co-elute")
            else:
                doubts.append("only a CO2 loss co-elutes with the precursor, not the carrier fragment")
    else:
        if len(sighting.carrier_ions) + len(sighting.sugar_ions) < 2 and (
            sighting.share_of_base_peak < MIN_SHARE_FOR_SINGLE_ION
        ):
            doubts.append("the only evidence is one weak fragment")
        if not (candidate.is_known or (sighting.has_sugar_ion and match.likeness > Likeness.UNUSUAL)):
            doubts.append(
                "an unknown formula with no elution profile needs a sugar ion and a sugar-like formula"
            )

    if sighting.is_coarse:
        is_shown = candidate.is_known and sighting.has_sugar_ion and sighting.carrier_ions
        (notes if is_shown else doubts).append(
            "low-resolution MS2" + ("" if is_shown else ", which needs a known formula and a sugar ion")
        )
    if sighting.precursor.charge == 2 and not (candidate.is_known or sighting.has_sugar_ion):
        doubts.append("an unknown formula from a doubly charged ion needs a sugar ion")
    if not sighting.precursor.is_traced and candidate.screen.design is not Design.LONE:
        notes.append("the precursor was not traced; its m/z is the method's target")
    if match.likeness is Likeness.UNUSUAL and not match.is_target:
        (notes if sighting.has_sugar_ion else doubts).append("the formula is unusual for a sugar")
    if abs(match.deviation) > MAX_MASS_DEVIATION:
        is_supported = candidate.is_known and sighting.has_sugar_ion
        (notes if is_supported else doubts).append("the mass error is far larger than usual in this file")
    if sighting.precursor.next_isotope_ratio > 2 * expected_isotope_ratio(sighting.carrier, match.formula):
        (notes if _has_own_ion(candidate) else doubts).append("the M+1 peak is too high for this formula")
    if runner_up := next((other for other in candidate.matches if other is not match), None):
        if runner_up.score > match.score + AMBIGUOUS_SCORE_GAP:
            obstacle = (
                "not on the target list" if runner_up.is_within_tolerance else "just outside the tolerance"
            )
            doubts.append(f"{runner_up.formula}, which is {obstacle}, fits better")
        elif runner_up.score > match.score - AMBIGUOUS_SCORE_GAP:
            notes.append(f"{runner_up.formula} fits almost as well")


def estimate_error_rates(candidates: Sequence[Candidate], space: SugarSpace, max_q_value: float) -> bool:
    """Set q-values from decoy compositions. Returns False if there are too few hits to estimate any."""
    contenders = [c for c in candidates if c.sighting.coelutes and not (c.identity or c.is_outcompeted)]
    targets = [candidate for candidate in contenders if candidate.match]
    if len(targets) < MIN_HITS_FOR_Q_VALUES:
        return False
    decoys = []
    for candidate in contenders:
        for score in space.decoy_scores(candidate.sighting, candidate.calibration):
            # A decoy counts only where it beats every real formula, or true sugars would count as errors.
            # On a false peak that both fit, it wins half of the time, so each such win stands for two.
            if not candidate.matches:
                decoys += [candidate.spectral_evidence + score]
            elif score > candidate.matches[0].score:
                decoys += [candidate.spectral_evidence + score] * 2
    rates = q_values(
        np.array([c.spectral_evidence + c.match.score for c in targets if c.match]),
        np.array(decoys),
        len(DECOY_SHIFTS),
    )
    for candidate in candidates:
        candidate.q_value = 1.0
    for candidate, rate in zip(targets, rates.tolist(), strict=True):
        candidate.q_value = rate
        if rate > max_q_value:
            candidate.doubts.append(f"the q-value is above {max_q_value:g}")
    return True
