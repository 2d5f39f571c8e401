"""A run's mass error and the tolerances that suit it, from the ions that every nucleotide gives."""

from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Integers
from sugarbase.chemistry.carriers import CARRIERS, PHOSPHATE_IONS
from sugarbase.spectra.calibration import MOST_SCATTER_PPM, Calibration
from sugarbase.spectra.run import Run
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.settings import USUAL_PPM, NucleotideSettings

ION_TRAP = Tolerance(da=0.35)
_WIDE = Tolerance(ppm=50)
_FEWEST_IONS = 8
# Library spectra come from many instruments, and are too few to show the error of each.
_LONE_PPM = 20.0
_WIDEST_PPM = 30.0


class Accuracy(NamedTuple):
    """A run's tolerances, which apply once `offset_ppm` is taken out of its masses."""

    offset_ppm: float
    fragment_ppm: float
    precursor_ppm: float
    finding: str
    warnings: list[str]


def accuracy_of(run: Run, rows: Integers, is_lone: bool, settings: NucleotideSettings) -> Accuracy:
    """Measure a run. A given tolerance is about the masses as recorded, so those then stay as they are."""
    fragment_ppm = settings.max_fragment_error_ppm
    precursor_ppm = settings.max_sugar_mass_error_ppm
    least = _LONE_PPM if is_lone else USUAL_PPM
    calibration = _calibrate(run, rows)
    if calibration is None:
        finding = "too few accurate carrier ions to measure the mass error"
        return Accuracy(0.0, fragment_ppm or least, precursor_ppm or least, finding, [])
    bias = calibration.offset_ppm
    width = float(np.clip(np.ceil(4 * calibration.scatter_ppm), least, _WIDEST_PPM))
    finding = f"carrier ions {bias:+.1f} ppm off, scatter {calibration.scatter_ppm:.1f}"
    beside_bias = round(width + abs(bias))
    if not (fragment_ppm or precursor_ppm):
        if abs(bias) <= 2:
            return Accuracy(0.0, width, width, finding, [])
        # A header's m/z may be measured, or calculated.
        return Accuracy(
            round(bias, 2), width, beside_bias if is_lone else width, f"{finding}, recalibrated", []
        )
    warnings = []
    if fragment_ppm and abs(bias) >= 0.7 * fragment_ppm:
        warnings.append(
            f"Its carrier ions are {bias:+.0f} ppm off, so sugars will be missed. Clear Max Fragment Error "
            f"and Max Sugar Mass Error, or raise them to about {abs(bias) + 10:.0f} ppm."
        )
    return Accuracy(0.0, fragment_ppm or beside_bias, precursor_ppm or beside_bias, finding, warnings)


def _calibrate(run: Run, rows: Integers) -> Calibration | None:
    """The offset of the stronger carrier ions. Phosphate ions lie far from precursors, and only stand in."""
    carriers = sorted({ion.mz for carrier in CARRIERS.values() for ion in carrier.fragments})
    rows = rows[~run.scans["in_ion_trap"][rows]]
    for masses in (carriers, carriers + [ion.mz for ion in PHOSPHATE_IONS]):
        ions = np.array(masses)[:, None]
        mz, heights = run.strongest_near(rows, ions, _WIDE)
        strongest = np.argsort(-heights, axis=None)[: min(np.count_nonzero(heights) // 2, 200)]
        if len(strongest) >= _FEWEST_IONS:
            calibration = Calibration.fit(((mz / ions - 1) * 1e6).take(strongest))
            if calibration.scatter_ppm <= MOST_SCATTER_PPM:
                return calibration
    return None
