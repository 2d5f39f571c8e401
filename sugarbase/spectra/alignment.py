"""Brings the retention times of several runs onto one axis."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sugarbase.arrays import Floats, Integers, ranks_within

MIN_ANCHORS = 4
# How far off a time may be in a run that could not be aligned
_UNALIGNED_SIGMA_MIN = 0.4
_MOST_ANCHORS = 600
_MOST_KNOTS = 60
_FOLDS = 4
_NEIGHBOURS = (4, 8, 16, 32, 64, 128)


@dataclass(frozen=True)
class Warp:
    """A run's own times and the common ones at some knots. Beyond them the shift stays as it is.

    `sigma_min` is how well it predicts anchors that it has not seen.
    """

    own: Floats
    common: Floats
    sigma_min: float
    anchors: int

    @classmethod
    def none(cls, anchors: int = 0) -> "Warp":
        return cls(np.zeros(1), np.zeros(1), _UNALIGNED_SIGMA_MIN, anchors)

    def to_common(self, times: Floats) -> Floats:
        return times + np.interp(times, self.own, self.common - self.own)

    def to_own(self, times: Floats) -> Floats:
        return times + np.interp(times, self.common, self.own - self.common)


def align(keys: Integers, runs: Integers, times: Floats, run_count: int) -> list[Warp]:
    """A warp for each run, in time linear in their number. `keys` number what was seen, once in a run."""
    order = np.argsort(runs, kind="stable")
    members = np.split(order, runs[order].searchsorted(np.arange(1, run_count)))
    sums, counts = np.zeros((2, int(keys.max(initial=0)) + 1))
    common = times.copy()

    def against_the_others(own: Integers) -> Warp:
        shared = own[counts[keys[own]] > 0]
        return fit_warp(times[shared], sums[keys[shared]] / counts[keys[shared]])

    def count_in(own: Integers, sign: int) -> None:
        sums[keys[own]] += sign * common[own]
        counts[keys[own]] += sign

    # The richest runs come first, so that each next one finds anchors. Then each meets all the others.
    warps = [Warp.none()] * run_count
    for is_refit in (False, True):
        for run in sorted(range(run_count), key=lambda run: -len(members[run])):
            if is_refit:
                count_in(members[run], -1)
            warps[run] = against_the_others(members[run])
            common[members[run]] = warps[run].to_common(times[members[run]])
            count_in(members[run], 1)
    # One run's anchors can agree by luck.
    usual = float(np.median([warp.sigma_min for warp in warps if warp.anchors >= MIN_ANCHORS] or [0]))
    return [replace(warp, sigma_min=max(warp.sigma_min, usual)) for warp in warps]


def fit_warp(own: Floats, common: Floats) -> Warp:
    """Robust local lines, over as many neighbours as predict left-out anchors best."""
    count = len(own)
    if count < MIN_ANCHORS:
        return Warp.none(count)
    kept = np.argsort(own, kind="stable")[:: math.ceil(count / _MOST_ANCHORS)]
    times = own[kept]
    shifts = (common - own)[kept]
    knots = np.unique(np.quantile(times, np.linspace(0, 1, min(len(times), _MOST_KNOTS))))
    trust = _trust(shifts - _running_median(shifts))
    fold = np.arange(len(times)) % _FOLDS

    def misses(neighbours: int) -> Floats:
        found = np.empty(len(times))
        for left_out in (fold == number for number in range(_FOLDS)):
            course = _local_lines(times[~left_out], shifts[~left_out], trust[~left_out], knots, neighbours)
            found[left_out] = shifts[left_out] - np.interp(times[left_out], knots, course)
        return found

    tried = {n: misses(n) for n in _NEIGHBOURS if n <= len(times) <= 40 * n}
    neighbours = min(tried, key=lambda n: float(np.abs(tried[n]) @ trust))
    course = _local_lines(times, shifts, _trust(tried[neighbours]), knots, neighbours)
    # An estimate from few anchors is itself uncertain.
    sigma = 1.4826 * float(np.median(np.abs(tried[neighbours]))) * (1 + 4 / len(times))
    return Warp(knots, np.maximum.accumulate(knots + course), sigma, count)


def _running_median(values: Floats) -> Floats:
    reach = int(np.clip(len(values) // 20, 2, 10))
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, reach, "reflect"), 2 * reach + 1)
    return np.median(windows, axis=1)


def _trust(misses: Floats) -> Floats:
    """Each anchor's weight: near 0 for a wrong identity, or for another isomer's peak."""
    scale = max(float(np.quantile(np.abs(misses), 0.6)), 0.005)
    return 1 / (1 + (misses / (4 * scale)) ** 2) ** 2


def _local_lines(times: Floats, shifts: Floats, trust: Floats, knots: Floats, neighbours: int) -> Floats:
    offsets = times - knots[:, None]
    rank = min(neighbours, len(times)) - 1
    offsets = offsets / (np.partition(np.abs(offsets), rank, axis=1)[:, rank, None] + 1e-3)
    weights = trust * np.exp(-2 * np.minimum(offsets**2, 20))
    weights /= weights.sum(axis=1, keepdims=True)
    centre = (weights * offsets).sum(axis=1)
    level = weights @ shifts
    spread = offsets - centre[:, None]
    # The small constant keeps a slope from running wild where the anchors bunch.
    slope = (weights * spread) @ shifts / ((weights * spread**2).sum(axis=1) + 0.005)
    return level - slope * centre


def peak_groups(compounds: Integers, runs: Integers, times: Floats, gap_min: float) -> Integers:
    """Number each compound's peaks across runs, from aligned times. No group has two peaks of one run."""
    order = np.lexsort((times, compounds))
    gaps = np.diff(times[order], prepend=0)
    is_first = (np.diff(compounds[order], prepend=-1) != 0) | (gaps > gap_min)
    while True:
        groups = np.cumsum(is_first) - 1
        by_run = np.lexsort((runs[order], groups))
        is_twice = (np.diff(groups[by_run]) == 0) & (np.diff(runs[order][by_run]) == 0)
        if not is_twice.any():
            return groups[np.argsort(order)]
        edges = np.zeros(len(order) + 1, dtype=int)
        np.add.at(edges, by_run[:-1][is_twice] + 1, 1)
        np.add.at(edges, by_run[1:][is_twice] + 1, -1)
        between = np.flatnonzero(np.cumsum(edges[:-1]))
        is_first[between[ranks_within(groups[between], gaps[between]) == 0]] = True
