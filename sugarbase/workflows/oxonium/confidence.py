"""Turns pairs into findings, and decides which are confident."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sugarbase.arrays import Booleans, Integers
from sugarbase.chemistry.catalogue import KNOWN_FORMULAS
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.peptides import small_ions
from sugarbase.chemistry.space import Likeness
from sugarbase.confidence.doubts import Doubt, Flag
from sugarbase.workflows.oxonium.disaccharides import DISACCHARIDES
from sugarbase.workflows.oxonium.enrichment import MIN_CONTROL_PRECURSORS, Contrast, precursors_by_tier
from sugarbase.workflows.oxonium.finding import ESTABLISHED_Q, Finding
from sugarbase.workflows.oxonium.ion_list import Database, IonPair
from sugarbase.workflows.oxonium.pairs import Pairs
from sugarbase.workflows.oxonium.related_ions import explain, sugar_behind
from sugarbase.workflows.oxonium.settings import OxoniumSettings

# The evidence rule, for an ion whose control is missing or too small to give an error rate.
MIN_PRECURSORS = 5
MIN_MEAN_SHARE_PERCENT = 1.0
_PEPTIDE_IONS_NAMED = 3


def _peptide_ions(ion: IonPair, tolerance: float) -> tuple[str, ...]:
    # Its partner ion tells a disaccharide from a peptide ion.
    if ion.database is Database.DISACCHARIDE:
        return ()
    masses, names = small_ions()
    # An ion just outside the tolerance strays into it now and then: enough to feign a rare, unknown sugar.
    tolerance *= 1 if ion.likeness is Likeness.KNOWN else 2
    near = np.flatnonzero(np.abs(masses - ion.mass1) <= tolerance)
    return tuple(names[i] for i in near[:_PEPTIDE_IONS_NAMED])


def _by_ion(pairs: Pairs, ion_count: int) -> list[Pairs]:
    return np.split(pairs, pairs["ion"].searchsorted(np.arange(1, ion_count)))


def _has_other_reading(first: Formula, second: Formula, seen: set[Formula]) -> bool:
    """Whether another sugar that was seen explains the two, as Hex with dHexNAc does dHex with HexNAc."""
    return any(first + second - rival in KNOWN_FORMULAS for rival in seen - {first, second})


def _is_strong(finding: Finding) -> bool:
    """Whether it is clear enough to stand with an unusual formula, which must at least allow a ring."""
    formula = finding.ion.formula
    has_ring = formula is not None and formula.double_bond_equivalents >= 1
    return has_ring and finding.mean_share >= MIN_MEAN_SHARE_PERCENT and not finding.peptide_ions


def _seen_through(sugar: Finding, disaccharide: Finding) -> Finding:
    ion = disaccharide.ion
    notes = [Doubt.THROUGH_DISACCHARIDE(ion.name, ion.mass1, len(sugar.pairs)), *disaccharide.notes]
    return replace(disaccharide, number=sugar.number, ion=sugar.ion, disaccharide=ion, doubts=[], notes=notes)


class Judge:
    """Judges one file's ions. `is_peptide` and `groups` (of repeated precursors) are by screened spectrum."""

    def __init__(
        self,
        ions: Sequence[IonPair],
        pairs: Pairs,
        is_peptide: Booleans,
        groups: Integers,
        settings: OxoniumSettings,
    ) -> None:
        self._settings = settings
        self._groups = groups
        is_detected = pairs["share"] >= settings.intensity_threshold
        in_control = is_peptide[pairs["spectrum"]]
        self._unidentified = precursors_by_tier(pairs[is_detected & ~in_control], groups, len(ions))
        self._control = precursors_by_tier(pairs[is_detected & in_control], groups, len(ions))
        sizes = [len(np.unique(groups[chosen])) for chosen in (~is_peptide, is_peptide)]
        self.has_control = sizes[0] > 0 and sizes[1] >= MIN_CONTROL_PRECURSORS
        self._size_ratio = sizes[0] / max(sizes[1], 1)

        detections = _by_ion(pairs[is_detected & ~in_control], len(ions))
        traces = _by_ion(pairs[~in_control], len(ions))
        control_counts = np.bincount(pairs["ion"][is_detected & in_control], minlength=len(ions))
        is_seen = np.bincount(pairs["ion"], minlength=len(ions)) > 0
        self.findings = [
            Finding(
                number,
                ion,
                detections[number],
                traces=groups[traces[number]["spectrum"]],
                precursors=int(self._unidentified[0, number]),
                control_count=int(control_counts[number]),
                peptide_ions=_peptide_ions(ion, settings.mass_error) if is_seen[number] else (),
            )
            for number, ion in enumerate(ions)
        ]
        is_peptide_ion = np.array([bool(finding.peptide_ions) for finding in self.findings])
        self._contrast = Contrast(self._unidentified, self._control, self._size_ratio or 1.0, is_peptide_ion)

    def decide(self) -> None:
        """Conclude all that does not depend on the user's limit."""
        if self.has_control:
            q_values = self._contrast.q_values(self._unidentified)
            for finding, q_value in zip(self.findings, q_values.tolist(), strict=True):
                finding.q_value = q_value
        for finding in self.findings:
            self._weigh(finding)
        sugars = [f for f in self.findings if f.ion.database in (Database.CURATED, Database.CHEMSPACE)]
        detected = [finding for finding in sugars if len(finding.pairs)]
        self._credit_parents(detected)
        # What is common in the control is a peptide ion, whichever sugar it also accompanies.
        detected = [f for f in detected if f.is_confident or self._expected(f) < 0.5 * len(f.pairs)]
        explain(detected, self._settings.mass_error, self._groups, self._stands_alone)
        for finding in detected:
            if finding.is_confident and finding.ion.likeness is Likeness.UNUSUAL:
                (finding.notes if _is_strong(finding) else finding.doubts).append(Doubt.UNUSUAL_FORMULA())
        for sugar, disaccharide in self._sugars_in_disaccharides(detected).items():
            own = [finding for finding in sugars if finding.ion.formula == sugar]
            if own and not any(finding.is_established for finding in own):
                self.findings[own[0].number] = _seen_through(own[0], disaccharide)
        self.findings = [f for f in self.findings if f.ion.database is not Database.DISACCHARIDE]

    def apply_limit(self) -> None:
        """Doubt the ions above the user's limit. It comes last, so that a stricter limit keeps a subset."""
        for finding in self.findings:
            if finding.is_confident and finding.is_above(self._settings.max_q_value):
                finding.doubts.append(self._why_not_enriched(finding))
                finding.notes.clear()
            if finding.peptide_ions and len(finding.pairs):
                finding.notes.append(Doubt.PEPTIDE_ION(", ".join(finding.peptide_ions)))
            expected = self._expected(finding)
            if finding.is_confident and self.has_control and expected > 0.1 * len(finding.pairs):
                finding.notes.append(Doubt.PARTLY_FROM_PEPTIDES(expected))

    def _sugars_in_disaccharides(self, detected: Sequence[Finding]) -> dict[Formula, Finding]:
        """The sugars of the established disaccharides, each with the commonest that holds it."""
        parts = {disaccharide.ion: disaccharide.sugars for disaccharide in DISACCHARIDES}
        found = [f for f in self.findings if f.ion.database is Database.DISACCHARIDE and f.is_established]
        seen = {f.ion.formula for f in detected if f.is_established and f.ion.formula}
        joined = {}
        for finding in sorted(found, key=lambda finding: len(finding.pairs)):
            first, second = parts[finding.ion]
            if not _has_other_reading(first, second, seen):
                joined[first] = finding
                joined[second] = finding
        return joined

    def _expected(self, finding: Finding) -> float:
        """How many of its detections the control accounts for."""
        return finding.control_count * self._size_ratio * self._is_controlled(finding)

    def _is_controlled(self, finding: Finding) -> bool:
        """Whether the control counts. A few spectra may all be glycopeptides, and rule out no known sugar."""
        return self.has_control or not finding.is_known or bool(finding.peptide_ions)

    def _credit_parents(self, detected: Sequence[Finding]) -> None:
        """Make a sugar confident through its second water loss, where a peptide ion hides its own pair."""
        children = [finding for finding in detected if finding.is_confident]
        children.sort(key=lambda finding: not finding.is_established)
        unsure = [finding for finding in detected if not finding.is_established]
        for child in children:
            weaker = [f for f in unsure if not (f.is_established if child.is_established else f.is_confident)]
            if parent := sugar_behind(child, weaker, self._settings.mass_error, self._groups):
                # It may itself be a water loss.
                children.append(parent)
                parent.q_value = child.q_value
                parent.doubts = []
                parent.notes.append(Doubt.THROUGH_WATER_LOSS(child.ion.mass2))

    def _weigh(self, finding: Finding) -> None:
        """Let the evidence rule decide an ion that meets it and is not established by its q-value."""
        if not len(finding.pairs):
            finding.doubts.append(Doubt.NOT_DETECTED())
        elif not finding.q_value <= ESTABLISHED_Q and not self._shortfall(finding, finding.pairs):
            finding.q_value = math.nan
            if self.has_control:
                finding.notes.append(Doubt.RULE_DECIDED())
        elif not finding.q_value < 1:
            finding.doubts.append(self._why_not_enriched(finding))
        elif finding.peptide_ions and not finding.is_known and finding.mean_share < MIN_MEAN_SHARE_PERCENT:
            # Unidentified spectra are also rich in modified and non-tryptic peptides.
            too_weak = Doubt.WEAK_AS_PEPTIDE_ION()
            finding.doubts.append(too_weak if finding.is_established else self._why_not_enriched(finding))

    def _why_not_enriched(self, finding: Finding) -> Flag:
        if self.has_control and finding.control_count:
            return Doubt.NOT_ENRICHED()
        return self._shortfall(finding, finding.pairs) or Doubt.NOT_ENRICHED()

    def _shortfall(self, finding: Finding, pairs: Pairs) -> Flag | None:
        """Why these detections do not meet the evidence rule, or nothing if they do."""
        precursors = len(np.unique(self._groups[pairs["spectrum"]]))
        if precursors < MIN_PRECURSORS:
            return Doubt.FEW_PRECURSORS(MIN_PRECURSORS)
        if finding.peptide_ions:
            return Doubt.SMALL_CONTROL()
        expected = self._control[0, finding.number] * self._size_ratio
        if self._is_controlled(finding) and expected > precursors / 5:
            return Doubt.IN_CONTROL()
        # A disaccharide has beaten its decoys, which asks more of a weak ion than this does.
        is_disaccharide = finding.ion.database is Database.DISACCHARIDE
        if not is_disaccharide and pairs["share"].mean() < MIN_MEAN_SHARE_PERCENT:
            return Doubt.WEAK_ION(MIN_MEAN_SHARE_PERCENT)
        return Doubt.RARE_UNUSUAL_FORMULA() if finding.ion.likeness is Likeness.UNUSUAL else None

    def _stands_alone(self, finding: Finding, pairs: Pairs) -> bool:
        own = pairs.copy()
        own["ion"] = 0
        tiers = precursors_by_tier(own, self._groups, 1)[:, 0]
        is_enriched = self.has_control and self._contrast.p_value(finding.number, tiers) < 0.001
        return is_enriched or not self._shortfall(finding, pairs)
