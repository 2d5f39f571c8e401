"""The mass error of a run's fragments, from ions that are known before any spectrum is identified."""

from collections.abc import Mapping

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.peptides import y_ion_mz
from sugarbase.engine.model.oxonium import oxonium_ions
from sugarbase.spectra.calibration import Calibration, known_ion_errors
from sugarbase.spectra.run import Run

_SAMPLED_SCANS = 200
_WIDEST_OFFSET_PPM = 155.0
_AGREEMENT_PPM = 12.0
_FEWEST_IONS = 3
# An ion counts if it fits in at least this share as many scans as the commonest one.
_MIN_SHARE_OF_COMMONEST = 0.1
# The y1 ions of K and R need no third if each fits in this share of the scans, and in this many.
_MIN_SHARE_WITH_Y1 = 0.2
_FEWEST_WITH_Y1 = 5


def fragment_offset(run: Run, rows: Integers, residues: Mapping[str, Formula]) -> float | None:
    """The error in ppm that oxonium and y1 ions agree on, if several do.

    Some other fragment lies this near to most known ions, but at another distance from each.
    """
    oxonium_mz = np.unique(np.round([ion.mz for ion in oxonium_ions(residues)], 5))
    known = np.append(oxonium_mz, [y_ion_mz("K"), y_ion_mz("R")])
    sample = rows[:: len(rows) // _SAMPLED_SCANS + 1]
    errors = known_ion_errors(run, sample, known, 0.0, _WIDEST_OFFSET_PPM + 2 * _AGREEMENT_PPM)
    is_found = np.isfinite(errors)
    fits = _largest_group(errors)
    fitting = fits.sum(axis=0)
    agrees = (fitting > is_found.sum(axis=0) / 2) & (fitting >= _MIN_SHARE_OF_COMMONEST * fitting.max())
    has_y1 = agrees & (fitting >= max(_FEWEST_WITH_Y1, _MIN_SHARE_WITH_Y1 * len(errors)))
    has_several = agrees.sum() >= _FEWEST_IONS and fits.sum() > is_found.sum() / 2
    if not has_several and not has_y1[-2:].all():
        return None
    offset = Calibration.fit(errors[fits & agrees]).offset_ppm
    return offset if abs(offset) <= _WIDEST_OFFSET_PPM else None


def _largest_group(errors_ppm: Floats) -> Booleans:
    """Marks the largest group of errors that agree. NaN is no error."""
    ascending = np.sort(errors_ppm[np.isfinite(errors_ppm)])
    if not len(ascending):
        return np.zeros(errors_ppm.shape, dtype=bool)
    stops = ascending.searchsorted(ascending + 2 * _AGREEMENT_PPM, "right")
    start = int((stops - np.arange(len(ascending))).argmax())
    return np.abs(errors_ppm - np.median(ascending[start : stops[start]])) <= _AGREEMENT_PPM
