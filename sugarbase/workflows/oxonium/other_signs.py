"""Flags a sugar whose spectra show nothing else of a glycopeptide: no HexNAc ion, and no Y ladder."""

import math
from collections.abc import Sequence

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.chemistry.formula import PROTON_MASS, Formula
from sugarbase.confidence.doubts import Doubt
from sugarbase.spectra.run import Run
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.statistics.p_values import binomial_tail
from sugarbase.workflows.oxonium.calibration import TwoPassCalibration
from sugarbase.workflows.oxonium.finding import Finding

# HexNAc, and Hex with HexNAc for scans that start above it
_HEXNAC_IONS_MZ = (Formula.parse("C8H13NO5").mz(1), Formula.parse("C14H23NO10").mz(1))
# Co-isolated glycopeptides put a HexNAc ion into some spectra of anything.
_MIN_SHARE_WITH_HEXNAC = 0.25
_MOST_PRECURSORS = 100
_LOWEST_Y_MZ = 400.0
_Y_PEAKS = 25
_HIGHEST_Y_CHARGE = 3
# A wider window would take amino acids for sugars: Trp and Arg are within 25 mDa of some.
_STEP_TOLERANCE = Tolerance(ppm=5, da=0.003)
_DECOY_SHIFTS = 1.0004 * np.array([*range(-12, -2), *range(3, 13)])
_MAX_LADDER_P = 0.01


def flag_sugars_without_signs(
    findings: Sequence[Finding],
    run: Run,
    rows: Integers,
    calibration: TwoPassCalibration,
    groups: Integers,
    window: Tolerance,
) -> None:
    """Flag them. It is a doubt where no q-value backs the sugar, and other sugars do show Y ions."""
    spectra = {finding: _best_spectra(finding, groups) for finding in findings if finding.is_confident}
    with_ladder = [f for f, own in spectra.items() if _has_ladder(run, rows[own], f.ion.mass1 - PROTON_MASS)]
    shows_ladders = any(finding.is_established for finding in with_ladder)
    for finding, own in spectra.items():
        if finding in with_ladder or finding.disaccharide:
            continue
        if _has_hexnac_ion(run, rows[own], calibration, window).mean() >= _MIN_SHARE_WITH_HEXNAC:
            continue
        if shows_ladders and math.isnan(finding.q_value):
            finding.doubts.append(Doubt.NO_OTHER_SIGN())
            finding.notes.clear()
        else:
            finding.notes.append(Doubt.NO_OTHER_SIGN())


def _best_spectra(finding: Finding, groups: Integers) -> Integers:
    """A spectrum for each of the precursors that show the ion most strongly."""
    spectra = finding.strongest_spectra
    _, firsts = np.unique(groups[spectra], return_index=True)
    return np.sort(spectra[np.sort(firsts)[:_MOST_PRECURSORS]])


def _has_hexnac_ion(run: Run, rows: Integers, calibration: TwoPassCalibration, window: Tolerance) -> Booleans:
    as_measured = calibration.model.as_measured(np.array(_HEXNAC_IONS_MZ))
    return np.any([run.strongest_near(rows, mz, window).intensity > 0 for mz in as_measured], axis=0)


def _has_ladder(run: Run, rows: Integers, residue_mass: float) -> bool:
    """Whether steps of this residue are commoner than steps a few daltons off, which peptides give too."""
    steps = residue_mass + np.append(0.0, _DECOY_SHIFTS)
    is_seen = np.array([_steps_seen(run, row, steps) for row in rows.tolist()])
    by_chance = is_seen[:, 1:]
    chance = (by_chance.sum() + 1) / (by_chance.size + 2)
    return binomial_tail(int(is_seen[:, 0].sum()), len(rows), chance) <= _MAX_LADDER_P


def _steps_seen(run: Run, row: int, steps: Floats) -> Booleans:
    """Which of these masses lie between two strong fragments, or between the precursor and one."""
    peaks = run.peaks(row)
    high = np.flatnonzero(peaks.mz >= _LOWEST_Y_MZ)
    mz = peaks.mz[high[np.argsort(-peaks.intensity[high])[:_Y_PEAKS]]]
    scan = run.scans[row]
    precursor_mass = (scan["precursor_mz"] - PROTON_MASS) * scan["precursor_charge"]
    is_seen = np.zeros(len(steps), dtype=bool)
    for charge in range(1, _HIGHEST_Y_CHARGE + 1):
        lighter = (mz - PROTON_MASS) * charge
        heavier = np.append(lighter, precursor_mass)[:, None]
        misses = np.abs(heavier - lighter - steps[:, None, None])
        is_seen |= (misses <= _STEP_TOLERANCE.at(heavier)).any(axis=(1, 2))
    return is_seen
