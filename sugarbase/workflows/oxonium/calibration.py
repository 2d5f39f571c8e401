"""Two-pass recalibration of fragment masses, from small ions that most tryptic peptides give."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.formula import ELECTRON_MASS, Formula
from sugarbase.chemistry.peptides import y_ion_mz
from sugarbase.spectra.calibration import (
    AGREEMENT_PPM,
    SIGMA_PER_DEVIATION,
    Calibration,
    Term,
    known_ion_errors,
)
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.run import Run
from sugarbase.workflows.oxonium.settings import OxoniumSettings

# Oxonium Browser's seven ions, from their formulas: its manual's masses are up to 1.8 ppm off.
_FORMULAS = ("C6H15N2O2", "C6H15N4O2", "C9H17N2O3", "C10H19N2O3", "C10H18N3O3", "C11H20N3O4", "C14H18N3O4")
CALIBRANTS = np.array([Formula.parse(ion).mass - ELECTRON_MASS for ion in _FORMULAS])
# The calibrants end at m/z 292 and sugars reach 450. These y ions take no part in the fit, and test it there.
CHECK_IONS = np.array([y_ion_mz(residues) for residues in ("ER", "FR", "YR", "LLK", "ELK", "LLR", "ELR")])
STAGES = ("Original", "After the global pass", "After the per-spectrum pass")

MIN_SPECTRA_FOR_OFFSET = 10
# Unresolved neighbours shift a calibrant by about this much, however many spectra hold it.
_SYSTEMATIC_PPM = 0.5
# How much more the median of a few values varies than their mean.
_MEDIAN_VARIANCE_FACTOR = 1.4


@dataclass
class TwoPassCalibration:
    """The run's mass error, each spectrum's own offset from it, and the errors that each pass leaves."""

    spectrum_ppm: Floats
    model: Calibration = field(default_factory=Calibration)
    method: str = "none"
    lacks_calibrants: bool = False
    errors_ppm: dict[str, Floats] = field(default_factory=dict)
    check_errors_ppm: dict[str, Floats] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def scatter_ppm(self) -> float:
        """The standard deviation of the corrected calibrants, or NaN where they are too few."""
        errors = self.errors_ppm[STAGES[-1]]
        return 1.48 * float(np.median(np.abs(errors))) if len(errors) >= 30 else np.nan

    def correct(self, mz: Floats, positions: Integers | int) -> Floats:
        """The true m/z of peaks. `positions` are their spectra, counted in the rows that were calibrated."""
        return mz / (1 + 1e-6 * (self.model.at(mz) + self.spectrum_ppm[positions]))

    def peaks(
        self, run: Run, rows: Integers, positions: Integers, low_mz: float, high_mz: float
    ) -> PeakLists:
        """The corrected peaks of some of the calibrated `rows`, within an m/z range."""
        indices, owners = run.peaks_between(rows[positions], low_mz, high_mz)
        mz = self.correct(run.mz[indices], positions[owners])
        return PeakLists(
            len(positions), owners, mz, run.intensity[indices].astype(float), np.zeros_like(owners)
        )


def _present(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _agreeing_calibrants(errors: Floats, tolerance_ppm: float) -> pd.DataFrame:
    """The m/z, median error, weight and count of the ions that have a clear peak and agree on the error."""
    rows = []
    for mz, values in zip(CALIBRANTS, map(_present, errors.T), strict=True):
        if len(values) >= MIN_SPECTRA_FOR_OFFSET:
            own = Calibration.fit(values)
            deviation = own.scatter_ppm / SIGMA_PER_DEVIATION
            # Chance matches fill the window evenly, and half of them would lie beyond half of it.
            if deviation < 0.25 * tolerance_ppm:
                variance = (1.86 * deviation) ** 2 / len(values) + _SYSTEMATIC_PPM**2
                rows.append((mz, own.offset_ppm, 1 / variance, len(values)))
    clear = pd.DataFrame(rows, columns=["mz", "ppm", "weight", "spectra"], dtype=float)
    agreeing = clear[(clear["ppm"] - clear["ppm"].median()).abs() <= AGREEMENT_PPM]
    return agreeing if 2 * len(agreeing) > len(clear) else agreeing[:0]


def calibrate(run: Run, rows: Integers, settings: OxoniumSettings) -> TwoPassCalibration:
    calibration = TwoPassCalibration(np.zeros(len(rows)))
    tolerance = settings.global_tolerance_ppm
    errors = known_ion_errors(run, rows, CALIBRANTS, 0.0, tolerance)
    calibrants = _agreeing_calibrants(errors, tolerance)
    centre = calibrants["ppm"].median()
    if abs(centre) > tolerance / 2:
        # Near the window's edge, half of the matches are cut off and the median is pulled inward.
        errors = known_ion_errors(run, rows, CALIBRANTS, centre, tolerance)
        calibrants = _agreeing_calibrants(errors, tolerance)
    if not settings.recalibrate:
        calibration.method = "turned off"
    elif len(calibrants) < 2:
        calibration.lacks_calibrants = True
    else:
        _fit_globally(calibration, calibrants, settings.min_calibrant_spectra)
        checks = known_ion_errors(run, rows, CHECK_IONS, calibration.model.at(CHECK_IONS.max()), tolerance)
        _check_above_calibrants(calibration, _present(checks), calibrants["mz"].max())
        _fit_each_spectrum(calibration, errors - calibration.model.at(CALIBRANTS), settings)
    after_global = errors - calibration.model.at(CALIBRANTS)
    stages = (errors, after_global, after_global - calibration.spectrum_ppm[:, None])
    calibration.errors_ppm = dict(zip(STAGES, map(_present, stages), strict=True))
    return calibration


def _fit_globally(calibration: TwoPassCalibration, calibrants: pd.DataFrame, min_spectra: int) -> None:
    """Fit Oxonium Browser's straight line in Da, which is an offset in ppm plus a constant."""
    common = calibrants[calibrants["spectra"] >= min_spectra]
    if len(common) >= 3:
        mz, ppm, weights, _ = common.to_numpy().T
        calibration.model = Calibration.fit(ppm, Term.CONSTANT_DA, mz=mz, weights=weights)
        calibration.method = f"a linear fit to {len(mz)} calibrants"
        return
    _, ppm, weights, _ = calibrants.to_numpy().T
    calibration.model = Calibration.fit(ppm, mz=CALIBRANTS[-1], weights=weights)
    calibration.method = f"one offset of {calibration.model.offset_ppm:+.1f} ppm from {len(ppm)} calibrants"
    calibration.warnings.append(
        "Too few calibrants (small peptide ions) were found for a full recalibration, so every mass was "
        f"corrected for an error of {calibration.model.offset_ppm:+z.1f} ppm. Check under Mass errors that "
        "the ions centre on zero."
    )


def _check_above_calibrants(calibration: TwoPassCalibration, errors: Floats, highest_mz: float) -> None:
    if len(errors) < 3 * MIN_SPECTRA_FOR_OFFSET:
        return
    model = calibration.model
    before = float(np.median(errors))
    after = before - model.at(CHECK_IONS.max())
    if abs(after) > abs(before) + 1:
        # Above the calibrants the error is evidently different: follow the check ions there instead.
        calibration.model = replace(model, over_mz=((model.mz_range[1], CHECK_IONS.min()), (0.0, after)))
        calibration.warnings.append(
            f"The usual recalibration would have made masses above m/z {highest_mz:.0f} worse, so larger "
            "peptide ions were used there. Check the mass errors of the larger sugars."
        )
    calibration.check_errors_ppm = {
        "Check ions above m/z 300, original": errors,
        "Check ions above m/z 300, after the global pass": errors - calibration.model.at(CHECK_IONS.max()),
    }


def _fit_each_spectrum(calibration: TwoPassCalibration, residuals: Floats, settings: OxoniumSettings) -> None:
    """Fit one offset per spectrum: three to seven points cannot fix a slope that holds up to m/z 450."""
    residuals = np.where(np.abs(residuals) <= settings.spectrum_tolerance_ppm, residuals, np.nan)
    counts = np.isfinite(residuals).sum(axis=1)
    fitted = counts >= settings.min_spectrum_calibrants
    if fitted.sum() < 2 * MIN_SPECTRA_FOR_OFFSET:
        return
    residuals = residuals[fitted]
    counts = counts[fitted]
    offsets = np.nanmedian(residuals, axis=1)
    # Part of each offset is the calibrants' own noise, and correcting for that would harm the other peaks.
    # The median of sample variances falls short of the variance by Wilson and Hilferty's factor.
    variances = np.nanvar(residuals, axis=1, ddof=1) / (1 - 2 / (9 * (counts - 1))) ** 3
    noise = float(np.median(variances)) * _MEDIAN_VARIANCE_FACTOR / counts
    real = max(float(np.mean(offsets**2) - noise.mean()), 0.0)
    calibration.spectrum_ppm[fitted] = offsets * real / np.maximum(real + noise, 1e-12)
    calibration.method += f", then an offset each for {int(fitted.sum()):,} spectra"
