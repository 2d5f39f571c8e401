"""Turns pairs into findings, and decides which are confident."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from sugarbase.arrays import Booleans, Integers, distinct
from sugarbase.chemistry.catalogue import KNOWN_FORMULAS
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.peptides import small_ions
from sugarbase.chemistry.space import Likeness
from sugarbase.workflows.oxonium.disaccharides import DISACCHARIDES
from sugarbase.workflows.oxonium.enrichment import MIN_CONTROL_PRECURSORS, Contrast, precursors_by_tier
from sugarbase.workflows.oxonium.finding import ESTABLISHED_Q, Finding
from sugarbase.workflows.oxonium.ion_list import Database, OxoniumIon
from sugarbase.workflows.oxonium.pairs import Pairs
from sugarbase.workflows.oxonium.related_ions import explain, sugar_behind
from sugarbase.workflows.oxonium.settings import OxoniumSettings

# The evidence rule, for an ion whose control is missing or too small to give an error rate.
MIN_PRECURSORS = 5
MIN_MEAN_SHARE_PERCENT = 1.0
_PEPTIDE_IONS_NAMED = 3
_NOT_ENRICHED = "not enriched over the identified peptides' spectra"


def _peptide_ions(ion: OxoniumIon, tolerance: float) -> tuple[str, ...]:
    # Its partner ion tells a disaccharide from a peptide ion.
    if ion.database is Database.DISACCHARIDE:
        return ()
    masses, names = small_ions()
    # An ion just outside the tolerance strays into it now and then: enough to feign a rare, unknown sugar.
    tolerance *= 1 if ion.likeness is Likeness.KNOWN else 2
    return tuple(
        names[i] for i in np.flatnonzero(np.abs(masses - ion.mass1) <= tolerance)[:_PEPTIDE_IONS_NAMED]
    )


def _has_other_reading(first: Formula, second: Formula, seen: set[Formula]) -> bool:
    """Hex with dHexNAc weighs what dHex with HexNAc does."""
    return any(first + second - rival in KNOWN_FORMULAS for rival in seen - {first, second})


def _seen_through(sugar: Finding, disaccharide: Finding) -> Finding:
    ion = disaccharide.ion
    note = f"counted as the disaccharide ion {ion.name}, m/z {ion.mass1:.3f}"
    notes = [note, f"its own pair counts {len(sugar.pairs):,}", *disaccharide.notes]
    return replace(disaccharide, number=sugar.number, ion=sugar.ion, disaccharide=ion, doubts=[], notes=notes)


class Judge:
    """One file's findings. `is_peptide` and `groups` (of repeated precursors) are by screened spectrum."""

    def __init__(
        self,
        ions: Sequence[OxoniumIon],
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

        # Most ions of the chemspace have no pair, so all that can be is done for every ion at once.
        def by_ion(values: np.ndarray, owners: Integers) -> list[np.ndarray]:
            bounds = owners.searchsorted(np.arange(len(ions) + 1)).tolist()
            none = values[:0]
            return [values[low:high] if low < high else none for low, high in pairwise(bounds)]

        detections = pairs[is_detected & ~in_control]
        outside = pairs[~in_control]
        size = int(groups.max(initial=0)) + 1
        traced, traces = np.divmod(
            distinct(outside["ion"].astype(np.int64) * size + groups[outside["spectrum"]]), size
        )
        self.findings = [
            Finding(
                number,
                ion,
                own,
                own_traces,
                precursors,
                control_count,
                _peptide_ions(ion, settings.mass_error) if count else (),
            )
            for number, (ion, own, own_traces, precursors, control_count, count) in enumerate(
                zip(
                    ions,
                    by_ion(detections, detections["ion"]),
                    by_ion(traces, traced),
                    self._unidentified[0].astype(int).tolist(),
                    np.bincount(pairs["ion"][is_detected & in_control], minlength=len(ions)).tolist(),
                    np.bincount(pairs["ion"], minlength=len(ions)).tolist(),
                    strict=True,
                )
            )
        ]
        is_peptide_ion = np.array([bool(finding.peptide_ions) for finding in self.findings])
        self._contrast = Contrast.fit(
            self._unidentified, self._control, self._size_ratio or 1.0, is_peptide_ion
        )

    def decide(self) -> None:
        """All that does not depend on the user's limit."""
        if self.has_control:
            self._set_q_values()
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
                has_ring = (
                    finding.ion.formula is not None and finding.ion.formula.double_bond_equivalents >= 1
                )
                is_strong = (
                    has_ring and finding.mean_share >= MIN_MEAN_SHARE_PERCENT and not finding.peptide_ions
                )
                (finding.notes if is_strong else finding.doubts).append("the formula is unusual for a sugar")
        for sugar, disaccharide in self._sugars_in_disaccharides(detected).items():
            own = [finding for finding in sugars if finding.ion.formula == sugar]
            if own and not any(finding.is_established for finding in own):
                self.findings[own[0].number] = _seen_through(own[0], disaccharide)
        self.findings = [f for f in self.findings if f.ion.database is not Database.DISACCHARIDE]

    def apply_limit(self) -> None:
        """The last step, and one that only takes ions away, so that a stricter limit keeps a subset."""
        for finding in self.findings:
            if finding.is_confident and finding.q_value > self._settings.max_q_value:
                finding.doubts.append(self._why_not_enriched(finding))
                finding.notes.clear()
            if finding.peptide_ions and len(finding.pairs):
                finding.notes.append(f"a peptide ion has this mass: {', '.join(finding.peptide_ions)}")
            if (
                finding.is_confident
                and self.has_control
                and self._expected(finding) > 0.1 * len(finding.pairs)
            ):
                finding.notes.append(
                    f"about {self._expected(finding):,.0f} of its count is expected from peptides"
                )

    def _sugars_in_disaccharides(self, detected: Sequence[Finding]) -> dict[Formula, Finding]:
        """Each with the commonest established disaccharide that holds it."""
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
        """A few identified spectra may all be misread glycopeptides, so they rule out no known sugar."""
        return self.has_control or not finding.is_known or bool(finding.peptide_ions)

    def _credit_parents(self, detected: Sequence[Finding]) -> None:
        """A sugar hidden by a peptide ion shows in its second water loss, which must not pass for it."""
        children = [finding for finding in detected if finding.is_confident]
        children.sort(key=lambda finding: not finding.is_established)
        unsure = [finding for finding in detected if not finding.is_established]
        for child in children:
            weaker = [
                f for f in unsure if not f.is_confident or (child.is_established and not f.is_established)
            ]
            if parent := sugar_behind(child, weaker, self._settings.mass_error, self._groups):
                # It may itself be a water loss.
                children.append(parent)
                parent.q_value = child.q_value
                parent.doubts = []
                parent.notes.append(f"confident through its second water loss, m/z {child.ion.mass2:.3f}")

    def _set_q_values(self) -> None:
        q_values = self._contrast.q_values(self._unidentified)
        for finding, q_value in zip(self.findings, q_values.tolist(), strict=True):
            finding.q_value = q_value

    def _weigh(self, finding: Finding) -> None:
        if not len(finding.pairs):
            finding.doubts.append("not detected")
        elif not finding.q_value <= ESTABLISHED_Q and not self._shortfall(finding, finding.pairs):
            finding.q_value = math.nan
            if self.has_control:
                finding.notes.append("too few spectra for an error rate; the evidence rule decided")
        elif not finding.q_value < 1:
            finding.doubts.append(self._why_not_enriched(finding))
        elif finding.peptide_ions and not finding.is_known and finding.mean_share < MIN_MEAN_SHARE_PERCENT:
            # Unidentified spectra are also rich in modified and non-tryptic peptides.
            too_weak = "enriched, but too weak to tell from a peptide ion"
            finding.doubts.append(too_weak if finding.is_established else self._why_not_enriched(finding))

    def _why_not_enriched(self, finding: Finding) -> str:
        if self.has_control and finding.control_count:
            return _NOT_ENRICHED
        return self._shortfall(finding, finding.pairs) or _NOT_ENRICHED

    def _shortfall(self, finding: Finding, pairs: Pairs) -> str:
        """Why these detections do not meet the evidence rule, or nothing if they do."""
        precursors = len(np.unique(self._groups[pairs["spectrum"]]))
        if precursors < MIN_PRECURSORS:
            return f"seen for fewer than {MIN_PRECURSORS} precursors"
        if finding.peptide_ions:
            return "too few identified peptide spectra to tell it from a peptide ion"
        if (
            self._is_controlled(finding)
            and self._control[0, finding.number] * self._size_ratio > precursors / 5
        ):
            return "also in the identified peptides' spectra"
        # A disaccharide has beaten its decoys, which asks more of a weak ion than this does.
        if (
            finding.ion.database is not Database.DISACCHARIDE
            and pairs["share"].mean() < MIN_MEAN_SHARE_PERCENT
        ):
            return f"below {MIN_MEAN_SHARE_PERCENT:g}% intensity, with too few spectra for an error rate"
        if finding.ion.likeness is Likeness.UNUSUAL:
            return "the formula is unusual for a sugar, with too few spectra for an error rate"
        return ""

    def _stands_alone(self, finding: Finding, pairs: Pairs) -> bool:
        own = pairs.copy()
        own["ion"] = 0
        tiers = precursors_by_tier(own, self._groups, 1)[:, 0]
        is_enriched = self.has_control and self._contrast.p_value(finding.number, tiers) < 0.001
        return is_enriched or not self._shortfall(finding, pairs)
