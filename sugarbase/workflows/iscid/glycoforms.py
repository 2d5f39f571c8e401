"""Decides which matched compositions are glycoforms, and which are their fragments."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.glycans import GlycanSpace, glycan_text
from sugarbase.spectra.envelopes import Matches
from sugarbase.workflows.iscid.matching import PeptideMatches
from sugarbase.workflows.iscid.profiles import Conditions, Elution, Fit, fit_profile, profile_of

# The most that a fragment can exceed its intact ion: one with over half of the residues, and a smaller one.
LARGE_FRAGMENT_CAP = 4.0
SMALL_FRAGMENT_CAP = 200.0
MAX_PEAKS = 3
MIN_OWN_SHARE = 0.35
MIN_COVERAGE = 0.3
# This many times above the limit, a glycoform shows a fragment within MAX_GAP residues of itself.
STRONG = 15.0
MAX_GAP = 2
MIN_MSCORE_IF_STRONG = 0.7
# Half of the ladder in good shape and two fair envelopes just reach this.
MIN_SCORE = 1.6
# Isomers whose ladders differ by less than this many fragments are not told apart.
AMBIGUOUS_LADDER_GAP = 0.75
MIN_OWN_IONS = 3


@dataclass(eq=False)
class Glycoform:
    """`counts` is the best of the formula's isomers. `ladder` maps fragment formulas to their support."""

    peptide: PeptideMatches
    molecule: int
    counts: Integers
    elution: Elution
    fit: Fit
    matches: Matches
    ladder: dict[int, float]
    isomers: list[tuple[Integers, float]]
    equals: list[Integers]
    end: str
    coverage: float
    scans: int
    score: float
    parents: list["Glycoform"] = field(default_factory=list)
    yields: dict[int, float] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    has_ladder: bool = False
    has_higher_charge: bool = False
    q_value: float = math.nan

    @property
    def length(self) -> int:
        return int(self.counts.sum())

    @property
    def height(self) -> float:
        return float(self.elution.profile.max())


def profiles_of(matches: Matches, peptide: PeptideMatches) -> dict[int, Floats]:
    """The profiles of the formulas that are matched in two adjacent scans."""
    matches = matches[np.argsort(matches["molecule"], kind="stable")]
    profiles = {}
    for own in np.split(matches, np.flatnonzero(np.diff(matches["molecule"])) + 1):
        if len(own) > 1:
            positions = np.unique(own["position"])
            if ((np.diff(positions) == 1) & peptide.has_neighbour[positions[1:]]).any():
                profiles[int(own["molecule"][0])] = profile_of(own, len(peptide.rows))
    return profiles


def _are_adjacent(first: Glycoform, second: Glycoform) -> bool:
    return abs(first.elution.apex_min - second.elution.apex_min) < 3 * second.elution.sigma_min


def _one_row_per_glycan(peaks: Sequence[Glycoform]) -> list[Glycoform]:
    by_glycan: dict[bytes, list[Glycoform]] = {}
    for peak in peaks:
        by_glycan.setdefault(peak.counts.tobytes(), []).append(peak)
    merged = []
    for own in by_glycan.values():
        main, *others = sorted(
            [peak for peak in own if not peak.doubts] or own[:1], key=lambda peak: -peak.height
        )
        for other in others:
            profile = main.elution.profile + other.elution.profile
            is_seen = main.elution.is_seen | other.elution.is_seen
            main.elution = replace(main.elution, profile=profile, is_seen=is_seen)
            main.notes.append(f"its area includes another peak at {other.elution.apex_min:.2f} min")
        merged.append(main)
    return merged


class Assembler:
    """One peptide's glycoforms, from the largest down: each explains its fragments before they are judged."""

    def __init__(
        self,
        peptide: PeptideMatches,
        matches: Matches,
        profiles: dict[int, Floats],
        space: GlycanSpace,
        conditions: Conditions,
    ) -> None:
        self._peptide = peptide
        self._matches = matches
        self._space = space
        self._profiles = profiles
        self._conditions = conditions
        isomers = [space.isomers(molecule) for molecule in profiles]
        self._molecules = np.repeat(np.array(list(profiles), dtype=int), [len(own) for own in isomers])
        self._compositions = np.concatenate([space.compositions[:0], *isomers])

    def assemble(self) -> list[Glycoform]:
        found: list[Glycoform] = []
        for molecule in sorted(self._profiles, key=lambda m: -self._space.masses[m]):
            found += self._own_peaks(molecule, found)
        return _one_row_per_glycan(found)

    def _own_peaks(self, molecule: int, larger: Sequence[Glycoform]) -> list[Glycoform]:
        """Isomers can elute apart, and each of their peaks has fragments to explain."""
        parents = [form for form in larger if form.has_ladder and self._may_give(form, molecule)]
        profile = self._profiles[molecule]
        peaks: list[Glycoform] = []
        while len(peaks) < MAX_PEAKS and np.count_nonzero(profile) >= 2:
            fit = self._fit(molecule, profile, parents, [])
            for parent, amount in zip(parents, fit.yields.tolist(), strict=True):
                parent.yields[molecule] = amount
            form = (
                self._glycoform(molecule, self._matches, fit, larger)
                if self._space.shortest[molecule]
                else None
            )
            if form is None or fit.own is None:
                break
            form.parents = [p for p in parents if p.yields[molecule] * p.height > self._conditions.limit]
            if not form.doubts:
                self._doubt_if_it_follows_another(form, profile, parents, larger)
            if peaks and (form.doubts or any(_are_adjacent(form, earlier) for earlier in peaks)):
                break
            peaks.append(form)
            profile = profile * (1 - fit.own)
        return peaks

    def _fit(
        self, molecule: int, profile: Floats, parents: Sequence[Glycoform], others: Sequence[Elution]
    ) -> Fit:
        length = int(self._space.shortest[molecule])
        caps = [LARGE_FRAGMENT_CAP if 2 * length > p.length else SMALL_FRAGMENT_CAP for p in parents]
        elutions = [*(parent.elution for parent in parents), *others]
        all_caps = np.array([*caps, *[LARGE_FRAGMENT_CAP] * len(others)])
        return fit_profile(profile, self._peptide.rt_min, elutions, all_caps, self._conditions)

    def _doubt_if_it_follows_another(
        self, form: Glycoform, own_profile: Floats, parents: Sequence[Glycoform], found: Sequence[Glycoform]
    ) -> None:
        """A glycoform can hide in an isomeric fragment of a larger one, and leave its fragments behind."""
        holds_it = (self._compositions >= form.counts).all(axis=1) & (self._molecules != form.molecule)
        for other in found:
            holds_it &= ~((self._compositions <= other.counts).all(axis=1) & other.has_ladder)
        rows = [
            row for row in np.flatnonzero(holds_it) if self._support(self._molecules[row], form.elution) > 0.7
        ]
        if rows:
            row = max(rows, key=lambda r: self._profiles[self._molecules[r]] @ form.elution.profile)
            profile = self._profiles[self._molecules[row]]
            if (
                self._fit(
                    form.molecule,
                    own_profile,
                    parents,
                    [Elution(profile, profile > 0, 0.0, form.elution.sigma_min, 1.0 * (profile == 0))],
                ).elution
                is None
            ):
                form.doubts.append(
                    "it may be a fragment of "
                    f"{glycan_text(self._space.names, self._compositions[row].tolist())}"
                )

    def decoy_scores(self, decoys: Matches) -> Iterator[float]:
        """A decoy has a wrong mass but may lean on real and wrong fragments, as a false match does."""
        profiles = profiles_of(decoys, self._peptide)
        mixed = Assembler(self._peptide, decoys, profiles | self._profiles, self._space, self._conditions)
        for molecule, profile in profiles.items():
            if self._space.shortest[molecule] > 1:
                fit = fit_profile(profile, self._peptide.rt_min, [], np.empty(0), self._conditions)
                if (form := mixed._glycoform(molecule, decoys, fit, [])) and not form.doubts:
                    yield form.score

    def _may_give(self, parent: Glycoform, molecule: int) -> bool:
        close = [counts for counts, gap in parent.isomers if gap < AMBIGUOUS_LADDER_GAP]
        return any(
            (self._space.isomers(molecule) <= counts).all(axis=1).any() for counts in (parent.counts, *close)
        )

    def _support(self, molecule: int, elution: Elution) -> float:
        """From 0 to 1: how much of the peak this fragment accompanies, and in what shape."""
        top = elution.profile >= 0.5 * elution.profile.max()
        theirs = self._profiles[molecule]
        near = np.abs(self._peptide.rt_min - elution.apex_min) <= 3 * elution.sigma_min
        if not theirs[top].any():
            return 0.0
        cosine = (
            theirs[near]
            @ elution.profile[near]
            / (np.linalg.norm(theirs[near]) * np.linalg.norm(elution.profile[near]) + 1e-30)
        )
        return float((theirs[top] > 0).mean() * cosine**2)

    def _glycoform(
        self, molecule: int, matches: Matches, fit: Fit, larger: Sequence[Glycoform]
    ) -> Glycoform | None:
        if fit.elution is None or fit.own is None or not fit.elution.is_seen.any():
            return None
        elution = fit.elution
        candidates = self._space.isomers(molecule)
        inside = (self._compositions[None] <= candidates[:, None]).all(axis=2) & (self._molecules != molecule)
        support = {m: self._support(m, elution) for m in set(self._molecules[inside.any(axis=0)].tolist())}
        # What a co-eluting glycoform explains already says little about this one's isomers.
        explained = {
            m
            for o in larger
            if o.has_ladder and abs(o.elution.apex_min - elution.apex_min) < 2 * elution.sigma_min
            for m in o.ladder
        }
        # Each envelope counts once, however many of its isomers the composition contains.
        ladders = [set(self._molecules[row].tolist()) for row in inside]
        weights = np.array(
            [sum(support[m] * (0.5 if m in explained else 1) for m in ladder) for ladder in ladders]
        )
        best, *others = np.lexsort(((candidates > 0).sum(axis=1), -weights.round(6))).tolist()
        # An isomer with Y ions that only it can give may be there too, however many the best one has.
        equals = [
            candidates[other]
            for other in others
            if weights[best] - weights[other] < AMBIGUOUS_LADDER_GAP
            or sum(support[m] > 0.9 for m in ladders[other] - ladders[best] - explained) >= MIN_OWN_IONS
        ]
        # A fragment that a stronger neighbour dominates has another shape, and is still present.
        top = elution.profile >= 0.5 * elution.profile.max()
        counts = candidates[best]
        ladder = {m: support[m] for m in sorted(ladders[best]) if (self._profiles[m][top] > 0).mean() >= 0.5}

        rungs = inside[best] & np.isin(self._molecules, list(ladder))
        lengths = self._compositions[rungs].sum(axis=1)
        singles = [
            (self._profiles[m] @ elution.profile, int(c.argmax()))
            for m, c in zip(self._molecules[rungs], self._compositions[rungs], strict=True)
            if c.sum() == 1
        ]
        end = (
            self._space.names[max(singles)[1] if singles else int(counts.argmax())]
            if singles or counts.sum() == 1
            else ""
        )
        own = matches[(matches["molecule"] == molecule) & elution.is_seen[matches["position"]]]
        coverage = (len(set(lengths.tolist()) - {0}) + 1) / int(counts.sum())
        envelope_evidence = float(((own["mscore"] - 0.4).clip(0.05) * fit.own[own["position"]]).sum())
        shape = float(np.mean(sorted(ladder.values())[-3:])) if ladder else 0.0
        form = Glycoform(
            peptide=self._peptide,
            molecule=molecule,
            counts=counts,
            elution=elution,
            fit=fit,
            matches=own,
            ladder=ladder,
            isomers=[(candidates[other], float(weights[best] - weights[other])) for other in others],
            equals=equals,
            end=end,
            coverage=coverage,
            scans=int(elution.is_seen.sum()),
            score=math.log1p(envelope_evidence) + coverage + shape,
        )
        self._weigh(form, float(fit.own[elution.profile.argmax()]), lengths)
        return form

    def _weigh(self, form: Glycoform, own_share: float, lengths: Integers) -> None:
        """`lengths` are those of the Y ions that are present across the top of its peak."""
        seen = form.elution.is_seen
        is_strong = form.height > STRONG * self._conditions.limit
        if not (lengths == min(form.length - 1, 1)).any():
            form.doubts.append("its first Y ion does not co-elute")
        elif is_strong and form.matches["mscore"].max() < MIN_MSCORE_IF_STRONG:
            form.doubts.append("it is strong, yet its isotope pattern fits poorly")
        elif form.coverage < MIN_COVERAGE:
            form.doubts.append("too few of its Y ions co-elute")
        elif is_strong and form.length - lengths.max() > MAX_GAP:
            form.doubts.append("it is strong, yet none of its large fragments is seen")
        elif form.score < MIN_SCORE:
            form.doubts.append("its envelopes and its ladder are too weak")
        if not (seen[1:] & seen[:-1] & self._peptide.has_neighbour[1:]).any():
            form.doubts.append("its own peak is not in two adjacent scans")
        form.has_ladder = not form.doubts
        if own_share < MIN_OWN_SHARE:
            form.doubts.append("mostly a fragment of a larger glycoform")
        if close := [glycan_text(self._space.names, counts.tolist()) for counts in form.equals]:
            form.notes.append(f"the Y ions do not tell it from {' or '.join(close[:3])}")
