"""Matches isotope envelopes to scans, and scores them with pyQms's mScore."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Floats, Integers, distinct, expand_ranges, ranks_within
from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.chemistry.isotopes import exact_envelopes
from sugarbase.spectra.chromatograms import PeakIndex

# pyQms scales an envelope to this total, so a scaling factor times it is the ion's whole intensity.
ENVELOPE_TOTAL = 100_000
PEAKS_KEPT = 9
_MOLECULES_AT_ONCE = 4000
_MAX_COMBINATIONS = 256
_CROWDED_AT_ONCE = 2000

# `position` is a scan of the index. `peaks` are the run's indices of the tallest isotope peaks, or -1.
MATCH_DTYPE = np.dtype(
    [
        *((name, "i4") for name in ("molecule", "charge", "position")),
        *((name, "f8") for name in ("mscore", "overlap", "scaling", "calc_mz", "exp_mz", "error_ppm")),
        ("peaks", "i8", PEAKS_KEPT),
    ]
)
Matches: TypeAlias = NDArray[Any]


@dataclass(frozen=True)
class MatchRules:
    """pyQms's parameters, with its defaults."""

    min_mscore: float = 0.5
    tolerance_ppm: float = 5.0
    intensity_tolerance: float = 0.2
    mz_weight: float = 0.4
    min_relative_height: float = 0.01
    min_overlap: float = 0.5
    min_peaks: int = 2
    low_mz: float = 150.0
    high_mz: float = 2000.0
    offset_ppm: float = 0.0


class Envelopes:
    """Molecules' isotope peaks. A peak that is too low to be used has a relative height of 0."""

    def __init__(self, elements: Sequence[str], counts: Integers, rules: MatchRules) -> None:
        masses, probability = exact_envelopes(elements, counts)
        relative = probability / probability.max(axis=1, keepdims=True)
        relative[relative < rules.min_relative_height] = 0
        width = max(int(relative.any(axis=0).nonzero()[0][-1]) + 1, PEAKS_KEPT)
        self.masses = masses[:, :width].copy()
        self.relative = relative[:, :width].copy()
        self.abundance = probability[:, :width] * ENVELOPE_TOTAL
        self._min_mscore = rules.min_mscore

    @cached_property
    def tallest_first(self) -> Integers:
        return np.argsort(-self.relative, axis=1, kind="stable")

    @cached_property
    def used(self) -> tuple[Integers, Integers]:
        """The column of each molecule's first peak that is used, and of its last."""
        is_used = self.relative > 0
        return is_used.argmax(axis=1), is_used.shape[1] - 1 - is_used[:, ::-1].argmax(axis=1)

    @cached_property
    def anchors(self) -> tuple[Integers, Integers]:
        """The molecules and columns of the peaks that are looked for first, in order of mass.

        A score is at most the matched share of an envelope, so one of its few tallest peaks must be there.
        """
        heights = np.take_along_axis(self.relative, self.tallest_first, axis=1)
        from_here_on = np.cumsum(heights[:, ::-1], axis=1)[:, ::-1]
        could_suffice = from_here_on >= self._min_mscore * from_here_on[:, :1]
        molecules, ranks = np.nonzero(could_suffice & (heights > 0))
        columns = self.tallest_first[molecules, ranks]
        order = np.argsort(self.masses[molecules, columns])
        return molecules[order], columns[order]

    def mz(self, charge: int, rules: MatchRules, shift: float = 0.0) -> Floats:
        return ((self.masses + shift) / charge + PROTON_MASS) * (1 + rules.offset_ppm * 1e-6)


def mscores(
    relative: Floats, abundance: Floats, error_ppm: Floats, measured: Floats, rules: MatchRules
) -> tuple[Floats, Floats]:
    """The mScore and scaling factor of each row. `measured` is 0 where a peak is not matched."""
    weight = relative * (measured > 0)
    scaling = (weight * measured).sum(axis=1) / (weight * abundance).sum(axis=1)
    expected = np.maximum(scaling[:, None] * abundance, 1e-30)
    by_mz = np.maximum(1 - np.abs(error_ppm) / rules.tolerance_ppm, 0)
    allowed = 1 + rules.intensity_tolerance - relative
    by_height = np.maximum(1 - np.abs(measured / expected - 1) / allowed, 0)
    score = (weight * (rules.mz_weight * by_mz + (1 - rules.mz_weight) * by_height)).sum(axis=1)
    return score / relative.sum(axis=1), scaling


def match_envelopes(
    index: PeakIndex,
    elements: Sequence[str],
    counts: Integers,
    charges: Sequence[int],
    rules: MatchRules,
    shifts: Sequence[float] = (0.0,),
) -> list[Matches]:
    """The matches of each row of atom counts in the index's scans: one array for each mass shift."""
    found: list[list[Matches]] = [[np.empty(0, MATCH_DTYPE)] for _ in shifts]
    for start in range(0, len(counts), _MOLECULES_AT_ONCE):
        envelopes = Envelopes(elements, counts[start : start + _MOLECULES_AT_ONCE], rules)
        for (collected, shift), charge in product(zip(found, shifts, strict=True), charges):
            collected.append(_match(index, envelopes, charge, shift, rules))
            collected[-1]["molecule"] += start
    return [np.concatenate(collected) for collected in found]


def _candidates(
    index: PeakIndex, envelopes: Envelopes, mz: Floats, rules: MatchRules
) -> tuple[Integers, Integers]:
    """The molecules and scans that could reach the least mScore."""
    molecules, columns = envelopes.anchors
    first, last = envelopes.used
    each = np.arange(len(mz))
    in_range = ((mz[each, first] >= rules.low_mz) & (mz[each, last] <= rules.high_mz))[molecules]
    molecules = molecules[in_range]
    wanted = mz[molecules, columns[in_range]]
    width = wanted * rules.tolerance_ppm * 1e-6
    starts = index.mz.searchsorted(wanted - width)
    peaks, sought = expand_ranges(starts, index.mz.searchsorted(wanted + width, "right"))
    return np.divmod(distinct(molecules[sought] * len(index.rows) + index.position[peaks]), len(index.rows))


def _combinations(peaks: Integers, cell_of_peak: Integers, cells: Integers) -> tuple[Integers, Integers]:
    """For each row of `cells`, the first few ways to take one peak for each cell, or -1 where it has none."""
    first = cell_of_peak.searchsorted(cells)
    counts = cell_of_peak.searchsorted(cells, "right") - first
    options = np.maximum(counts, 1)
    ways = np.minimum(options.prod(axis=1, dtype=float), _MAX_COMBINATIONS).astype(int)
    rest, owner = expand_ranges(np.zeros_like(ways), ways)
    taken = first[owner]
    for column in reversed(range(cells.shape[1])):
        rest, choice = np.divmod(rest, options[owner, column])
        taken[:, column] += choice
    return owner, np.where(counts[owner] > 0, peaks.take(taken, mode="clip"), -1)


def _match(index: PeakIndex, envelopes: Envelopes, charge: int, shift: float, rules: MatchRules) -> Matches:
    all_mz = envelopes.mz(charge, rules, shift)
    molecules, positions = _candidates(index, envelopes, all_mz, rules)
    if not len(molecules):
        return np.empty(0, MATCH_DTYPE)
    width = all_mz.shape[1]
    cells = np.flatnonzero(envelopes.relative.take(molecules, axis=0) > 0)
    rows = cells // width
    columns = cells - rows * width
    wanted = all_mz.take(molecules.take(rows) * width + columns)
    peaks, sought = index.around(positions.take(rows), wanted, wanted * rules.tolerance_ppm * 1e-6)
    is_seen = index.intensity[peaks] > 0
    peaks = peaks[is_seen]
    sought = sought[is_seen]
    chosen = np.full((len(molecules), width), -1)
    chosen.reshape(-1)[cells[sought]] = peaks

    matched = np.bincount(rows[distinct(sought)], minlength=len(molecules))
    used = np.bincount(rows, minlength=len(molecules))
    is_enough = (matched >= rules.min_peaks) & (matched >= rules.min_overlap * used)

    def score(owners: Integers, choice: Integers) -> tuple[Floats, Floats, Floats]:
        errors = np.where(choice >= 0, (index.mz[choice] / all_mz[owners] - 1) * 1e6, 0.0)
        measured = np.where(choice >= 0, index.intensity[choice], 0.0).astype(float)
        relative = envelopes.relative[owners]
        mscore, scaling = mscores(relative, envelopes.abundance[owners], errors, measured, rules)
        return mscore, scaling, errors

    # Where two centroids lie within one tolerance, the best combination wins.
    owners = rows[sought]
    crowded = distinct(owners[1:][(sought[1:] == sought[:-1]) & is_enough[owners[1:]]])
    for start in range(0, len(crowded), _CROWDED_AT_ONCE):
        own = crowded[start : start + _CROWDED_AT_ONCE]
        owner, combinations = _combinations(peaks, cells[sought], own[:, None] * width + np.arange(width))
        scores = score(molecules[own[owner]], combinations)[0]
        chosen[own] = combinations[ranks_within(owner, scores) == 0]

    kept = np.flatnonzero(is_enough)
    mscore, scaling, errors = score(molecules[kept], chosen[kept])
    good = np.flatnonzero(mscore >= rules.min_mscore)
    kept = kept[good]
    errors = errors[good]
    matches = np.empty(len(good), MATCH_DTYPE)
    molecules = molecules[kept]
    positions = positions[kept]
    chosen = chosen[kept]
    matches["molecule"] = molecules
    matches["charge"] = charge
    matches["position"] = positions
    matches["mscore"] = mscore[good]
    matches["scaling"] = scaling[good]
    matches["overlap"] = matched[kept] / used[kept]
    weights = envelopes.relative[molecules] * (chosen >= 0)
    matches["error_ppm"] = (errors * weights).sum(axis=1) / weights.sum(axis=1)
    matches["calc_mz"] = envelopes.masses[molecules, 0] / charge + PROTON_MASS
    monoisotopic = chosen[:, 0]
    matches["exp_mz"] = np.where(monoisotopic >= 0, index.mz[monoisotopic], np.nan)
    tallest = np.take_along_axis(chosen, envelopes.tallest_first[molecules, :PEAKS_KEPT], axis=1)
    matches["peaks"] = np.where(tallest >= 0, index.run_index[tallest], -1)
    return matches
