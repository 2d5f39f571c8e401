"""A run's mass error over m/z and time, and the tolerances that suit what a correction leaves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Floats
from sugarbase.spectra.builder import recalibrated
from sugarbase.spectra.calibration import MOST_SCATTER_PPM, Calibration, Term, robust_sigma
from sugarbase.spectra.run import Run
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.acquisition import MIN_PRECURSOR_MZ, RunDesign, ScanLayout
from sugarbase.workflows.nucleotide.calibrants import (
    FEWEST_IONS,
    FEWEST_OF_A_KIND,
    MIN_CARRIER_MZ,
    Calibrants,
    fragment_calibrants,
    joined,
    recorded_precursors,
    surviving_precursors,
    witnessed_compounds,
)
from sugarbase.workflows.nucleotide.settings import USUAL_PPM, NucleotideSettings

ION_TRAP = Tolerance(da=0.35)
UNCORRECTED = Calibration()
# Library spectra come from many instruments, and are too few to show the error of each.
_LONE_PPM = 20.0
_WIDEST_PPM = 30.0
_NEGLIGIBLE_PPM = 2.0
_STEEPEST_PPM_PER_MZ = 0.1
_FOLDS = 4
# An error beyond this is a chance match, and counts no more for being larger.
_MOST_MISFIT_PPM = 25.0
# Ions within this ratio of each other share a knot of the curve.
_MZ_STEP = 1.15
_CURVE = Term.CONSTANT_DA | Term.OVER_MZ
# From the simplest to the freest
_MODELS = (Term.NONE, Term.CONSTANT_DA, _CURVE)
_DRIFTING_MODELS = tuple(terms | Term.OVER_TIME for terms in _MODELS)
_KINDS = ("phosphate and base ions", "carrier ions", "precursors")

Fit = Callable[[Calibrants], Calibration]


@dataclass(frozen=True)
class Accuracy:
    """A run's tolerances, which apply once these errors are taken out of its masses.

    `fragments` is the error of the MS2 scans, and `precursors` that of whatever shows the precursors.
    """

    fragment_ppm: float
    precursor_ppm: float
    finding: str
    fragments: Calibration = UNCORRECTED
    precursors: Calibration = UNCORRECTED
    warnings: list[str] = field(default_factory=list)
    # Where the error changes over m/z: how far it was measured
    measured_to_mz: float = math.inf
    # What the precursors' tolerance was widened by, because too few of them measured their error
    unmeasured_ppm: float = 0.0

    def unknown_ppm(self, mz: float) -> float:
        """How far a precursor's error may be from the correction, beyond the ions that measured it."""
        return self.unmeasured_ppm + _STEEPEST_PPM_PER_MZ * max(mz - self.measured_to_mz, 0.0)

    def applied_to(self, run: Run, layout: ScanLayout) -> Run:
        if self.fragments == self.precursors == UNCORRECTED:
            return run
        clock = clock_of(run.scans)
        run = recalibrated(run, {1: self.precursors, 2: self.fragments}, clock)
        if layout.design is not RunDesign.LONE:
            return run
        scans = np.array(run.scans)
        scans["precursor_mz"] = self.precursors.corrected(scans["precursor_mz"], rt_min=clock)
        return replace(run, scans=scans)


def clock_of(scans: NDArray[Any]) -> Floats:
    """What an error drifts over: the scans' times, or in a file without times their order."""
    is_timed = np.isfinite(scans["rt_min"])
    order = np.arange(len(scans), dtype=float)
    return np.interp(order, order[is_timed], scans["rt_min"][is_timed]) if is_timed.mean() > 0.9 else order


class _Measurement(NamedTuple):
    """The errors that a run's calibrants show. Their scatter is that of ions which the fit did not see."""

    fragments: Calibration
    precursors: Calibration
    ions: Calibrants
    recorded: Calibrants


def accuracy_of(run: Run, layout: ScanLayout, settings: NucleotideSettings) -> Accuracy:
    """Measure a run. A given tolerance is about the masses as recorded, so those then stay as they are."""
    given_fragment_ppm = settings.max_fragment_error_ppm
    given_precursor_ppm = settings.max_sugar_mass_error_ppm
    least = _LONE_PPM if layout.design is RunDesign.LONE else USUAL_PPM
    measured = _measure(run, layout)
    if measured is None:
        finding = "too few accurate carrier ions to measure the mass error"
        return Accuracy(given_fragment_ppm or least, given_precursor_ppm or least, finding)
    fragment_ppm = _width(measured.fragments, least)
    precursor_ppm = max(fragment_ppm, _width(measured.precursors, least))
    finding = _finding(measured)
    if not (given_fragment_ppm or given_precursor_ppm):
        unmeasured = _unmeasured_ppm(measured, layout)
        precursor_ppm += unmeasured
        finding += _treatment(measured)
        errors = (measured.fragments, measured.precursors)
        reach = _measured_to_mz(measured) if any(map(_varies_over_mz, errors)) else math.inf
        return Accuracy(
            fragment_ppm, precursor_ppm, finding, *errors, measured_to_mz=reach, unmeasured_ppm=unmeasured
        )
    bias = _median_error(measured.ions.only(measured.ions.kind == 1))
    precursor_bias = _median_error(measured.recorded) if measured.recorded.size else bias
    warnings = []
    if given_fragment_ppm and abs(bias) >= 0.7 * given_fragment_ppm:
        warnings.append(
            f"Its carrier ions are {bias:+.0f} ppm off, so sugars will be missed. Clear Max Fragment Error "
            f"and Max Sugar Mass Error, or raise them to about {abs(bias) + 10:.0f} ppm."
        )
    fragment_ppm = given_fragment_ppm or round(fragment_ppm + abs(bias))
    precursor_ppm = given_precursor_ppm or round(precursor_ppm + abs(precursor_bias))
    return Accuracy(fragment_ppm, precursor_ppm, finding, warnings=warnings)


def _measure(run: Run, layout: ScanLayout) -> _Measurement | None:
    """Fit the fragments' error. With it, compounds are recognised, whose precursors extend the curve."""
    clock = clock_of(run.scans)
    rows = np.sort(layout.fragment_rows)
    ions = fragment_calibrants(run, rows[~run.scans["in_ion_trap"][rows]], clock)
    if ions.size < FEWEST_IONS:
        return None
    fragments = _fragment_error(ions, clock)
    if fragments.scatter_ppm > MOST_SCATTER_PPM:
        return None
    tolerance = Tolerance(ppm=_width(fragments, USUAL_PPM))
    known = witnessed_compounds(run, layout, ions, clock, fragments, tolerance)
    recorded = recorded_precursors(run, layout, known, clock)
    are_in_ms2 = layout.design in (RunDesign.PAIRED, RunDesign.SINGLE)
    heavy = recorded if are_in_ms2 else surviving_precursors(run, known, clock)
    if _are_several(heavy):
        fragments = _fragment_error(joined([ions, heavy]), clock)
    precursors = fragments if are_in_ms2 else _precursor_error(recorded, fragments, layout, clock)
    return _Measurement(fragments, precursors, ions, recorded)


def _are_several(precursors: Calibrants) -> bool:
    """Whether enough compounds measure the error that none of them can make itself fit."""
    return len(np.unique(precursors.mz)) >= FEWEST_OF_A_KIND


def _fragment_error(ions: Calibrants, clock: Floats) -> Calibration:
    fits = [partial(_fit, terms, clock) for terms in (*_MODELS, *_DRIFTING_MODELS)]
    error = _best([lambda _: UNCORRECTED, *fits], ions, clock)
    highest = float(ions.mz.max())
    if highest < MIN_CARRIER_MZ and error != UNCORRECTED:
        # The error of phosphate ions says nothing about masses several times theirs.
        return replace(error, share_over_mz=((highest, 1.5 * highest), (1.0, 0.0)))
    return error


def _fit(terms: Term, clock: Floats, ions: Calibrants) -> Calibration:
    per_knot = max(6, ions.size // 30)
    times = clock[ions.row]
    return Calibration.fit(
        ions.error_ppm, terms, mz=ions.mz, rt_min=times, per_knot=per_knot, mz_step=_MZ_STEP
    )


def _precursor_error(
    recorded: Calibrants, fragments: Calibration, layout: ScanLayout, clock: Floats
) -> Calibration:
    """The error of MS1 scans or headers. It need not be the fragments': a header may even be calculated."""
    if not recorded.size:
        return UNCORRECTED if layout.design is RunDesign.LONE else fragments

    def shifted(own: Calibrants) -> Calibration:
        shift = float(np.median(_left(own, fragments, clock)))
        return replace(fragments, offset_ppm=fragments.offset_ppm + shift)

    fits: list[Fit] = [lambda _: UNCORRECTED, lambda _: fragments]
    if _are_several(recorded):
        fits += [partial(_fit, Term.NONE, clock), shifted]
        fits += [partial(_fit, terms, clock) for terms in (Term.OVER_MZ, Term.OVER_TIME)]
    return _best(fits, recorded, clock)


def _best(fits: Sequence[Fit], ions: Calibrants, clock: Floats) -> Calibration:
    """The first fit that predicts the ions of unseen spectra about as well as any."""
    residuals = [_held_out(fit, ions, clock) for fit in fits]
    # Each kind of ion counts alike, however few its sightings.
    kinds = [ions.kind == kind for kind in np.unique(ions.kind)]
    misfits = [np.minimum(np.abs(left), _MOST_MISFIT_PPM) for left in residuals]
    losses = np.array([np.mean([misfit[kind].mean() for kind in kinds]) for misfit in misfits])
    chosen = int(np.argmax(losses <= losses.min() + max(0.3, 0.1 * losses.min())))
    error = fits[chosen](ions)
    if np.quantile(np.abs(error.at(ions.mz, rt_min=clock[ions.row])), 0.95) <= _NEGLIGIBLE_PPM:
        error = UNCORRECTED
    left = residuals[chosen]
    return replace(error, scatter_ppm=robust_sigma(left[ions.kind > 0] if ions.kind.any() else left))


def _held_out(fit: Fit, ions: Calibrants, clock: Floats) -> Floats:
    """What is left of each ion's error, after a fit to the ions of other spectra."""
    spectra, spectrum = np.unique(ions.row, return_inverse=True)
    fold = (spectrum if len(spectra) >= _FOLDS else np.arange(ions.size)) % _FOLDS
    left = np.empty(ions.size)
    for number in np.unique(fold):
        is_held = fold == number
        left[is_held] = _left(ions.only(is_held), fit(ions.only(~is_held)), clock)
    return left


def _left(ions: Calibrants, error: Calibration, clock: Floats) -> Floats:
    return ions.error_ppm - error.at(ions.mz, rt_min=clock[ions.row])


def _width(error: Calibration, least: float) -> float:
    return float(np.clip(np.ceil(4 * error.scatter_ppm), least, _WIDEST_PPM))


def _unmeasured_ppm(measured: _Measurement, layout: ScanLayout) -> int:
    """How much wider the precursors' tolerance must be, where too few of them measured their error."""
    if _are_several(measured.recorded):
        return 0
    at_edge = measured.fragments.at(MIN_PRECURSOR_MZ)
    if layout.design is RunDesign.LONE and not measured.recorded.size:
        # A header's m/z may be measured, or calculated.
        return round(abs(at_edge))
    # The curve may go on changing as it did.
    return round(abs(at_edge - measured.fragments.at(MIN_CARRIER_MZ)))


def _measured_to_mz(measured: _Measurement) -> float:
    """The curve follows the bulk of the precursors, and not a few heavy ones."""
    if _are_several(measured.recorded):
        return float(np.median(measured.recorded.mz))
    return float(measured.ions.mz.max())


def _median_error(ions: Calibrants) -> float:
    return float(np.median(ions.error_ppm)) if ions.size else 0.0


def _finding(measured: _Measurement) -> str:
    """The errors as recorded, for each kind of ion that was seen."""
    ions = joined([measured.ions, measured.recorded])
    seen = [kind for kind in (1, 0, 2) if (ions.kind == kind).any()]
    errors = [f"{_KINDS[kind]} {_median_error(ions.only(ions.kind == kind)):+z.1f} ppm off" for kind in seen]
    unseen = [] if 1 in seen else ["too few carrier ions to measure"]
    return ", ".join([*errors, *unseen, f"scatter {measured.fragments.scatter_ppm:.1f}"])


def _varies_over_mz(error: Calibration) -> bool:
    return bool(error.constant_da) or any(error.over_mz[1])


def _treatment(measured: _Measurement) -> str:
    errors = [error for error in (measured.fragments, measured.precursors) if error != UNCORRECTED]
    if not errors:
        return ""
    varies = {
        "m/z": any(map(_varies_over_mz, errors)),
        "time": any(any(error.over_time[1]) for error in errors),
    }
    over = " and ".join(name for name, does in varies.items() if does)
    if not measured.ions.kind.any():
        return ", only the small ions recalibrated"
    return f", recalibrated over {over}" if over else ", recalibrated"
