"""How far a run's masses are off."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.spectra.run import Run
from sugarbase.spectra.tolerance import Tolerance


class MassError(NamedTuple):
    """The median error, and the median distance from it. Chance matches hardly move either."""

    offset_ppm: float
    deviation_ppm: float

    @classmethod
    def of(cls, errors_ppm: Floats) -> "MassError":
        offset = float(np.median(errors_ppm))
        return cls(offset, float(np.median(np.abs(errors_ppm - offset))))

    @property
    def sigma_ppm(self) -> float:
        """The standard deviation of normal errors with this deviation."""
        return 1.4826 * self.deviation_ppm


Knots = tuple[tuple[float, ...], tuple[float, ...]]
_FLAT: Knots = ((0.0,), (0.0,))


@dataclass(frozen=True)
class Drift:
    """A mass error in ppm: an offset, plus a course over time and one over m/z, each through its knots."""

    offset_ppm: float = 0.0
    over_time: Knots = _FLAT
    over_mz: Knots = _FLAT

    @classmethod
    def fit(cls, errors_ppm: Floats, rt_min: Floats, mz: Floats, per_knot: int = 20) -> "Drift":
        """`per_knot` is the fewest errors that may place a knot."""
        offset = float(np.median(errors_ppm))
        rt_min = np.nan_to_num(rt_min)
        over_mz = _FLAT
        for _ in range(2):
            over_time = _course(rt_min, errors_ppm - offset - np.interp(mz, *over_mz), per_knot, 40)
            over_mz = _course(mz, errors_ppm - offset - np.interp(rt_min, *over_time), 2 * per_knot, 6)
        return cls(offset, over_time, over_mz)

    def at(self, rt_min: Floats, mz: Floats) -> Floats:
        over_time = np.interp(np.nan_to_num(rt_min), *self.over_time)
        return self.offset_ppm + over_time + np.interp(mz, *self.over_mz)

    def corrected(self, rt_min: Floats, mz: Floats) -> Floats:
        return mz / (1 + 1e-6 * self.at(rt_min, mz))


def _course(places: Floats, errors: Floats, per_knot: int, most_knots: int) -> Knots:
    """Medians of neighbouring errors, shrunk by as much as chance alone would make them differ."""
    count = min(len(errors) // per_knot, most_knots)
    if count < 2 or not np.ptp(places):
        return _FLAT
    groups = np.array_split(np.argsort(places, kind="stable"), count)
    knots = np.array([places[group].mean() for group in groups])
    medians = np.array([np.median(errors[group]) for group in groups])
    scatter = MassError.of(errors - np.interp(places, knots, medians)).sigma_ppm
    chance = np.pi / 2 * scatter**2 * count / len(errors)
    medians *= max(1 - chance / max(float(medians.var(ddof=1)), 1e-12), 0)
    return tuple(knots.tolist()), tuple(medians.tolist())


def known_ion_errors(
    run: Run, rows: Integers, ions: Floats, centre_ppm: float, tolerance_ppm: float
) -> Floats:
    """One row per spectrum and one column per ion; NaN where the ion is absent."""
    errors = np.full((len(rows), len(ions)), np.nan)
    for batch in run.batches(rows):
        wanted = np.tile(ions * (1 + centre_ppm * 1e-6), len(batch))
        found = run.strongest_near(np.repeat(rows[batch], len(ions)), wanted, Tolerance(ppm=tolerance_ppm))
        errors[batch] = (found.mz.reshape(-1, len(ions)) / ions - 1) * 1e6
    return errors
