"""Isotope envelopes at unit resolution."""

import numpy as np
from numpy.typing import NDArray

from sugarbase.chemistry.formula import Formula

ISOTOPE_SPACING = 1.0033548

# Natural abundance by extra neutrons. Other elements count as monoisotopic.
_ABUNDANCE = {
    "C": (0.9893, 0.0107),
    "H": (0.999885, 0.000115),
    "N": (0.99636, 0.00364),
    "O": (0.99757, 0.00038, 0.00205),
    "S": (0.9499, 0.0075, 0.0425, 0.0, 0.0001),
    "Cl": (0.7576, 0.0, 0.2424),
    "Br": (0.5069, 0.0, 0.4931),
    "K": (0.932581, 0.000117, 0.067302),
}
_FFT_LENGTH = 64
_TRANSFORM = {
    element: np.fft.rfft(np.array(shares) / shares[0], _FFT_LENGTH) for element, shares in _ABUNDANCE.items()
}


def isotope_envelope(formula: Formula, peaks: int = 4) -> NDArray[np.float64]:
    """Heights of M, M+1, M+2... relative to the monoisotopic peak."""
    transform = np.ones(_FFT_LENGTH // 2 + 1, dtype=complex)
    for element, count in formula.atoms:
        if element in _TRANSFORM:
            transform *= _TRANSFORM[element] ** count
    return np.maximum(np.fft.irfft(transform, _FFT_LENGTH)[:peaks], 0.0)
