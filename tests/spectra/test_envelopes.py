"""Envelopes and the mScore, against slow and obvious code."""

from collections import defaultdict
from itertools import product

import numpy as np
import pytest

from sugarbase.chemistry.formula import PROTON_MASS, Formula
from sugarbase.chemistry.isotopes import HEAVY_ISOTOPES, exact_envelopes
from sugarbase.spectra.chromatograms import PeakIndex
from sugarbase.spectra.envelopes import MatchRules, match_envelopes
from sugarbase.spectra.run import Peaks, Scan
from tests.support.spectra import build_run

ELEMENTS = ("C", "H", "N", "O", "S")
MOLECULES = np.array([(49, 86, 16, 21, 1), (111, 189, 17, 71, 2), (70, 120, 12, 40, 0)])


def atom_by_atom(counts):
    """By extra neutrons: the probability, and the probability times the extra mass."""
    peaks = {0: (1.0, 0.0)}
    for element, count in zip(ELEMENTS, counts, strict=True):
        isotopes = [(1 - sum(share for share, _ in HEAVY_ISOTOPES[element]), 0.0), *HEAVY_ISOTOPES[element]]
        for _ in range(count):
            grown = defaultdict(lambda: np.zeros(2))
            for (neutrons, (chance, weighted)), (share, extra) in product(peaks.items(), isotopes):
                grown[neutrons + round(extra)] += (chance * share, (weighted + chance * extra) * share)
            peaks = {neutrons: grown[neutrons] for neutrons in range(12)}
            peaks = {neutrons: values for neutrons, values in peaks.items() if values[0]}
    chance, weighted = np.array(list(peaks.values())).T
    return Formula.of(dict(zip(ELEMENTS, counts, strict=True))).mass + weighted / chance, chance


def test_envelopes_are_exact():
    for masses, chances, counts in zip(*exact_envelopes(ELEMENTS, MOLECULES), MOLECULES, strict=True):
        expected_masses, expected_chances = atom_by_atom(counts)
        assert chances[:12] == pytest.approx(expected_chances, abs=1e-10)
        assert masses[:8] == pytest.approx(expected_masses[:8], abs=1e-6)


def plain_mscore(masses, chances, charge, peaks):
    used = [
        (m / charge + PROTON_MASS, p / chances.max(), p * 1e5)
        for m, p in zip(masses, chances, strict=True)
        if p >= 0.01 * chances.max()
    ]
    options = [
        [peak for peak in zip(*peaks, strict=True) if abs(peak[0] / mz - 1) <= 5e-6] or [None]
        for mz, _, _ in used
    ]
    best = (0.0, 0.0)
    for choice in product(*options) if 150 <= used[0][0] <= used[-1][0] <= 2000 else ():
        matched = [(*expected, *peak) for expected, peak in zip(used, choice, strict=True) if peak]
        if len(matched) >= max(2, len(used) / 2):
            scale = sum(r * height for _, r, _, _, height in matched) / sum(
                r * c for _, r, c, _, _ in matched
            )
            score = sum(
                r
                * (
                    0.4 * max(0, 1 - abs(seen / mz - 1) / 5e-6)
                    + 0.6 * max(0, 1 - abs(height - scale * c) / (scale * c) / (1.2 - r))
                )
                for mz, r, c, seen, height in matched
            )
            best = max(best, (score / sum(r for _, r, _ in used), scale))
    return best


@pytest.mark.parametrize("seed", range(3))
def test_matches_equal_a_plain_search(seed):
    random = np.random.default_rng(seed)
    envelopes = list(zip(*exact_envelopes(ELEMENTS, MOLECULES), strict=True))
    spectra = []
    for _ in range(25):
        ions = np.vstack(
            [np.column_stack((m[:9] / z + PROTON_MASS, p[:9] * 1e6)) for m, p in envelopes for z in (1, 2, 3)]
        )
        ions = np.vstack((ions[random.random(len(ions)) < 0.8], ions[random.random(len(ions)) < 0.15]))
        heights = (ions[:, 1] * random.lognormal(0, 0.3, len(ions))).astype(np.float32)
        spectra.append(Peaks(ions[:, 0] * (1 + random.normal(0, 2e-6, len(ions))), heights.astype(float)))
    expected = {
        (molecule, charge, position): found
        for (molecule, envelope), charge, (position, peaks) in product(
            enumerate(envelopes), (1, 2, 3), enumerate(spectra)
        )
        if (found := plain_mscore(*envelope, charge, peaks))[0] >= 0.5
    }
    index = PeakIndex(build_run((Scan(ms_level=1), peaks) for peaks in spectra), np.arange(25))
    (matches,) = match_envelopes(index, ELEMENTS, MOLECULES, (1, 2, 3), MatchRules())
    ours = {
        row[:3]: row[3:] for row in matches[["molecule", "charge", "position", "mscore", "scaling"]].tolist()
    }
    assert 30 < len(expected) < 180 and ours.keys() == expected.keys()
    assert np.array([ours[key] for key in expected]) == pytest.approx(
        np.array(list(expected.values())), rel=1e-6
    )
