"""Chooses a formula for a sighting, and tries decoy compositions on it in the same way."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from sugarbase.chemistry.carriers import Carrier
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.isotopes import isotope_envelope
from sugarbase.chemistry.space import Likeness, compositions, formula_of, likeness, masses_of
from sugarbase.spectra.calibration import Calibration
from sugarbase.spectra.tolerance import Tolerance, error_ppm
from sugarbase.workflows.nucleotide.carrier_evidence import Sighting
from sugarbase.workflows.nucleotide.settings import NucleotideSettings

# Natural logarithms of the odds. Each class has several times the formulas of the one above it.
_PRIOR = {Likeness.KNOWN: 6.0, Likeness.DERIVATIVE: 3.0, Likeness.PLAUSIBLE: 2.0, Likeness.UNUSUAL: 0.0}
MIN_SCATTER_PPM = 1.5
_ISOTOPE_LOG_SPREAD = 0.2
# A bias is looked for this far beyond the tolerance, where it does most harm.
_BIAS_REACH_PPM = 15.0
# In tolerances: beyond the true formula's reach, yet among the mass defects of real compounds.
DECOY_SHIFTS = tuple(sign * size for size in np.linspace(2.5, 7.0, 10).tolist() for sign in (-1, 1))


@dataclass(frozen=True)
class Match:
    """A formula for a sighting. `deviation` is its mass error in units of the file's own scatter."""

    formula: Formula
    error_ppm: float
    deviation: float
    likeness: Likeness
    is_target: bool
    is_within_tolerance: bool
    score: float


def is_ulosonic(formula: Formula) -> bool:
    """Whether it can have the ring and the carboxyl group of the ulosonic acids that CMP carries."""
    return formula["C"] >= 6 and formula["O"] >= 5 and formula.double_bond_equivalents >= 2


@cache
def expected_isotope_ratio(carrier: Carrier, sugar: Formula) -> float:
    return float(isotope_envelope(carrier.activate(sugar), 2)[1])


def _likeness_on(carrier: Carrier, formula: Formula) -> Likeness:
    return Likeness.KNOWN if formula in carrier.polyols else likeness(formula)


def _log_likelihood(deviation: float) -> float:
    """Student's t with four degrees of freedom, because mass errors have heavy tails."""
    return -2.5 * math.log1p(deviation**2 / 4)


class SugarSpace:
    """The compositions of the rules, and the user's targets whether or not they obey the rules."""

    def __init__(
        self, settings: NucleotideSettings, targets: Collection[Formula], follows_bias: bool
    ) -> None:
        """With `follows_bias`, the tolerance lies around each file's own bias."""
        self._follows_bias = follows_bias
        self._settings = settings
        self._targets = frozenset(targets)
        self._tolerance = Tolerance(ppm=settings.precursor_ppm)
        rows = compositions(settings.composition_rules(allow_radicals=not settings.nitrogen_rule))
        order = np.argsort(masses_of(rows), kind="stable")
        self._rows = rows[order]
        self._masses = masses_of(rows)[order]
        self._target_list = sorted(self._targets, key=lambda formula: (formula.mass, formula.atoms))
        self._target_masses = np.array([formula.mass for formula in self._target_list])
        self._formula = cache(lambda position: formula_of(self._rows[position]))

    def _near(self, carrier: Carrier, mz: float, extra_ppm: float = 0.0) -> list[Formula]:
        mass = mz - carrier.offset_mz
        width = self._tolerance.at(mz) + extra_ppm * 1e-6 * mz
        bounds = (mass - width, mass + width)
        generated = [self._formula(position) for position in range(*self._masses.searchsorted(bounds))]
        listed = self._target_list[slice(*self._target_masses.searchsorted(bounds))]
        generated += [polyol for polyol in carrier.polyols if abs(polyol.mass - mass) <= width]
        if carrier.is_diphosphate:
            return list(dict.fromkeys([*listed, *(f for f in generated if f.obeys_nitrogen_rule)]))
        return [
            formula
            for formula in dict.fromkeys([*listed, *generated])
            if is_ulosonic(formula) and (formula.obeys_nitrogen_rule or not self._settings.nitrogen_rule)
        ]

    def known_near(self, carrier: Carrier, mz: float, extra_ppm: float = 0.0) -> Formula | None:
        known = [f for f in self._near(carrier, mz, extra_ppm) if _likeness_on(carrier, f) is Likeness.KNOWN]
        return min(known, key=lambda formula: abs(formula.mass + carrier.offset_mz - mz), default=None)

    def calibrate(self, sightings: Sequence[Sighting], precursors_are_measured: bool) -> Calibration:
        """A file's mass bias and spread, from its well-supported known sugars, or else its carrier ions."""
        supported = [s for s in sightings if s.coelutes and s.sugar_ions]
        supported = [s for s in supported if math.isnan(s.precursor.isotope_of_mz)]
        errors = []
        for sighting in supported:
            mz = sighting.precursor.single_mz
            known = self.known_near(sighting.carrier, mz, _BIAS_REACH_PPM)
            if known and sighting.precursor.is_traced:
                errors.append(error_ppm(mz, known.mass + sighting.carrier.offset_mz))
        wide = max(self._tolerance.ppm / 3, MIN_SCATTER_PPM)
        if not precursors_are_measured:
            return Calibration(scatter_ppm=wide)
        errors = [error for error in errors if abs(error - np.median(errors)) <= 2 * wide]
        if len(errors) < 3:
            errors = [s.carrier_error_ppm for s in supported if not (s.is_coarse or s.is_by_base)] or [0.0]
            return replace(Calibration.fit(np.array(errors)), scatter_ppm=wide)
        calibration = Calibration.fit(np.array(errors))
        return replace(calibration, scatter_ppm=max(calibration.scatter_ppm, MIN_SCATTER_PPM))

    def matches(self, sighting: Sighting, calibration: Calibration, shift: float = 0.0) -> list[Match]:
        """The formulas within tolerance or the file's bias beyond, best first. `shift` moves them all."""
        carrier = sighting.carrier
        precursor = sighting.precursor
        centre_ppm = calibration.offset_ppm if self._follows_bias else 0
        found = []
        for formula in self._near(carrier, precursor.single_mz - shift, abs(calibration.offset_ppm)):
            expected_mz = formula.mass + carrier.offset_mz + shift
            error = error_ppm(precursor.single_mz, expected_mz)
            deviation = calibration.sigmas(error)
            kind = _likeness_on(carrier, formula)
            is_target = formula in self._targets
            score = _PRIOR[Likeness.KNOWN if is_target else kind] + _log_likelihood(deviation)
            if sighting.sugar_ions and not sighting.is_coarse:
                spread = sighting.sugar_ion_mz * max(self._settings.fragment_ppm / 3, 2.0) * 1e-6
                score += _log_likelihood((sighting.implied_precursor_mz - expected_mz) / spread)
            if precursor.next_isotope_ratio > 0:
                misfit = math.log(precursor.next_isotope_ratio / expected_isotope_ratio(carrier, formula))
                # A weak isotope peak is partly below the detection limit, so this can only count so much.
                score += max(_log_likelihood(misfit / _ISOTOPE_LOG_SPREAD), -2.0)
            is_within = abs(error - centre_ppm) <= self._tolerance.ppm
            found.append(Match(formula, error, deviation, kind, is_target, is_within, score))
        return sorted(found, key=lambda match: -match.score)

    def best(self, matches: Sequence[Match]) -> Match | None:
        within = (match for match in matches if match.is_within_tolerance)
        return next((match for match in within if match.is_target or not self._targets), None)

    def decoy_scores(self, sighting: Sighting, calibration: Calibration) -> list[float]:
        """The best score in each decoy space that has a match."""
        step = Tolerance(ppm=max(self._tolerance.ppm, 10.0)).at(sighting.precursor.single_mz)
        best = (self.best(self.matches(sighting, calibration, shift * step)) for shift in DECOY_SHIFTS)
        return [match.score for match in best if match]
