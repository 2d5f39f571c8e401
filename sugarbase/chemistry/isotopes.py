"""Isotope envelopes at unit resolution."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sugarbase.chemistry.formula import MONOISOTOPIC_MASS, Formula

ISOTOPE_SPACING = 1.0033548

# The natural abundance of each heavy isotope, and its extra mass. Other elements count as monoisotopic.
HEAVY_ISOTOPES = {
    "C": ((0.0107, 1.00335484),),
    "H": ((0.000115, 1.00627675),),
    "N": ((0.00364, 0.99703489),),
    "O": ((0.00038, 1.00421714), (0.00205, 2.00424499)),
    "S": ((0.0075, 0.99938774), (0.0425, 1.99579583), (0.0001, 3.99500954)),
    "Cl": ((0.2424, 1.99704992),),
    "Br": ((0.4931, 1.9979521),),
    "K": ((0.000117, 1.00029168), (0.067302, 1.99811877)),
}
# Enough peaks for a molecule of 20 kDa.
_FFT_LENGTH = 32


@cache
def _transforms(element: str) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    """The log of one atom's transformed abundances, and its transformed extra mass relative to those."""
    abundance = np.zeros(_FFT_LENGTH)
    extra = np.zeros(_FFT_LENGTH)
    for share, mass in HEAVY_ISOTOPES.get(element, ()):
        abundance[round(mass)] = share
        extra[round(mass)] = share * mass
    abundance[0] = 1 - abundance.sum()
    transform = np.fft.rfft(abundance)
    # Logarithm and exponential go through real functions, as Wine's C library lacks the complex ones.
    logarithm = np.log(np.hypot(transform.real, transform.imag)) + 1j * np.angle(transform)
    return logarithm, np.fft.rfft(extra) / transform


def exact_envelopes(
    elements: Sequence[str], counts: NDArray[np.integer]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The mean masses and the probabilities of M, M+1, M+2... for each row of atom counts."""
    logs, extras = (np.array(part) for part in zip(*map(_transforms, elements), strict=True))
    exponent = counts @ logs
    transform = np.exp(exponent.real) * (np.cos(exponent.imag) + 1j * np.sin(exponent.imag))
    probability = np.maximum(np.fft.irfft(transform, _FFT_LENGTH), 0.0)
    weighted = np.fft.irfft(transform * (counts @ extras), _FFT_LENGTH)
    # Far down the tail the quotient is rounding noise.
    nominal = np.broadcast_to(ISOTOPE_SPACING * np.arange(_FFT_LENGTH), probability.shape)
    extra = np.divide(weighted, probability, out=nominal.copy(), where=probability > 1e-7)
    monoisotopic = counts @ np.array([MONOISOTOPIC_MASS[element] for element in elements])
    return monoisotopic[:, None] + extra, probability


def isotope_envelope(formula: Formula, peaks: int = 4) -> NDArray[np.float64]:
    """Heights of M, M+1, M+2... relative to the monoisotopic peak."""
    elements, counts = zip(*formula.atoms, strict=True)
    probability = exact_envelopes(elements, np.array([counts]))[1][0]
    return probability[:peaks] / probability[0]


# Between the peaks of a glycopeptide, where 15N, 18O and 34S add a little less than 13C does.
MEAN_ISOTOPE_SPACING = 1.00290
_AVERAGINE_STEP_DA = 50


@cache
def _averagine() -> NDArray[np.float64]:
    # Klein and others, 2024 (doi:10.1038/s41467-024-50338-5)
    atoms = {"C": 10.93, "H": 15.75, "N": 1.65, "O": 6.47, "S": 0.02}
    unit = sum(MONOISOTOPIC_MASS[element] * count for element, count in atoms.items())
    units = (np.arange(20_000 // _AVERAGINE_STEP_DA) + 0.5) * _AVERAGINE_STEP_DA / unit
    return exact_envelopes(list(atoms), np.outer(units, list(atoms.values())).round().astype(int))[1]


def glycopeptide_envelopes(masses: NDArray[np.floating], peaks: int) -> NDArray[np.float64]:
    """The probabilities of M, M+1, M+2... for average glycopeptides of these masses."""
    table = _averagine()
    return table[np.clip(masses // _AVERAGINE_STEP_DA, 0, len(table) - 1).astype(int), :peaks]
