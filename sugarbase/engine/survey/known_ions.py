"""The mass error of a run's fragments, from ions that are known before any spectrum is identified."""

from collections.abc import Mapping

import numpy as np

from sugarbase.arrays import Integers
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.peptides import y_ion_mz
from sugarbase.engine.oxonium import oxonium_ions
from sugarbase.spectra.calibration import MassError, known_ion_errors
from sugarbase.spectra.run import Run

_WIDEST_OFFSET_PPM = 60.0
_MAX_DEVIATION_PPM = 8.0


def fragment_offset(run: Run, rows: Integers, residues: Mapping[str, Formula]) -> float | None:
    """From oxonium and y1 ions, if they agree."""
    known = np.array([*(ion.mz for ion in oxonium_ions(residues)), y_ion_mz("K"), y_ion_mz("R")])
    errors = known_ion_errors(run, rows[:: len(rows) // 200 + 1], known, 0.0, _WIDEST_OFFSET_PPM)
    # Chance matches are spread over all ions, and true ones crowd into the common ones.
    found = np.isfinite(errors).sum(axis=0)
    errors = errors[:, found >= found.max(initial=0) / 2]
    if np.isfinite(errors).sum() < 3:
        return None
    error = MassError.of(errors[np.isfinite(errors)])
    return error.offset_ppm if error.deviation_ppm < _MAX_DEVIATION_PPM else None
