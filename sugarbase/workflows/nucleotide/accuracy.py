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
    """`offset_ppm` is taken out of the run's masses before the tolerances apply."""

    offset_ppm: float
    fragment_ppm: float
    precursor_ppm: float
    finding: str
    warnings: list[str]


def accuracy_of(run: Run, rows: Integers, is_lone: bool, settings: NucleotideSettings) -> Accuracy:
    """A given tolerance is about the masses as they were recorded, so those then stay as they are."""
    given = (settings.max_fragment_error_ppm, settings.max_sugar_mass_error_ppm)
    least = _LONE_PPM if is_lone else USUAL_PPM
    if (error := _fragment_error(run, rows)) is None:
        finding = "too few accurate carrier ions to measure the mass error"
        return Accuracy(0.0, given[0] or least, given[1] or least, finding, [])
    bias = error.offset_ppm
    width = float(np.clip(np.ceil(4 * error.scatter_ppm), least, _WIDEST_PPM))
    finding = f"carrier ions {bias:+.1f} ppm off, scatter {error.scatter_ppm:.1f}"
    beside_bias = round(width + abs(bias))
    if not any(given):
        offset = round(bias, 2) if abs(bias) > 2 else 0.0
        # A header's m/z may be measured, or calculated.
        precursor = beside_bias if is_lone and offset else width
        return Accuracy(offset, width, precursor, finding + (", recalibrated" if offset else ""), [])
    warning = (
        f"Its carrier ions are {bias:+.0f} ppm off, so sugars will be missed. Clear Max Fragment Error "
        f"and Max Sugar Mass Error, or raise them to about {abs(bias) + 10:.0f} ppm."
    )
    is_too_narrow = abs(bias) >= 0.7 * (given[0] or np.inf)
    return Accuracy(
        0.0, given[0] or beside_bias, given[1] or beside_bias, finding, [warning] if is_too_narrow else []
    )


def _fragment_error(run: Run, rows: Integers) -> Calibration | None:
    """Carrier ions lie nearest to the precursors, so the phosphate ions only stand in for them."""
    carriers = {ion.mz for carrier in CARRIERS.values() for ion in carrier.fragments}
    rows = rows[~run.scans["in_ion_trap"][rows]]
    errors = heights = np.empty(0)
    for masses in (sorted(carriers), [ion.mz for ion in PHOSPHATE_IONS]):
        found = [(run.strongest_near(rows, mz, _WIDE), mz) for mz in masses]
        errors = np.concatenate([errors, *((peaks.mz / mz - 1) * 1e6 for peaks, mz in found)])
        heights = np.concatenate([heights, *(peaks.intensity for peaks, _ in found)])
        strongest = errors[np.argsort(-heights)[: min(np.count_nonzero(heights) // 2, 200)]]
        if len(strongest) >= _FEWEST_IONS:
            calibration = Calibration.fit(strongest)
            if calibration.scatter_ppm <= MOST_SCATTER_PPM:
                return calibration
    return None
