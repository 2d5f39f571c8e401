"""How far a run's masses are off."""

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
