"""The filters that turn candidates into hits, with a count after each."""

import math
from collections.abc import Callable, Sequence

from sugarbase.progress import Count
from sugarbase.wording import plural
from sugarbase.workflows.nucleotide.acquisition import Design
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.settings import NucleotideSettings


def is_persistent(candidate: Candidate, settings: NucleotideSettings) -> bool:
    is_lone = candidate.screen.design is Design.LONE
    return is_lone or candidate.sighting.consecutive_scans >= settings.consecutive_scans


def _is_in_time(candidate: Candidate, settings: NucleotideSettings) -> bool:
    is_lone = candidate.screen.design is Design.LONE
    return is_lone or (settings.min_rt_min or 0) <= candidate.rt_min <= (
        math.inf if settings.max_rt_min is None else settings.max_rt_min
    )


def _passes_cmp_cutoff(candidate: Candidate, settings: NucleotideSettings) -> bool:
    sighting = candidate.sighting
    fragment = sighting.traces[sighting.main_fragment.label][sighting.apex] * candidate.fragment_share
    surviving = sighting.surviving_precursor[sighting.apex]
    return (
        sighting.carrier.is_diphosphate
        or sighting.precursor.charge > 1
        or bool(100 * surviving >= settings.precursor_ratio_cutoff * fragment)
    )


class Selection:
    """`measurable` passed every filter that needs no formula, so decoys are tried on all of them."""

    def __init__(self, candidates: Sequence[Candidate], settings: NucleotideSettings) -> None:
        self.hits = list(candidates)
        self.counts: list[Count] = []
        self.warnings: list[str] = []
        times = f"{settings.min_rt_min or 0:g} " + (
            "min and later" if settings.max_rt_min is None else f"to {settings.max_rt_min:g} min"
        )
        if (settings.min_rt_min, settings.max_rt_min) != (None, None):
            self._keep(
                f"Within {times}",
                "outside the retention time range",
                lambda candidate: _is_in_time(candidate, settings),
                f"eluted outside {times}. To include such peaks, widen the retention time range.",
            )
        self._keep("After deisotoping", "isotope peak", lambda c: not (settings.deisotoping and c.is_isotope))
        self.measurable = [candidate for candidate in self.hits if _passes_cmp_cutoff(candidate, settings)]
        self._keep(
            "With a composition that fits",
            "no composition fits" if settings.mode == "Discovery" else "not on the target list",
            lambda candidate: bool(candidate.match and not candidate.left_out_because),
        )
        self._keep(
            "After the CMP precursor ratio cutoff",
            "below the CMP precursor ratio cutoff",
            lambda candidate: _passes_cmp_cutoff(candidate, settings),
            "fell below the Precursor Ratio Cutoff. To include such peaks, lower it.",
        )

    def _keep(self, step: str, reason: str, passes: Callable[[Candidate], bool], remedy: str = "") -> None:
        failed = [candidate for candidate in self.hits if not passes(candidate)]
        self.hits = [candidate for candidate in self.hits if passes(candidate)]
        self.counts.append(Count(step, count_peaks(self.hits)))
        missed = [c for c in failed if c.match and c.is_confident and not c.left_out_because]
        for candidate in failed:
            explained = f"{reason} ({candidate.label})" if candidate.match else reason
            candidate.left_out_because = candidate.left_out_because or explained
        if missed and remedy:
            named = ", ".join(list(dict.fromkeys(candidate.label for candidate in missed))[:4])
            self.warnings.append(f"{plural(len(missed), 'likely nucleotide sugar')} ({named}) {remedy}")


def count_peaks(candidates: Sequence[Candidate]) -> int:
    return len({id(candidate.sighting.precursor) for candidate in candidates})
