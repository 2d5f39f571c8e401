"""The one definition of a chromatographic peak: its bounds, apex, width and area, and co-elution."""

from collections.abc import Sequence

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, pearson

# Two maxima are separate peaks when the signal between them falls below this share of the lower.
VALLEY_SHARE = 0.65
# A peak ends where it falls below this share of its height.
FOOT_SHARE = 0.01


def nearest_scans(scan_min: Floats, wanted_min: Floats) -> Integers:
    """The position of the scan that is nearest to each time. `scan_min` ascends."""
    return ((scan_min[1:] + scan_min[:-1]) / 2).searchsorted(wanted_min)


def smooth(values: Floats, kernel: Sequence[float] = (0.25, 0.5, 0.25)) -> Floats:
    """Smooth a chromatogram, or each row of a table of them."""
    reach = len(kernel) // 2
    padded = np.concatenate([values[..., :1]] * reach + [values] + [values[..., -1:]] * reach, axis=-1)
    smoothed = np.zeros_like(values)
    for start, weight in enumerate(kernel):
        smoothed += weight * padded[..., start : start + values.shape[-1]]
    return smoothed


def peak_around(
    smoothed: Floats, position: int, foot_share: float = FOOT_SHARE, valley_share: float = VALLEY_SHARE
) -> tuple[int, int]:
    """The start and stop of the peak that `position` lies on."""
    values = smoothed.tolist()

    def walk_down(top: int, step: int) -> tuple[int, bool]:
        """The last position of the peak on one side, and whether it is a mere shoulder of higher ground."""
        lowest = top
        for place in range(top + step, len(values) if step > 0 else -1, step):
            value = values[place]
            if value < foot_share * values[top]:
                return place - step, False
            if values[lowest] < valley_share * min(value, values[top]):
                return lowest, False
            if value > values[top]:
                return place, True
            if value < values[lowest]:
                lowest = place
        return (len(values) - 1 if step > 0 else 0), False

    while True:
        first, is_higher_before = walk_down(position, -1)
        last, is_higher_after = walk_down(position, 1)
        if not (is_higher_before or is_higher_after):
            return first, last + 1
        position = first if is_higher_before else last


def on_peaks(smoothed: Floats, positions: Integers) -> Booleans:
    """For each row of a table of chromatograms, mark the peak that its position lies on."""
    is_inside = np.zeros(smoothed.shape, dtype=bool)
    for inside, trace, position in zip(is_inside, smoothed, positions.tolist(), strict=True):
        inside[slice(*peak_around(trace, position))] = True
    return is_inside


def with_tails(heights: Floats, start: int, stop: int) -> tuple[int, int]:
    """A peak's start and stop, moved outward for as long as its signal keeps falling."""
    while start > 0 and 0 < heights[start - 1] < 1.5 * heights[start]:
        start -= 1
    while stop < len(heights) and 0 < heights[stop] < 1.5 * heights[stop - 1]:
        stop += 1
    return start, stop


def apex_and_points(rt_min: Floats, peak: Floats) -> tuple[Floats, Integers]:
    """The centre of a peak's upper half, and the number of points in it: its width at half height.

    `peak` is a chromatogram that is zero outside the peak, or a table with one in each row.
    """
    top = np.maximum(peak - peak.max(axis=-1, keepdims=True) / 2, 0)
    return top @ rt_min / top.sum(axis=-1), (top > 0).sum(axis=-1)


def area_between(first: Floats, second: Floats, minutes: Floats) -> Floats:
    """The area under a chromatogram from one scan to another, in intensity times minutes."""
    return (first + second) / 2 * minutes


def coelution(first: Floats, second: Floats) -> float:
    """Pearson's r of two chromatograms' square roots, which keeps the noisy top from deciding alone."""
    return pearson(np.sqrt(first), np.sqrt(second))
