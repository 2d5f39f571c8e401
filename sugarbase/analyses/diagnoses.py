"""What is wrong with a run, and what to change. docs/quality.md gives each rule's limit."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sugarbase.analyses.quality import FEWEST_ERRORS, Errors, RunQuality
from sugarbase.arrays import Floats
from sugarbase.spectra.calibration import Calibration, robust_sigma
from sugarbase.spectra.quality import FEW_PEAKS, HEAVY_MZ, RunProfile, dropouts
from sugarbase.wording import plural
from sugarbase.workflows.descriptor import Signal, Workflow

_MOST_OFFSET_PPM = 10.0
_MOST_DRIFT_PPM = 5.0
_MOST_CYCLE_S = 5.0
_FEWEST_SCANS = 20


class Diagnosis(NamedTuple):
    """A problem of one run. It is a fault if instrument or sample misbehaved, rather than the method."""

    title: str
    seen: str
    remedy: str
    is_fault: bool = True


class RunFinding(NamedTuple):
    """A diagnosis, with what was seen in each file that has it."""

    title: str
    seen: dict[str, str]
    remedy: str
    is_fault: bool


def findings(workflow: Workflow, runs: Sequence[RunQuality]) -> list[RunFinding]:
    """What is wrong with these runs for this workflow, faults first. A blank is not judged."""
    samples = [run for run in runs if not run.is_blank]
    found = dict[str, RunFinding]()
    for run in samples:
        for title, seen, remedy, is_fault in _diagnoses(workflow.relies_on, run, samples):
            found.setdefault(title, RunFinding(title, {}, remedy, is_fault)).seen[run.name] = seen
    return sorted(found.values(), key=lambda finding: not finding.is_fault)


def _diagnoses(
    needed: Collection[Signal], run: RunQuality, samples: Sequence[RunQuality]
) -> Iterator[Diagnosis]:
    yield from _calibration({"precursors": run.precursor_errors, "fragments": run.fragment_errors})
    if Signal.ENRICHMENT in needed:
        yield from _scarcity(run)
    yield from _against_others(
        run, [other for other in samples if other is not run and _is_alike(run, other)]
    )
    if profile := run.profile:
        yield from _source(profile)
        yield from _surveys(needed, profile)
        if Signal.OXONIUM_IONS in needed and profile.ms2_scans >= _FEWEST_SCANS:
            yield from _fragmentation(needed, profile)


def _calibration(kinds: dict[str, Errors]) -> Iterator[Diagnosis]:
    offsets = []
    drifts = []
    for name, (rt_min, ppm) in kinds.items():
        if len(ppm) >= FEWEST_ERRORS:
            offset = Calibration.fit(ppm).offset_ppm
            if abs(offset) > _MOST_OFFSET_PPM:
                offsets.append(f"{name} are {offset:+.0f} ppm off")
            if (drift := _drift_ppm(rt_min, ppm)) > _MOST_DRIFT_PPM:
                drifts.append(f"{name} move by {drift:.0f} ppm")
    if offsets:
        remedy = (
            "Calibrate the instrument, or turn on a lock mass. If little was found in this run, analyse it "
            "again with a mass tolerance wider than that error."
        )
        yield Diagnosis("The mass calibration is off", f"Its {' and '.join(offsets)}.", remedy)
    if drifts:
        remedy = "Turn on a lock mass (a reference mass on a TOF), and keep the room's temperature steady."
        yield Diagnosis("The masses drift during the run", f"Its {' and '.join(drifts)}.", remedy)


def _drift_ppm(rt_min: Floats, ppm: Floats) -> float:
    """The range of the medians of up to eight stretches of time, or 0 if chance could give it."""
    stretches = np.array_split(ppm[np.argsort(rt_min, kind="stable")], np.clip(len(ppm) // 20, 1, 8))
    medians = [np.median(errors) for errors in stretches]
    scatter = robust_sigma(np.concatenate([errors - np.median(errors) for errors in stretches]))
    standard_error = 1.25 * scatter / np.sqrt(len(stretches[-1]))
    return float(np.ptp(medians)) if np.ptp(medians) > 6 * standard_error else 0.0


def _source(profile: RunProfile) -> Iterator[Diagnosis]:
    if profile.tic_level == 1 and (gaps := dropouts(np.array(profile.tic))):
        first = ", ".join(f"{profile.tic_min[start]:.1f}" for start, _ in gaps[:4])
        share = sum(stop - start for start, stop in gaps) / len(profile.tic)
        yield Diagnosis(
            "The spray dropped out",
            f"The signal collapsed {plural(len(gaps), 'time')} (at {first}{'…' * (len(gaps) > 4)} min), for "
            f"{max(share, 0.001):.1%} of the run.",
            "What eluted then is missing or too low. Clean or change the emitter, purge air from the pumps, "
            "and check the spray voltage. Ignore this if a valve sent the flow to waste at those times.",
        )
    if (profile.peg_share or 0) > 0.2:
        yield Diagnosis(
            "Polyethylene glycol suppresses the sample",
            f"A ladder of ions 44.026 apart gives the highest peak of {profile.peg_share:.0%} of MS1 scans.",
            "It comes from detergents (Triton, Tween, NP-40) and plastics. Clean the sample up with SP3 or "
            "cation exchange, use fresh solvents, and wash the column.",
        )


def _surveys(needed: Collection[Signal], profile: RunProfile) -> Iterator[Diagnosis]:
    if not profile.ms1_scans and Signal.PRECURSOR_ISOTOPES in needed:
        yield Diagnosis(
            "There are no MS1 scans",
            "Precursors cannot be checked against their isotopes, and have no peak areas.",
            "Convert the raw file to mzML with all MS levels, or add a survey scan to the method.",
            is_fault=False,
        )
    if (profile.cycle_s or 0) > _MOST_CYCLE_S and Signal.PEAK_AREAS in needed:
        yield Diagnosis(
            "MS1 scans are far apart",
            f"There is one every {profile.cycle_s:.1f} s, so a peak 30 s wide has fewer than six points.",
            "Areas are imprecise unless your peaks are wider. Limit the cycle to about 3 s: fewer MS2 scans "
            "or windows, or shorter injection times.",
            is_fault=False,
        )


def _fragmentation(needed: Collection[Signal], profile: RunProfile) -> Iterator[Diagnosis]:
    is_blind = (profile.first_mz or 0) > 204.0
    is_coarse = (profile.ion_trap_share or 0) > 0.9
    if (profile.first_mz or 0) > 138.0:
        lost = "HexNAc's oxonium ion at m/z 204" if is_blind else "the smaller oxonium ions"
        yield Diagnosis(
            "MS2 scans start too high",
            f"Most start at m/z {profile.first_mz:.0f} or above, and so miss {lost}.",
            "Set a fixed first mass near m/z 100, and fragment by HCD.",
            is_fault=False,
        )
    if is_coarse:
        yield Diagnosis(
            "MS2 scans are of low resolution",
            "They were recorded in the ion trap, which cannot tell a fragment's charge or close masses.",
            "Record MS2 in the Orbitrap, at a resolution of 15,000 or more.",
            is_fault=False,
        )
    if (profile.sparse_share or 0) > 0.5:
        yield Diagnosis(
            "Most MS2 scans are nearly empty",
            f"{profile.sparse_share:.0%} have fewer than {FEW_PEAKS} peaks.",
            "Load more sample, or raise the MS2 injection time and the intensity threshold. Check that the "
            "conversion did not filter peaks away.",
        )
    if (profile.singly_charged_share or 0) > 0.5:
        yield Diagnosis(
            "MS2 scans are spent on singly charged ions",
            f"{profile.singly_charged_share:.0%} of the precursors have one charge.",
            "Those are seldom glycopeptides. Select charges 2 to 7.",
            is_fault=False,
        )
    if (profile.precursor_left or 0) > 0.5:
        yield Diagnosis(
            "The collision energy is too low",
            f"In a typical scan the unbroken precursor is {profile.precursor_left:.0%} of the signal.",
            "Raise it. Stepped HCD at 20, 30 and 40% suits glycopeptides.",
        )
    glycan_scans = sum(profile.has_oxonium)
    if Signal.Y_IONS not in needed or is_coarse or is_blind:
        return
    if glycan_scans >= _FEWEST_SCANS and (profile.heavy_share or 0) < 0.02:
        yield Diagnosis(
            "Glycopeptides leave almost no Y ions",
            f"{profile.heavy_share:.1%} of the signal in their scans is above m/z {HEAVY_MZ:.0f}.",
            "Y ions give the peptide's mass. Add a lower collision energy (stepped HCD at 20, 30 and 40%), "
            "and scan up to m/z 2,000.",
            is_fault=False,
        )


def _scarcity(run: RunQuality) -> Iterator[Diagnosis]:
    """A lack of glycopeptides. Glycans without HexNAc or sialic acid show only in the identifications."""
    profile = run.profile
    share = run.oxonium_share
    if not profile or share is None or len(profile.has_oxonium) < _FEWEST_SCANS:
        return
    if max(share, run.identified / profile.ms2_scans) < 0.02 and (profile.first_mz or 0) <= 204:
        yield Diagnosis(
            "Few scans are of glycopeptides",
            f"{share:.1%} have oxonium ions of HexNAc or sialic acid.",
            "That is usual for a sample that was not enriched. Enrich it (HILIC, lectins), and select "
            "precursors from m/z 700 upward.",
            is_fault=False,
        )


def _against_others(run: RunQuality, others: Sequence[RunQuality]) -> Iterator[Diagnosis]:
    seen = []
    signals = [other.mean_tic for other in others if other.mean_tic]
    if signals and 0 < (ratio := run.mean_tic / np.median(signals)) < 0.2:
        seen.append(f"Its ion current is {ratio:.0%} of the other files' median.")
    usual = float(np.median([other.identified for other in others])) if others else 0
    if usual >= 10 and run.identified < usual / 3:
        seen.append(f"It has {plural(run.identified, 'identification')}; the others' median is {usual:,.0f}.")
    if seen:
        remedy = (
            "Expected of a blank, a knock-out or a poor fraction. Otherwise check the vial and the "
            "injection, and run it again or leave it out of the comparison."
        )
        yield Diagnosis("A file is much weaker than the others", " ".join(seen), remedy)


def _is_alike(run: RunQuality, other: RunQuality) -> bool:
    """Whether two runs can be compared, which those that each cover a part of the m/z range cannot."""
    if not run.profile or not other.profile:
        return False
    first = run.profile.precursor_range
    second = other.profile.precursor_range
    if not first or not second:
        return first == second
    overlap = min(first[1], second[1]) - max(first[0], second[0])
    return overlap >= min(first[1] - first[0], second[1] - second[0]) / 2
