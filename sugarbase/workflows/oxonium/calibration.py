"""Two-pass recalibration of fragment masses, from small ions that most tryptic peptides give."""

from dataclasses import dataclass, field

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.formula import ELECTRON_MASS, Formula
from sugarbase.chemistry.peptides import y_ion_mz
from sugarbase.spectra.calibration import MassError, known_ion_errors
from sugarbase.spectra.run import Run
from sugarbase.workflows.oxonium.settings import OxoniumSettings

# Oxonium Browser's seven ions, from their formulas: its manual's masses are up to 1.8 ppm off.
CALIBRANTS = np.array(
    [
        Formula.parse(ion).mass - ELECTRON_MASS
        for ion in (
            "C6H15N2O2",
            "C6H15N4O2",
            "C9H17N2O3",
            "C10H19N2O3",
            "C10H18N3O3",
            "C11H20N3O4",
            "C14H18N3O4",
        )
    ]
)
# The calibrants end at m/z 292 and sugars reach 450. These y ions take no part in the fit, and test it there.
CHECK_IONS = np.array([y_ion_mz(residues) for residues in ("ER", "FR", "YR", "LLK", "ELK", "LLR", "ELR")])
STAGES = ("Original", "After the global pass", "After the per-spectrum pass")

MIN_SPECTRA_FOR_OFFSET = 10
_MAX_DISAGREEMENT_PPM = 4.0
# Unresolved neighbours shift a calibrant by about this much, however many spectra hold it.
_SYSTEMATIC_PPM = 0.5
# How much more the median of a few values varies than their mean.
_MEDIAN_VARIANCE_FACTOR = 1.4


@dataclass
class Calibration:
    """The error is interpolated between the knots and constant beyond, plus the spectrum's own."""

    spectrum_ppm: Floats
    knots_mz: Floats = field(default_factory=lambda: CALIBRANTS)
    knots_ppm: Floats = field(default_factory=lambda: np.zeros(len(CALIBRANTS)))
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

    def global_ppm(self, mz: Floats) -> Floats:
        return np.interp(mz, self.knots_mz, self.knots_ppm)

    def correct(self, mz: Floats, positions: Integers | int) -> Floats:
        """`positions` are the peaks' spectra, counted in the rows that were calibrated."""
        return mz / (1 + 1e-6 * (self.global_ppm(mz) + self.spectrum_ppm[positions]))


def _present(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def _sound_calibrants(errors: Floats, tolerance_ppm: float) -> Floats:
    """Rows of m/z, median error, weight and count, for ions with a clear peak that agree."""
    found = []
    for mz, column in zip(CALIBRANTS, errors.T, strict=True):
        values = _present(column)
        if len(values) >= MIN_SPECTRA_FOR_OFFSET:
            median, deviation = MassError.of(values)
            # Chance matches fill the window evenly, and half of them would lie beyond half of it.
            if deviation < 0.25 * tolerance_ppm:
                found.append(
                    (
                        mz,
                        median,
                        1 / ((1.86 * deviation) ** 2 / len(values) + _SYSTEMATIC_PPM**2),
                        len(values),
                    )
                )
    table = np.array(found).reshape(-1, 4)
    if len(table):
        table = table[np.abs(table[:, 1] - np.median(table[:, 1])) <= _MAX_DISAGREEMENT_PPM]
    return table if 2 * len(table) > len(found) else table[:0]


def calibrate(run: Run, rows: Integers, settings: OxoniumSettings) -> Calibration:
    calibration = Calibration(np.zeros(len(rows)))
    tolerance = settings.global_tolerance_ppm
    errors = known_ion_errors(run, rows, CALIBRANTS, 0.0, tolerance)
    sound = _sound_calibrants(errors, tolerance)
    if len(sound) and abs(centre := float(np.median(sound[:, 1]))) > tolerance / 2:
        # Near the window's edge, half of the matches are cut off and the median is pulled inward.
        errors = known_ion_errors(run, rows, CALIBRANTS, centre, tolerance)
        sound = _sound_calibrants(errors, tolerance)
    if not settings.recalibrate:
        calibration.method = "turned off"
    elif len(sound) < 2:
        calibration.lacks_calibrants = True
    else:
        _fit_globally(calibration, sound, settings.min_calibrant_spectra)
        checks = known_ion_errors(run, rows, CHECK_IONS, float(calibration.knots_ppm[-1]), tolerance)
        _check_above_calibrants(calibration, _present(checks), sound)
        _fit_each_spectrum(calibration, errors - calibration.global_ppm(CALIBRANTS), settings)
    after_global = errors - calibration.global_ppm(CALIBRANTS)
    stages = (errors, after_global, after_global - calibration.spectrum_ppm[:, None])
    calibration.errors_ppm = {name: _present(values) for name, values in zip(STAGES, stages, strict=True)}
    return calibration


def _use_offset(calibration: Calibration, sound: Floats) -> None:
    offset = float(np.average(sound[:, 1], weights=sound[:, 2]))
    calibration.knots_mz = CALIBRANTS
    calibration.knots_ppm = np.full(len(CALIBRANTS), offset)
    calibration.method = f"one offset of {offset:+.1f} ppm from {len(sound)} calibrants"


def _fit_globally(calibration: Calibration, sound: Floats, min_spectra: int) -> None:
    mz, median, weight, _ = sound[sound[:, 3] >= min_spectra].T
    if len(mz) < 3:
        _use_offset(calibration, sound)
        calibration.warnings.append(
            f"Too few calibrants are in {min_spectra:,} spectra for a linear fit; the masses were "
            f"corrected by {calibration.method}."
        )
        return
    # A straight line in Da is a + b/mz in ppm.
    line = np.polyfit(1 / mz, median, 1, w=np.sqrt(weight))
    calibration.knots_mz = mz
    calibration.knots_ppm = np.polyval(line, 1 / mz)
    calibration.method = f"a linear fit to {len(mz)} calibrants"


def _check_above_calibrants(calibration: Calibration, errors: Floats, sound: Floats) -> None:
    if len(errors) < 3 * MIN_SPECTRA_FOR_OFFSET:
        return
    before = float(np.median(errors))
    if abs(before - calibration.knots_ppm[-1]) > abs(before) + 1:
        # Above the calibrants the error is evidently different: follow the check ions there instead.
        calibration.knots_mz = np.append(calibration.knots_mz, CHECK_IONS.min())
        calibration.knots_ppm = np.append(calibration.knots_ppm, before)
        calibration.warnings.append(
            f"The fit would have made masses above m/z {sound[-1, 0]:.0f} worse, so there it "
            "follows larger y ions."
        )
    calibration.check_errors_ppm = {
        "Check ions above m/z 300, original": errors,
        "Check ions above m/z 300, after the global pass": errors - calibration.knots_ppm[-1],
    }


def _fit_each_spectrum(calibration: Calibration, residuals: Floats, settings: OxoniumSettings) -> None:
    """One offset per spectrum: three to seven points cannot fix a slope that holds up to m/z 450."""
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
