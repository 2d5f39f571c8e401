"""Decides which matched compositions are glycoforms, and which are their fragments."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.glycans import GlycanSpace
from sugarbase.confidence.decision import Assessed
from sugarbase.confidence.doubts import Doubt
from sugarbase.spectra.elution import area_between
from sugarbase.spectra.envelopes import ENVELOPE_TOTAL, Matches
from sugarbase.workflows.iscid.matching import PeptideMatches, glycan_name
from sugarbase.workflows.iscid.profiles import Conditions, Elution, ProfileFit, fit_profile, profile_of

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
class Glycoform(Assessed):
    """A composition with a peak of its own. `counts` is the best of its formula's isomers.

    By the formulas of its fragments, `ladder` has their support and `yields` their heights over its own.
    """

    peptide: PeptideMatches
    molecule: int
    counts: Integers
    elution: Elution
    matches: Matches
    ladder: dict[int, float]
    isomers: list[tuple[Integers, float]]
    equals: list[Integers]
    end: str
    coverage: float
    score: float
    parents: list["Glycoform"] = field(default_factory=list)
    yields: dict[int, float] = field(default_factory=dict)
    has_ladder: bool = False
    has_higher_charge: bool = False

    @property
    def length(self) -> int:
        return int(self.counts.sum())

    @property
    def height(self) -> float:
        return float(self.elution.profile.max())

    @property
    def scans(self) -> int:
        return int(self.elution.is_seen.sum())

    @property
    def area(self) -> float:
        """The intact ion's own signal over all isotopes and charges, in intensity times minutes."""
        profile = self.elution.profile
        areas = area_between(profile[1:], profile[:-1], np.diff(self.peptide.rt_min))
        return float((areas * self.peptide.has_neighbour[1:]).sum()) * ENVELOPE_TOTAL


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


def _one_row_per_glycan(peaks: Sequence[Glycoform]) -> list[Glycoform]:
    by_glycan: dict[bytes, list[Glycoform]] = {}
    for peak in peaks:
        by_glycan.setdefault(peak.counts.tobytes(), []).append(peak)
    merged = []
    for own in by_glycan.values():
        kept = [peak for peak in own if peak.is_confident] or own[:1]
        main, *others = sorted(kept, key=lambda peak: -peak.height)
        for other in others:
            profile = main.elution.profile + other.elution.profile
            is_seen = main.elution.is_seen | other.elution.is_seen
            main.elution = replace(main.elution, profile=profile, is_seen=is_seen)
            main.notes.append(Doubt.SECOND_PEAK(other.elution.apex_min))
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
        """The peaks of a formula that its parents do not explain. Its isomers can elute apart."""
        parents = [one for one in larger if one.has_ladder and self._may_give(one, molecule)]
        profile = self._profiles[molecule]
        peaks: list[Glycoform] = []
        while len(peaks) < MAX_PEAKS and np.count_nonzero(profile) >= 2:
            fit = self._fit(molecule, profile, parents, [])
            for parent, amount in zip(parents, fit.yields.tolist(), strict=True):
                parent.yields[molecule] = amount
            is_bare = not self._space.shortest[molecule]
            glycoform = None if is_bare else self._glycoform(molecule, self._matches, fit, larger)
            if glycoform is None or fit.own is None:
                break
            glycoform.parents = [p for p in parents if p.yields[molecule] * p.height > self._conditions.limit]
            if not glycoform.doubts:
                self._doubt_if_it_follows_another(glycoform, profile, parents, larger)
            is_repeat = any(earlier.elution.is_near(glycoform.elution, 3) for earlier in peaks)
            if is_repeat or (peaks and glycoform.doubts):
                break
            peaks.append(glycoform)
            profile = profile * (1 - fit.own)
        return peaks

    def _fit(
        self, molecule: int, profile: Floats, parents: Sequence[Glycoform], others: Sequence[Elution]
    ) -> ProfileFit:
        length = int(self._space.shortest[molecule])
        caps = [LARGE_FRAGMENT_CAP if 2 * length > p.length else SMALL_FRAGMENT_CAP for p in parents]
        elutions = [*(parent.elution for parent in parents), *others]
        all_caps = np.array([*caps, *[LARGE_FRAGMENT_CAP] * len(others)])
        return fit_profile(profile, self._peptide.rt_min, elutions, all_caps, self._conditions)

    def _doubt_if_it_follows_another(
        self, peak: Glycoform, own_profile: Floats, parents: Sequence[Glycoform], found: Sequence[Glycoform]
    ) -> None:
        """Doubt the fragment of a glycoform that is itself hidden in an isomeric fragment of a larger one."""
        holds_it = (self._compositions >= peak.counts).all(axis=1) & (self._molecules != peak.molecule)
        for other in found:
            holds_it &= ~((self._compositions <= other.counts).all(axis=1) & other.has_ladder)
        rows = np.flatnonzero(holds_it).tolist()
        rows = [row for row in rows if self._support(self._molecules[row], peak.elution) > 0.7]
        if rows:
            row = max(rows, key=lambda r: self._profiles[self._molecules[r]] @ peak.elution.profile)
            profile = self._profiles[self._molecules[row]]
            hidden = Elution(profile, profile > 0, 0.0, peak.elution.sigma_min, 1.0 * (profile == 0))
            if self._fit(peak.molecule, own_profile, parents, [hidden]).elution is None:
                peak.doubts.append(Doubt.MAY_BE_FRAGMENT(glycan_name(self._space, self._compositions[row])))

    def decoy_scores(self, decoys: Matches) -> Iterator[float]:
        """The scores of the decoys that pass. Like false matches, they may lean on real fragments."""
        profiles = profiles_of(decoys, self._peptide)
        mixed = Assembler(self._peptide, decoys, profiles | self._profiles, self._space, self._conditions)
        for molecule, profile in profiles.items():
            if self._space.shortest[molecule] > 1:
                fit = fit_profile(profile, self._peptide.rt_min, [], np.empty(0), self._conditions)
                decoy = mixed._glycoform(molecule, decoys, fit, [])
                if decoy and decoy.is_confident:
                    yield decoy.score

    def _may_give(self, parent: Glycoform, molecule: int) -> bool:
        close = [counts for counts, gap in parent.isomers if gap < AMBIGUOUS_LADDER_GAP]
        isomers = self._space.isomers(molecule)
        return any((isomers <= counts).all(axis=1).any() for counts in (parent.counts, *close))

    def _support(self, molecule: int, elution: Elution) -> float:
        """From 0 to 1: how much of the peak this fragment accompanies, and in what shape."""
        top = elution.profile >= 0.5 * elution.profile.max()
        theirs = self._profiles[molecule]
        near = np.abs(self._peptide.rt_min - elution.apex_min) <= 3 * elution.sigma_min
        if not theirs[top].any():
            return 0.0
        lengths = np.linalg.norm(theirs[near]) * np.linalg.norm(elution.profile[near])
        cosine = theirs[near] @ elution.profile[near] / (lengths + 1e-30)
        return float((theirs[top] > 0).mean() * cosine**2)

    def _glycoform(
        self, molecule: int, matches: Matches, fit: ProfileFit, larger: Sequence[Glycoform]
    ) -> Glycoform | None:
        if fit.elution is None or fit.own is None or not fit.elution.is_seen.any():
            return None
        elution = fit.elution
        candidates = self._space.isomers(molecule)
        inside = (self._compositions[None] <= candidates[:, None]).all(axis=2) & (self._molecules != molecule)
        support = {m: self._support(m, elution) for m in set(self._molecules[inside.any(axis=0)].tolist())}
        # What a co-eluting glycoform explains already says little about this one's isomers.
        explained = {
            m for one in larger if one.has_ladder and elution.is_near(one.elution, 2) for m in one.ladder
        }
        # Each envelope counts once, however many of its isomers the composition contains.
        ladders = [set(self._molecules[row].tolist()) for row in inside]
        worth = {m: value * (0.5 if m in explained else 1) for m, value in support.items()}
        weights = np.array([sum(worth[m] for m in ladder) for ladder in ladders])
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
        end = self._space.names[int(counts.argmax())] if counts.sum() == 1 else ""
        if singles:
            end = self._space.names[max(singles)[1]]
        own = matches[(matches["molecule"] == molecule) & elution.is_seen[matches["position"]]]
        coverage = (len(set(lengths.tolist()) - {0}) + 1) / int(counts.sum())
        envelope_evidence = float(((own["mscore"] - 0.4).clip(0.05) * fit.own[own["position"]]).sum())
        shape = float(np.mean(sorted(ladder.values())[-3:])) if ladder else 0.0
        glycoform = Glycoform(
            peptide=self._peptide,
            molecule=molecule,
            counts=counts,
            elution=elution,
            matches=own,
            ladder=ladder,
            isomers=[(candidates[other], float(weights[best] - weights[other])) for other in others],
            equals=equals,
            end=end,
            coverage=coverage,
            score=math.log1p(envelope_evidence) + coverage + shape,
        )
        self._weigh(glycoform, float(fit.own[elution.profile.argmax()]), lengths)
        return glycoform

    def _weigh(self, glycoform: Glycoform, own_share: float, lengths: Integers) -> None:
        """Apply the evidence rule. `lengths` are those of the Y ions that accompany the top of its peak."""
        seen = glycoform.elution.is_seen
        is_strong = glycoform.height > STRONG * self._conditions.limit
        if not (lengths == min(glycoform.length - 1, 1)).any():
            glycoform.doubts.append(Doubt.NO_FIRST_Y_ION())
        elif is_strong and glycoform.matches["mscore"].max() < MIN_MSCORE_IF_STRONG:
            glycoform.doubts.append(Doubt.POOR_ENVELOPE())
        elif glycoform.coverage < MIN_COVERAGE:
            glycoform.doubts.append(Doubt.FEW_Y_IONS())
        elif is_strong and glycoform.length - lengths.max() > MAX_GAP:
            glycoform.doubts.append(Doubt.NO_LARGE_FRAGMENT())
        elif glycoform.score < MIN_SCORE:
            glycoform.doubts.append(Doubt.WEAK_LADDER())
        if not (seen[1:] & seen[:-1] & self._peptide.has_neighbour[1:]).any():
            glycoform.doubts.append(Doubt.NO_ADJACENT_SCANS())
        glycoform.has_ladder = not glycoform.doubts
        if own_share < MIN_OWN_SHARE:
            glycoform.doubts.append(Doubt.MOSTLY_FRAGMENT())
        if glycoform.equals:
            close = [glycan_name(self._space, counts) for counts in glycoform.equals[:3]]
            glycoform.notes.append(Doubt.AMBIGUOUS_LADDER(" or ".join(close)))
