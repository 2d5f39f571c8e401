"""Array types, and the operations on ragged arrays that the peak algorithms share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Booleans: TypeAlias = NDArray[np.bool_]


def offsets_of(lengths: Integers | list[int]) -> Integers:
    return np.concatenate(([0], np.cumsum(lengths, dtype=np.int64)))


def expand_ranges(starts: Integers, stops: Integers) -> tuple[Integers, Integers]:
    """Every index in each `start:stop`, and beside it the number of the range that it came from."""
    lengths = stops - starts
    owners = np.repeat(np.arange(len(lengths)), lengths)
    return np.arange(len(owners)) + (starts - offsets_of(lengths)[:-1])[owners], owners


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
    if len(first) < 3 or first.min() == first.max() or second.min() == second.max():
        return float("nan")
    x, y = first - first.mean(), second - second.mean()
    return float(x @ y / np.sqrt((x @ x) * (y @ y)))
