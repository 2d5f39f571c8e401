"""How each MS2 scan was activated, and whether it looks like a glycopeptide's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from enum import IntEnum, auto

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, highest_within, ranks_within
from sugarbase.chemistry.formula import PROTON_MASS, Formula
from sugarbase.chemistry.glycan_notation import SUBSTITUENTS
from sugarbase.engine.model.fragment_model import ACTIVATIONS, CID, ETD, ETHCD, HCD, is_collisional
from sugarbase.engine.model.oxonium import HEXNAC_MZ, OxoniumReading
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.step2_scans.instrument import Instrument, SpectraToSearch
from sugarbase.spectra.deisotoping import deisotope
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.run import Run
from sugarbase.spectra.spacings import longest_ladder, strongest_mz

ELECTRON_MODES = {"EThcD": ETHCD, "ETciD": ETHCD, "EAD": ETHCD, "ETD": ETD, "ECD": ETD}
# A ladder is sought among this many of the strongest peaks above the oxonium ions, or fewer at low
# resolution, where chance makes more steps.
_LADDER_PEAKS = 16
_COARSE_LADDER_PEAKS = 10
_LOWEST_Y_MZ = 400.0


class Fate(IntEnum):
    """What becomes of an MS2 scan. One that a file lists twice takes its first fate in this order."""

    SEARCHED = auto()
    BY_LADDER = auto()
    NO_SUGAR_IONS = auto()
    NO_PEAKS = auto()
    NO_PRECURSOR = auto()
    NEGATIVE_MODE = auto()


# A fate with a reason is not searched. The reason goes into `not_searched` and the counts.
REASONS = {
    Fate.NO_SUGAR_IONS: "too little sign of a glycan",
    # `discover` sets a plain peptide's scan aside by giving it no peaks.
    Fate.NO_PEAKS: "no peaks, or set aside",
    Fate.NO_PRECURSOR: "no precursor m/z",
    Fate.NEGATIVE_MODE: "negative mode",
}


@dataclass(frozen=True)
class Admission:
    """Some scans of a run, and whether each is to be searched."""

    rows: Integers
    peaks: PeakLists  # calibrated, and with those of any MS3 scans
    mode: Integers
    first_mz: Floats  # the lowest peak, since a file's own word on its range may be missing or outdated
    oxonium: OxoniumReading
    fate: Integers

    @property
    def admitted(self) -> Integers:
        return np.flatnonzero(~np.isin(self.fate, list(REASONS)))


def admit(
    spectra: SpectraToSearch,
    rows: Integers,
    residues: Mapping[str, Formula],
    instrument: Instrument,
    settings: EngineSettings,
) -> Admission:
    peaks = instrument.calibrated_peaks(spectra, rows)
    ppm = instrument.fragment_tolerance_ppm
    da = instrument.extra_da[rows]
    is_coarse = instrument.is_coarse[rows]
    mode = scan_modes(spectra.run, rows, instrument, settings)
    first_mz = -highest_within(peaks.owner, -peaks.mz, peaks.count)
    oxonium = OxoniumReading(peaks, residues, ppm, da)
    is_open = settings.min_oxonium_percent is None
    starts_late = (first_mz > HEXNAC_MZ) & is_open
    has_oxonium = oxonium.passes(settings.given_or_usual("min_oxonium_percent"), np.where(starts_late, 1, 2))
    # Electrons leave the glycan whole, so such a spectrum need not show oxonium ions.
    fate = np.where(has_oxonium | ~is_collisional(mode), Fate.SEARCHED, Fate.NO_SUGAR_IONS)
    for coarse in (False, True) if is_open else ():
        tried = np.flatnonzero((fate == Fate.NO_SUGAR_IONS) & (is_coarse == coarse))
        if len(tried):
            fits = _has_ladder(peaks.subset(tried), residues, ppm, da[tried], coarse, starts_late[tried])
            fate[tried[fits]] = Fate.BY_LADDER
    fate[np.diff(peaks.offsets) == 0] = Fate.NO_PEAKS
    return Admission(rows, peaks, mode, first_mz, oxonium, fate)


def _has_ladder(
    peaks: PeakLists,
    residues: Mapping[str, Formula],
    ppm: float,
    da: Floats,
    is_coarse: bool,
    starts_late: Booleans,
) -> Booleans:
    """Whether peaks show two sugars in a row. Where no oxonium ion could show, strong Y0 and Y1 suffice."""
    peaks = peaks.select(peaks.mz > _LOWEST_Y_MZ)
    peaks = peaks.select(ranks_within(peaks.owner, peaks.intensity) < 4 * _LADDER_PEAKS)
    peaks = deisotope(peaks, np.full(peaks.count, 4), peaks.mz * ppm * 1e-6 + da[peaks.owner])
    sugars = np.array(
        [formula.mass for name, formula in residues.items() if name not in SUBSTITUENTS] or [np.inf]
    )
    most = _COARSE_LADDER_PEAKS if is_coarse else _LADDER_PEAKS
    fits = np.zeros(peaks.count, dtype=bool)
    for guess in (1, 2, 3):
        charge = np.where((peaks.charge > 0) & (not is_coarse), peaks.charge, guess)
        neutral = replace(peaks, mz=(peaks.mz - PROTON_MASS) * charge)
        for count, steps, applies in ((most, 2, True), (most // 2, 1, starts_late & (not is_coarse))):
            masses = strongest_mz(neutral, count)
            fits |= applies & (
                longest_ladder(masses, sugars, masses * ppm * 1e-6 + guess * da[:, None]) >= steps
            )
    return fits


def scan_modes(run: Run, rows: Integers, instrument: Instrument, settings: EngineSettings) -> Integers:
    if settings.activation != "auto":
        return np.full(len(rows), ACTIVATIONS.index(settings.activation))
    names = run.scans["activation"][rows]
    mode = np.array([ELECTRON_MODES.get(name, HCD) for name in names.tolist()], dtype=int)
    mode[(mode == HCD) & instrument.is_coarse[rows] & (names != "HCD")] = CID
    return mode
