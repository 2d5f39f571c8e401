"""The filters that turn candidates into hits, with a count after each."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from sugarbase.progress import Count
from sugarbase.wording import plural
from sugarbase.workflows.nucleotide.acquisition import RunDesign
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.settings import USUAL_CMP_CUTOFF, NucleotideSettings


def is_persistent(candidate: Candidate, settings: NucleotideSettings) -> bool:
    is_lone = candidate.screen.design is RunDesign.LONE
    return is_lone or candidate.sighting.consecutive_scans >= settings.consecutive_scans


def _is_subject_to_cutoff(candidate: Candidate) -> bool:
    return not candidate.carrier.is_diphosphate and candidate.precursor.charge == 1


def _survives(candidate: Candidate, percent: float) -> bool:
    sighting = candidate.sighting
    fragment = sighting.traces[sighting.main_fragment.label][sighting.apex] * candidate.fragment_share
    return bool(100 * sighting.surviving_precursor[sighting.apex] >= percent * fragment)


class Cutoff(NamedTuple):
    """A file's CMP precursor ratio cutoff, and what the run showed if it was left to decide."""

    percent: float
    finding: str = ""


def cmp_cutoff(candidates: Sequence[Candidate], settings: NucleotideSettings) -> Cutoff:
    """The cutoff for one file's candidates. SugarBase-X's suits only a method as gentle as its own."""
    if settings.precursor_ratio_cutoff is not None:
        return Cutoff(settings.precursor_ratio_cutoff)
    subject = [c for c in candidates if _is_subject_to_cutoff(c) and c.match and not c.left_out_because]
    if not subject:
        return Cutoff(0.0)
    if subject[0].screen.design is RunDesign.LONE:
        return Cutoff(0.0, "lone spectra need not share a collision energy")
    sure = [c for c in subject if c.is_confident and (c.is_known or c.sighting.has_sugar_ion)]
    if not sure:
        return Cutoff(0.0, "no well-supported CMP-sugar shows how much of a precursor survives")
    surviving = sum(_survives(candidate, USUAL_CMP_CUTOFF) for candidate in sure)
    finding = (
        f"the precursor is at least {USUAL_CMP_CUTOFF:g}% of the fragment in {surviving} of "
        f"{plural(len(sure), 'well-supported CMP-sugar')}"
    )
    return Cutoff(USUAL_CMP_CUTOFF if surviving == len(sure) else 0.0, finding)


class Selection:
    """The `hits`, and the `measurable` candidates for decoys: those that lack at most a formula."""

    def __init__(self, candidates: Sequence[Candidate], settings: NucleotideSettings) -> None:
        self.hits = list(candidates)
        scans = plural(settings.consecutive_scans, "consecutive scan")
        self.counts = [Count(f"In at least {scans}", _count_peaks(candidates))]
        self.warnings: list[str] = []
        if (settings.min_rt_min, settings.max_rt_min) != (None, None):
            first = settings.min_rt_min or 0
            last = math.inf if settings.max_rt_min is None else settings.max_rt_min
            times = f"{first:g} min and later" if last == math.inf else f"{first:g} to {last:g} min"
            self._keep(
                f"Within {times}",
                "outside the retention time range",
                lambda c: c.screen.design is RunDesign.LONE or first <= c.rt_min <= last,
                f"eluted outside {times}. To include such peaks, widen the retention time range.",
            )
        self._keep("After deisotoping", "isotope peak", lambda c: not (settings.deisotoping and c.is_isotope))
        by_file: dict[Path, list[Candidate]] = {}
        for candidate in self.hits:
            by_file.setdefault(candidate.screen.path, []).append(candidate)
        self.cutoffs = {path: cmp_cutoff(own, settings) for path, own in by_file.items()}
        self.measurable = list(filter(self._passes_cutoff, self.hits))
        self._keep(
            "With a composition that fits",
            "no composition fits" if settings.mode == "Discovery" else "not on the target list",
            lambda candidate: bool(candidate.match and not candidate.left_out_because),
        )
        self._keep(
            "After the CMP precursor ratio cutoff",
            "below the CMP precursor ratio cutoff",
            self._passes_cutoff,
            "fell below the Precursor Ratio Cutoff. To include such peaks, set it to 0.",
        )

    def _passes_cutoff(self, candidate: Candidate) -> bool:
        percent = self.cutoffs[candidate.screen.path].percent
        return not _is_subject_to_cutoff(candidate) or _survives(candidate, percent)

    def _keep(self, step: str, reason: str, passes: Callable[[Candidate], bool], remedy: str = "") -> None:
        failed = [candidate for candidate in self.hits if not passes(candidate)]
        self.hits = [candidate for candidate in self.hits if passes(candidate)]
        self.counts.append(Count(step, _count_peaks(self.hits)))
        missed = [c for c in failed if c.match and c.is_confident and not c.left_out_because]
        for candidate in failed:
            explained = f"{reason} ({candidate.label})" if candidate.match else reason
            candidate.left_out_because = candidate.left_out_because or explained
        if missed and remedy:
            named = ", ".join(list(dict.fromkeys(candidate.label for candidate in missed))[:4])
            self.warnings.append(f"{plural(len(missed), 'likely nucleotide sugar')} ({named}) {remedy}")


def _count_peaks(candidates: Sequence[Candidate]) -> int:
    return len({id(candidate.precursor) for candidate in candidates})
