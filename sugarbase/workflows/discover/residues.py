"""What a step of a Y ladder may be: a known sugar, another formula of the chemical space, or a bare mass."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from operator import itemgetter

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.chemistry.catalogue import KNOWN_FORMULAS, glycan_name
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import residue_formula, residue_of_mass
from sugarbase.chemistry.glycans import parse_monosaccharides
from sugarbase.chemistry.space import Likeness, compositions, formula_of, likeness
from sugarbase.errors import InputError
from sugarbase.workflows.oxonium.ion_list import CHEMSPACE_RULES

# The chance that a residue which the run has not shown elsewhere is of each kind, and that it is of none
_CHANCE_OF_KIND = {
    Likeness.KNOWN: 0.2,
    Likeness.DERIVATIVE: 0.08,
    Likeness.PLAUSIBLE: 0.05,
    Likeness.UNUSUAL: 0.01,
}
_CHANCE_OF_NO_FORMULA = 0.003
_USUAL_CARBONS = 13
_PER_EXTRA_CARBON = 0.5
# The masses that a residue can have take up about this many daltons, as only some decimals occur.
_ROOM_DA = 60.0
# A formula that stands for a mass must be as near to it as can be, whether or not it is a sugar's.
_STAND_IN_DA = (0.001, 0.002, 0.004)
SIGMAS = 3.5
_DECIDED = 0.9
_WORTH_LISTING = 0.02


@dataclass(frozen=True)
class Residue:
    """A sugar in a chain. `formula` is without water, and only stands for the mass where it is not decided.

    `candidates` are the free sugars that fit, each with its chance.
    """

    name: str
    formula: Formula
    is_decided: bool = True
    candidates: tuple[tuple[Formula, float], ...] = field(default=(), compare=False)

    @property
    def mass(self) -> float:
        return self.formula.mass

    @property
    def is_known(self) -> bool:
        return self.is_decided and self.formula + WATER in KNOWN_FORMULAS


def residues_in(text: str) -> list[Residue]:
    """The residues of a list of monosaccharides, which may be empty."""
    return [Residue(name, formula) for name, formula in parse_monosaccharides(text).items()] if text else []


def is_made_of(residue: Residue, others: Sequence[Residue]) -> bool:
    """Whether it is one of them, two of them, or a known one with the water that a Y ion may have lost."""
    formulas = [one.formula for one in others]
    has_water = any(one.is_known and residue.formula == one.formula + WATER for one in others)
    return has_water or any(residue.formula - one in (Formula(), *formulas) for one in formulas)


def log_normal(error: Floats | float, sigma: float) -> Floats:
    return np.log(1 / (sigma * np.sqrt(2 * np.pi))) - 0.5 * (np.asarray(error) / sigma) ** 2


@cache
def _space() -> tuple[Floats, list[Formula], Floats]:
    """The residue masses of the chemical space in order, their free sugars, and their log priors."""
    formulas = {*map(formula_of, compositions(CHEMSPACE_RULES)), *KNOWN_FORMULAS}
    sugars = sorted(formulas, key=lambda one: (one.mass, str(one)))
    kinds = np.array([likeness(sugar) for sugar in sugars])
    # There are ever more formulas with more carbons, but ever fewer sugars. Most of those are two sugars.
    weights = np.exp(-_PER_EXTRA_CARBON * np.maximum([sugar["C"] - _USUAL_CARBONS for sugar in sugars], 0))
    chances = np.array([_CHANCE_OF_KIND[kind] for kind in Likeness]) / np.bincount(kinds, weights)
    return np.array([sugar.mass for sugar in sugars]) - WATER.mass, sugars, np.log(weights * chances[kinds])


def _log_densities(mass: float, sigma: float) -> tuple[list[Formula], Floats]:
    """The sugars that fit and their log densities, which end with that of a mass with no formula."""
    masses, sugars, log_priors = _space()
    low, high = masses.searchsorted((mass - SIGMAS * sigma, mass + SIGMAS * sigma)).tolist()
    densities = log_priors[low:high] + log_normal(masses[low:high] - mass, sigma)
    return sugars[low:high], np.append(densities, np.log(_CHANCE_OF_NO_FORMULA / _ROOM_DA))


def new_residue_log_density(mass: float, sigma: float) -> float:
    """How likely a residue of this mass is, whatever its formula."""
    return float(np.logaddexp.reduce(_log_densities(mass, sigma)[1]))


def residue_for(mass: float, sigma: float) -> Residue | None:
    """The residue of a measured mass, or None if no formula at all can stand for it."""
    sugars, densities = _log_densities(mass, sigma)
    chances = np.exp(densities - np.logaddexp.reduce(densities))[:-1].tolist()
    ranked = sorted(zip(sugars, chances, strict=True), key=itemgetter(1), reverse=True)
    candidates = tuple((sugar, chance) for sugar, chance in ranked if chance >= _WORTH_LISTING)
    if candidates and candidates[0][1] >= _DECIDED:
        return Residue(glycan_name(candidates[0][0]), candidates[0][0] - WATER, True, candidates)
    name = f"X{mass:.0f}"
    for tolerance in _STAND_IN_DA:
        with suppress(InputError):
            return Residue(name, residue_formula(residue_of_mass(mass, tolerance), {}), False, candidates)
    return Residue(name, candidates[0][0] - WATER, False, candidates) if candidates else None
