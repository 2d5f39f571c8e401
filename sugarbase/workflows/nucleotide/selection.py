"""The filters that turn candidates into hits, with a count after each."""

import math
from collections.abc import Callable, Sequence

from sugarbase.progress import Count
from sugarbase.wording import plural
from sugarbase.workflows.nucleotide.acquisition import RunDesign
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.settings import NucleotideSettings


def is_persistent(candidate: Candidate, settings: NucleotideSettings) -> bool:
    is_lone = candidate.screen.design is RunDesign.LONE
    return is_lone or candidate.sighting.consecutive_scans >= settings.consecutive_scans


def _passes_cmp_cutoff(candidate: Candidate, settings: NucleotideSettings) -> bool:
    sighting = candidate.sighting
    fragment = sighting.traces[sighting.main_fragment.label][sighting.apex] * candidate.fragment_share
    surviving = sighting.surviving_precursor[sighting.apex]
    is_exempt = sighting.carrier.is_diphosphate or sighting.precursor.charge > 1
    return is_exempt or bool(100 * surviving >= settings.precursor_ratio_cutoff * fragment)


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
