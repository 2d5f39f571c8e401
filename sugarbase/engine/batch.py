"""Prepares MS2 spectra for the search: which to search, their precursors, and their fragment masses."""

from dataclasses import dataclass

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, highest_within
from sugarbase.chemistry.formula import MONOISOTOPIC_MASS, PROTON_MASS
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.engine.candidates.glycan_index import GlycanIndex
from sugarbase.engine.fragment_ions import Ions, fragment_ions
from sugarbase.engine.fragment_model import ACTIVATIONS, ETD, ETHCD, HCD, FragmentModel
from sugarbase.engine.oxonium import OxoniumReading
from sugarbase.engine.settings import EngineSettings
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.precursors import Precursors, find_precursors
from sugarbase.spectra.run import Run

_MODES = {"EThcD": ETHCD, "ETciD": ETHCD, "EAD": ETHCD, "ETD": ETD, "ECD": ETD}
_MAX_FRAGMENT_CHARGE = 6
_MIN_REDUCED_SHARE = 0.05


@dataclass(frozen=True)
class Batch:
    """`rows` are the run's. `oxonium` has a column for each of the glycan index's patterns."""

    rows: Integers
    peaks: PeakLists
    mode: Integers
    precursors: Precursors
    ions: Ions
    oxonium: Floats
    oxonium_percent: Floats
    model: FragmentModel


def prepare(
    run: Run, rows: Integers, peaks: PeakLists, glycans: GlycanIndex, settings: EngineSettings
) -> Batch:
    residues, ppm = glycans.glycans.residues, settings.fragment_tolerance_ppm
    da = settings.ion_trap_tolerance * run.scans["in_ion_trap"][rows]
    mode = _modes(run, rows, peaks, settings, da)
    reading = OxoniumReading(peaks, residues, ppm, da)
    # Electrons leave the glycan whole, so such a spectrum need not show oxonium ions.
    is_wanted = reading.passes(settings.min_oxonium_percent) | (mode != HCD)
    kept = np.flatnonzero(is_wanted & (np.diff(peaks.offsets) > 0))
    lowest_mz = -highest_within(peaks.owner, -peaks.mz, peaks.count)
    oxonium = reading.evidence(
        glycans.model, glycans.patterns, np.fmin(run.scans["scan_low_mz"][rows], lowest_mz), mode == HCD
    )

    rows, peaks = rows[kept], peaks.subset(kept)
    precursors = find_precursors(
        run, rows, settings.precursor_tolerance_ppm, settings.max_isotope_error, settings.correct_precursors
    )
    likely = precursors.select(precursors.log_prior > -3)
    max_charge = (
        highest_within(likely.owner, likely.charge.astype(float), len(rows), empty=1)
        .clip(max=_MAX_FRAGMENT_CHARGE)
        .astype(int)
    )
    reporters = REAGENTS[settings.reagent].reporters.values() if settings.reagent else ()
    known_mz = np.array([*(ion.mz for ion in reading.ions), *reporters])
    ions = fragment_ions(peaks, max_charge, ppm, da[kept], known_mz, glycans.model)
    return Batch(
        rows, peaks, mode[kept], precursors, ions, oxonium[kept], reading.percent[kept], glycans.model
    )


def _modes(run: Run, rows: Integers, peaks: PeakLists, settings: EngineSettings, da: Floats) -> Integers:
    scans = run.scans[rows]
    if settings.activation != "auto":
        return np.full(len(scans), ACTIVATIONS.index(settings.activation))
    mode = np.array([_MODES.get(name, HCD) for name in scans["activation"].tolist()], dtype=int)
    if (unstated := scans["activation"] == "").any():
        # Among scans whose activation it names, msconvert leaves EThcD blank, since mzXML has no word for it.
        names_others = (run.scans["activation"] != "").any()
        mode[
            unstated
            & (names_others | _has_reduced_precursor(scans, peaks, settings.fragment_tolerance_ppm, da))
        ] = ETHCD
    return mode


def _has_reduced_precursor(scans: np.ndarray, peaks: PeakLists, ppm: float, da: Floats) -> Booleans:
    """A precursor that took one or two electrons keeps its mass and loses that much charge."""
    charge = scans["precursor_charge"][:, None]
    base = highest_within(peaks.owner, peaks.intensity, peaks.count)
    is_seen = np.zeros(len(scans), dtype=bool)
    for electrons in (1, 2):
        mass = (scans["precursor_mz"][:, None] - PROTON_MASS) * charge + electrons * MONOISOTOPIC_MASS["H"]
        mz = (mass + MEAN_ISOTOPE_SPACING * np.arange(2)) / np.maximum(charge - electrons, 1) + PROTON_MASS
        heights = peaks.near(np.arange(len(scans))[:, None], mz, mz * ppm * 1e-6 + da[:, None]).intensity
        is_seen |= (
            (charge[:, 0] > electrons)
            & heights.all(axis=1)
            & (heights.sum(axis=1) >= _MIN_REDUCED_SHARE * base)
        )
    return is_seen
