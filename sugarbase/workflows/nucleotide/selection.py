"""The filters that turn candidates into hits, with a count after each."""

from collections.abc import Callable, Sequence

from sugarbase.workflows.contract import Count
from sugarbase.workflows.nucleotide.acquisition import Design
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.settings import NucleotideSettings
from sugarbase.workflows.reports import plural


def is_persistent(candidate: Candidate, settings: NucleotideSettings) -> bool:
    is_lone = candidate.screen.design is Design.LONE
    return is_lone or candidate.sighting.consecutive_scans >= settings.consecutive_scans


def _is_in_time(candidate: Candidate, settings: NucleotideSettings) -> bool:
    is_lone = candidate.screen.design is Design.LONE
    return is_lone or settings.min_rt_min <= candidate.sighting.precursor.rt_min <= settings.max_rt_min


def _passes_cmp_cutoff(candidate: Candidate, settings: NucleotideSettings) -> bool:
    sighting = candidate.sighting
    fragment = sighting.traces[sighting.main_fragment.label][sighting.apex]
    surviving = sighting.surviving_precursor[sighting.apex]
    return sighting.carrier.is_diphosphate or bool(
        100 * surviving >= settings.precursor_ratio_cutoff * fragment
    )


def select(
    candidates: Sequence[Candidate], settings: NucleotideSettings
) -> tuple[list[Candidate], list[Count], list[str]]:
    """The candidates that pass the filters which need no formula; the counts; and warnings."""
    remaining, counts, warnings = list(candidates), [], []

    def keep(step: str, reason: str, passes: Callable[[Candidate], bool], remedy: str = "") -> None:
        nonlocal remaining
        failed = [candidate for candidate in remaining if not passes(candidate)]
        remaining = [candidate for candidate in remaining if passes(candidate)]
        counts.append(Count(step, len({id(candidate.sighting.precursor) for candidate in remaining})))
        missed = [c for c in failed if c.match and c.is_confident and not c.left_out_because]
        for candidate in failed:
            candidate.left_out_because = candidate.left_out_because or (
                f"{reason} ({candidate.label})" if candidate.match else reason
            )
        if missed and remedy:
            named = ", ".join(list(dict.fromkeys(candidate.label for candidate in missed))[:4])
            warnings.append(f"{plural(len(missed), 'likely nucleotide sugar')} ({named}) {remedy}")

    times = f"{settings.min_rt_min:g} to {settings.max_rt_min:g} min"
    keep(
        f"Within {times}",
        "outside the retention time range",
        lambda candidate: _is_in_time(candidate, settings),
        f"eluted outside {times}. To include such peaks, widen the retention time range.",
    )
    keep(
        "After deisotoping",
        "isotope peak",
        lambda candidate: not (settings.deisotoping and candidate.is_isotope),
    )
    keep(
        "After the CMP precursor ratio cutoff",
        "below the CMP precursor ratio cutoff",
        lambda candidate: _passes_cmp_cutoff(candidate, settings),
        "fell below the Precursor Ratio Cutoff. To include such peaks, lower it.",
    )
    return remaining, counts, warnings
