"""Array types, and the operations on ragged arrays that the peak algorithms share."""

import math
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Booleans: TypeAlias = NDArray[np.bool_]
Number = TypeVar("Number", bound=np.number[Any])


def offsets_of(lengths: Integers | list[int]) -> Integers:
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


def expand_ranges(starts: Integers, stops: Integers) -> tuple[Integers, Integers]:
    """Every index in each `start:stop`, and beside it the number of the range that it came from."""
    lengths = stops - starts
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return np.arange(len(owners)) + (starts - offsets_of(lengths)[:-1])[owners], owners


def ranks_within(groups: Integers, values: Floats) -> Integers:
    """Each value's place in its group, from 0 for the highest. Ties keep their order."""
    order = np.lexsort((-values, groups))
    ordered, ranks = groups[order], np.empty(len(groups), dtype=np.int64)
    places = np.arange(len(groups))
    ranks[order] = places - np.maximum.accumulate(np.where(np.diff(ordered, prepend=-1) != 0, places, 0))
    return ranks


def highest_within(
    groups: Integers, values: NDArray[Number], count: int, empty: float = -np.inf
) -> NDArray[Number]:
    highest = np.full(count, empty, dtype=values.dtype)
    np.maximum.at(highest, groups, values)
    return highest


def search_ranges(values: Floats, starts: Integers, stops: Integers, wanted: Floats | float) -> Integers:
    """`searchsorted` within many sorted slices of one array at once."""
    low, high = starts.astype(np.int64), stops.astype(np.int64)
    while (searching := low < high).any():
        middle = (low + high) >> 1
        below = searching & (values[np.minimum(middle, len(values) - 1)] < wanted)
        low = np.where(below, middle + 1, low)
        high = np.where(searching & ~below, middle, high)
    return low


def pearson(first: Floats, second: Floats) -> float:
    """Pearson's r, or NaN where it is undefined: fewer than three points, or a constant series."""
    if len(first) < 3:
        return math.nan
    # Measured from its first value, a constant series is exactly zero, with no rounding noise.
    x, y = first - first[0], second - second[0]
    sum_x, sum_y, count = float(x.sum()), float(y.sum()), len(x)
    spread = (float(x @ x) - sum_x**2 / count) * (float(y @ y) - sum_y**2 / count)
    return (float(x @ y) - sum_x * sum_y / count) / math.sqrt(spread) if spread > 0 else math.nan


def best_of(groups: Integers, values: Floats, among: Booleans) -> Integers:
    """The index of each group's highest value, among those marked."""
    marked = np.flatnonzero(among)
    return marked[ranks_within(groups[marked], values[marked]) == 0]


def numbered(*keys: Integers) -> Integers:
    """A number from 0 for each distinct combination of these keys, which are not negative."""
    numbers = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        numbers = np.unique(numbers * (int(key.max(initial=0)) + 1) + key, return_inverse=True)[1]
    return numbers


def partners(groups: Integers, other_groups: Integers) -> tuple[Integers, Integers]:
    """Every pair of an index into `groups` and one into `other_groups` that have the same value."""
    order = np.argsort(other_groups, kind="stable")
    ordered = other_groups[order]
    found, own = expand_ranges(ordered.searchsorted(groups), ordered.searchsorted(groups, "right"))
    return own, order[found]
