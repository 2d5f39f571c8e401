"""Names isomers by their time: makes a library from a run of standards, and applies one to later runs."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.errors import SettingsError
from sugarbase.io.lists.standards import NO_LIBRARY, Library, Named, Standard, free_name
from sugarbase.settings import AUTO
from sugarbase.spectra.alignment import MIN_ANCHORS, Warp, fit_warp
from sugarbase.wording import plural
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.screen import NucleotideScreen

# The key of a new library among an analysis's details
NEW_LIBRARY = "library"
# A key that is there if it is to replace the library of its name
REPLACES_LIBRARY = "replaces_library"
# A typed time may be this far from its peak.
_TYPED_WITHIN_MIN = 0.6
# Beyond these, a run is of another method.
_MOST_SIGMA_MIN = 0.2
_MOST_SHIFT_MIN = 2.0
_MOST_LENGTH_CHANGE = 0.2
_ANCHORED_SHARE = 0.6
_ANCHOR_WITHIN_MIN = 0.35
_LEAST_REACH_MIN = 0.15

Sugar = tuple[str, str]


def _by_sugar(hits: Sequence[Candidate]) -> dict[Sugar, list[Candidate]]:
    """The confident hits with a time, in its order."""
    found: dict[Sugar, list[Candidate]] = {}
    timed = [hit for hit in hits if hit.is_confident and not math.isnan(hit.rt_min)]
    for hit in sorted(timed, key=lambda hit: hit.rt_min):
        assert hit.match
        found.setdefault((hit.carrier.name, str(hit.match.formula)), []).append(hit)
    return found


def make_library(
    name: str, listed: Sequence[Named], hits: Sequence[Candidate], screens: Sequence[NucleotideScreen]
) -> tuple[Library, list[str]]:
    """The library of these standards, and warnings for those whose peak is in doubt. Names the hits."""
    peaks = _by_sugar(hits)
    standards = []
    warnings = []
    for sugar in dict.fromkeys((one.carrier, str(one.sugar)) for one in listed):
        isomers = [one for one in listed if (one.carrier, str(one.sugar)) == sugar]
        assigned = _assigned(isomers, peaks.get(sugar, []))
        names = ", ".join(one.name for one in isomers)
        for one, hit in assigned:
            hit.standard = one.name
            standards.append(
                Standard(name=one.name, carrier=sugar[0], sugar=sugar[1], rt_min=round(hit.rt_min, 3))
            )
        if len(assigned) < len(isomers):
            times = ", ".join(f"{hit.rt_min:.2f}" for hit in peaks.get(sugar, []))
            found = f"the peaks of that formula are at {times} min. Give each its RT (min)"
            if not times:
                found = "no confident peak has that formula"
            warnings.append(f"Of the standards {names}, only {len(assigned)} went into the library: {found}.")
        elif len(isomers) > 1 and any(one.rt_min is None for one in isomers):
            warnings.append(f"The standards {names} lack times, and were taken to elute in that order.")
    if not standards:
        raise SettingsError({"standards": f"No standard was found. {' '.join(warnings)}"})
    if len(standards) < MIN_ANCHORS:
        warnings.append(
            f"The new library has {plural(len(standards), 'standard')}, but a run is aligned by at least "
            f"{MIN_ANCHORS}, so it cannot name anything in other runs. Analyse a mixture of more standards."
        )
    last_min = round(max(screen.last_min for screen in screens), 2)
    return Library(name=name, last_min=last_min, standards=standards), warnings


def under_free_name(
    new: Library, existing: Sequence[Library], may_replace: bool
) -> tuple[Library, list[str]]:
    """The library under a name that replaces no other unasked, and a warning if that is not its own."""
    # The same standards analysed again lose nothing.
    kept = [] if may_replace else [one for one in existing if one != new]
    name = free_name(new.name, kept)
    if name == new.name:
        return new, []
    warning = f"The standards were saved as the library '{name}', because the name '{new.name}' is taken."
    if name != free_name(new.name, []):
        warning += (
            " The earlier library is kept. To replace it, turn on Replace the library, or remove it on the "
            "app's page Standards."
        )
    return new.model_copy(update={"name": name}), [warning]


def _assigned(isomers: Sequence[Named], peaks: Sequence[Candidate]) -> list[tuple[Named, Candidate]]:
    # A standard holds traces of its isomers.
    top = max((hit.precursor.intensity for hit in peaks), default=0.0)
    main = [hit for hit in peaks if not hit.precursor.intensity < 0.1 * top]
    if any(one.rt_min is None for one in isomers):
        return list(zip(isomers, main, strict=True)) if len(main) == len(isomers) else []
    isomers = sorted(isomers, key=lambda one: one.rt_min or 0)
    typed = _times(isomers)
    for own in (main, peaks):
        if len(own) == len(typed) and np.abs(typed - _times(own)).max() <= _TYPED_WITHIN_MIN:
            return list(zip(isomers, own, strict=True))
    return [(isomers[i], peaks[j]) for i, j in _mutually_nearest(typed, _times(peaks), _TYPED_WITHIN_MIN)]


def _times(timed: Sequence[Named | Standard | Candidate]) -> Floats:
    return np.array([one.rt_min for one in timed], dtype=float)


def _mutually_nearest(first: Floats, second: Floats, reach: float) -> Iterator[tuple[int, int]]:
    """The indices of times that are within reach, and under half as far apart as either is from any other."""
    gaps = np.abs(np.subtract.outer(first, second))
    for i, j in np.argwhere(gaps <= reach).tolist():
        others = np.append(np.delete(gaps[i], j), np.delete(gaps[:, j], i))
        if (others > 2 * gaps[i, j]).all():
            yield i, j


def apply_libraries(
    libraries: Sequence[Library], hits: Sequence[Candidate], screens: Sequence[NucleotideScreen]
) -> tuple[dict[str, str], list[str]]:
    """Name the hits from the library that fits each run best. Returns what was done by file, and warnings."""
    done = {}
    problem = "no library fits its times"
    if all(len(library.standards) < MIN_ANCHORS for library in libraries):
        problem = f"no library has the {MIN_ANCHORS} standards that align a run"
    warnings = []
    for screen in screens if libraries else ():
        peaks = _by_sugar([hit for hit in hits if hit.screen is screen])
        fits = [(warp, library) for library in libraries if (warp := _alignment(peaks, library, screen))]
        if not fits:
            if peaks:
                warnings.append(f"{screen.path.name}: {problem}, so no isomer is named.")
            continue
        warp, library = min(fits, key=lambda fit: (-fit[0].anchors, fit[0].sigma_min))
        reach = max(4 * warp.sigma_min, _LEAST_REACH_MIN)
        for sugar, own in peaks.items():
            standards = _standards_of(library, sugar)
            for hit, standard in _mutually_nearest(warp.to_common(_times(own)), _times(standards), reach):
                own[hit].standard = standards[standard].name
        done[screen.path.name] = (
            f"named from '{library.name}', aligned on {warp.anchors} peaks to within {warp.sigma_min:.2f} min"
        )
    return done, warnings


def chosen_libraries(wanted: str, available: Sequence[Library]) -> list[Library]:
    if wanted.casefold() == NO_LIBRARY:
        return []
    libraries = [one for one in available if wanted.casefold() in (AUTO, "", one.name.casefold())]
    if not libraries and wanted.casefold() not in (AUTO, ""):
        known = ", ".join(one.name for one in available) or "none"
        raise SettingsError({"library": f"There is no library '{wanted}'. Your workspace has: {known}."})
    return libraries


def _standards_of(library: Library, sugar: Sugar) -> list[Standard]:
    own = [one for one in library.standards if (one.carrier, one.sugar) == sugar]
    return sorted(own, key=lambda one: one.rt_min)


def _alignment(
    peaks: dict[Sugar, list[Candidate]], library: Library, screen: NucleotideScreen
) -> Warp | None:
    """The run's times in the library's: the line that brings most peaks to a standard, bent to them."""
    times = [
        (_times(own), _times(standards))
        for sugar, own in peaks.items()
        if (standards := _standards_of(library, sugar))
    ]
    if not times or abs(screen.last_min - library.last_min) > _MOST_LENGTH_CHANGE * library.last_min:
        return None
    warp = _best_line(times)
    if warp is None:
        return None
    possible = sum(min(len(own), len(theirs)) for own, theirs in times)
    for _ in range(3):
        anchors = [
            (own[hit], theirs[standard])
            for own, theirs in times
            for hit, standard in _mutually_nearest(warp.to_common(own), theirs, _ANCHOR_WITHIN_MIN)
        ]
        # With many isomers to choose from, a few would fit any method.
        if len(anchors) < max(MIN_ANCHORS, _ANCHORED_SHARE * possible):
            return None
        warp = fit_warp(*np.array(anchors).T)
    return warp if warp.sigma_min <= _MOST_SIGMA_MIN else None


def _best_line(times: Sequence[tuple[Floats, Floats]]) -> Warp | None:
    """The best straight alignment, or None if a line through other isomers fits as well."""
    ends = np.array([min(own[0] for own, _ in times), max(own[-1] for own, _ in times) + 1e-6])
    shifts = np.arange(-_MOST_SHIFT_MIN, _MOST_SHIFT_MIN, 0.05)
    first, last = (grid.ravel() for grid in np.meshgrid(shifts, shifts))
    # A longer gradient bends further from any line.
    width = max(0.12, 0.009 * (ends[1] - ends[0]))
    # Of two lines that fit alike, the one that drifts less is likelier.
    fit = -0.3 * (np.abs(first + last) / 2 + np.abs(last - first))
    for own, theirs in times:
        moved = own + first[:, None] + (last - first)[:, None] * (own - ends[0]) / (ends[1] - ends[0])
        fit += np.exp(-0.5 * (np.abs(moved[:, :, None] - theirs).min(axis=2) / width) ** 2).sum(axis=1)
    best = fit.argmax()
    is_other = np.abs(first + last - first[best] - last[best]) / 2 > _ANCHOR_WITHIN_MIN
    is_clear = fit[best] > fit[is_other].max() + 1
    return Warp(ends, ends + np.array([first[best], last[best]]), 0.0, 0) if is_clear else None
