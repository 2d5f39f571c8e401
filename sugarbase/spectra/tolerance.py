"""Mass tolerances that know their unit."""

from dataclasses import dataclass
from typing import TypeVar

from sugarbase.arrays import Floats

Mz = TypeVar("Mz", float, Floats)


@dataclass(frozen=True, kw_only=True)
class Tolerance:
    """A half-width: the sum of a relative and an absolute part."""

    ppm: float = 0.0
    da: float = 0.0

    def at(self, mz: Mz) -> Mz:
        return mz * (self.ppm * 1e-6) + self.da

    def matches(self, measured: float, expected: float) -> bool:
        return abs(measured - expected) <= self.at(expected)


def error_ppm(measured: float, expected: float) -> float:
    return (measured - expected) / expected * 1e6
