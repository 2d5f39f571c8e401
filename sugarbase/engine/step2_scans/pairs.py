"""Links each electron-activated scan to the collisional scan of the same precursor."""

import numpy as np

from sugarbase.arrays import Integers
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.engine.model.fragment_model import is_collisional
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.step2_scans.admission import scan_modes
from sugarbase.engine.step2_scans.instrument import Instrument
from sugarbase.spectra.run import Run

_MOST_SCANS_APART = 60
_MOST_MINUTES_APART = 0.35
_SAME_MZ = 0.012
# A triggered scan may have its precursor measured again, and less well, or another isotope peak named.
_REMEASURED_MZ = 0.1
_ISOTOPES_MZ = 2.1
_SOON = 12


def paired_rows(run: Run, rows: Integers, instrument: Instrument, settings: EngineSettings) -> Integers:
    """For each row of the run, its partner among `rows`, or -1."""
    partner = np.full(len(run), -1)
    is_electron = ~is_collisional(scan_modes(run, rows, instrument, settings))
    if is_electron.all() or not is_electron.any():
        return partner
    earlier, later, distance = same_precursors(run, rows)
    differ = np.flatnonzero(is_electron[earlier] != is_electron[later])
    # A method has one order. Only what is left over is paired the other way round.
    electrons_are_first = is_electron[earlier[differ]]
    is_unusual = electrons_are_first != (electrons_are_first.sum() > len(differ) / 2)
    order = differ[np.lexsort((distance[differ], is_unusual))]
    for first, second in zip(rows[earlier[order]].tolist(), rows[later[order]].tolist(), strict=True):
        if partner[first] < 0 and partner[second] < 0:
            partner[first] = second
            partner[second] = first
    return partner


def same_precursors(run: Run, rows: Integers) -> tuple[Integers, Integers, np.ndarray]:
    """Pairs of positions in `rows`, and how far apart they are: 0 where one scan triggered the other."""
    scans = run.scans[rows]
    mz, isolated, charge, minutes = (
        np.ascontiguousarray(scans[name])
        for name in ("precursor_mz", "isolation_mz", "precursor_charge", "rt_min")
    )
    named = np.array(list(run.triggers.items()), dtype=int).reshape(-1, 2)
    triggered, triggers = rows.searchsorted(named[np.isin(named, rows).all(axis=1)]).T
    # Some converters name whichever scan came before.
    is_near = np.abs(mz[triggered] - mz[triggers]) < _ISOTOPES_MZ
    found = [(triggers[is_near], triggered[is_near], np.zeros(is_near.sum(), dtype=int))]
    for step in range(1, min(_MOST_SCANS_APART, len(scans) - 1) + 1):
        near = np.flatnonzero(np.abs(mz[step:] - mz[:-step]) < _ISOTOPES_MZ)
        far = near + step
        stated = np.maximum(charge[near], charge[near + step])
        isotopes = (mz[far] - mz[near]) * np.maximum(stated, 1) / MEAN_ISOTOPE_SPACING
        is_same = (np.abs(mz[far] - mz[near]) < _SAME_MZ) | (
            np.abs(isolated[far] - isolated[near]) < _SAME_MZ
        )
        fits = is_same | (
            (stated > 0) & (np.abs(isotopes) < 3.5) & (np.abs(isotopes - isotopes.round()) < 0.03)
        )
        fits |= (stated > 0) & (np.abs(mz[far] - mz[near]) < _REMEASURED_MZ) & (step <= _SOON)
        fits &= (charge[near] == charge[far]) | (np.minimum(charge[near], charge[far]) == 0)
        fits &= ~(np.abs(minutes[far] - minutes[near]) > _MOST_MINUTES_APART)
        found.append((near[fits], far[fits], np.where(is_same, step, step + _MOST_SCANS_APART)[fits]))
    earlier, later, distance = map(np.concatenate, zip(*found, strict=True))
    return earlier, later, distance
