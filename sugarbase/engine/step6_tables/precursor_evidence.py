"""What MS1 shows of each match's precursor: its chromatographic peak, and its isotope envelope."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.chemistry.isotopes import glycopeptide_envelopes
from sugarbase.engine.model.adducts import ADDUCT_MASS
from sugarbase.engine.records import Matches
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step2_scans.instrument import Instrument
from sugarbase.io.exports.curves import Curve
from sugarbase.spectra.ion_traces import Elutions, Ions, find_elutions, positive_surveys
from sugarbase.spectra.run import Run

ISOTOPES_TRACED = 6
# What follows a PSM_ID in the names of its curves
SPECTRUM, TRACE, SURVEY = CURVE_ENDINGS = ("", "/trace", "/ms1")
# In daltons from the monoisotopic peak. The room below it shows a wrongly chosen isotope.
SURVEY_RANGE_DA = (-3.4, 7.6)


class TracedPrecursors(NamedTuple):
    """Each match's ion in MS1. Its apex aligns runs far better than the scan's own time does."""

    calculated_mz: np.ndarray
    elutions: Elutions


def trace_precursors(
    run: Run, space: SearchSpace, instrument: Instrument, matches: Matches
) -> TracedPrecursors:
    charge = matches.glycan.precursor.charge
    mass = space.peptides.mass[matches.peptide.peptide_id] + space.glycans.mass[matches.glycan.glycan_id]
    mz = (mass + ADDUCT_MASS[matches.glycan.precursor.adduct]) / charge + PROTON_MASS
    rt_min = np.nan_to_num(run.scans["rt_min"][matches.scan.row])
    measured = instrument.precursor_calibration.as_measured(mz, rt_min=rt_min)
    ions = Ions(np.arange(len(mz)), measured, charge, glycopeptide_envelopes(mz * charge, ISOTOPES_TRACED))
    tolerance_ppm = max(instrument.precursor_tolerance_ppm, 10)
    elutions = find_elutions(run, positive_surveys(run), ions, rt_min, np.zeros(len(mz)), tolerance_ppm)
    return TracedPrecursors(mz, elutions)


def precursor_curves(run: Run, matches: Matches, precursors: TracedPrecursors) -> Iterator[dict[str, Curve]]:
    """Each match's trace, and its envelope in the survey scan that the instrument chose the ion from."""
    scans = run.scans[matches.scan.row]
    elutions = precursors.elutions
    windows = precursors.calculated_mz[:, None] + SURVEY_RANGE_DA / matches.glycan.precursor.charge[:, None]
    # Few distinct digits make the archive small.
    times = np.round((scans["rt_min"][:, None] + elutions.offsets) * 1024) / 1024
    is_traced = elutions.traces.max(axis=1, initial=0) > 0
    for match, survey in enumerate(scans["parent_row"].tolist()):
        curves = {TRACE: (times[match], elutions.traces[match])} if is_traced[match] else {}
        if survey >= 0:
            start = run.offsets[survey]
            low, high = start + run.mz[start : run.offsets[survey + 1]].searchsorted(windows[match])
            curves[SURVEY] = (np.array(run.mz[low:high]), np.array(run.intensity[low:high]))
        if match % 500 == 0:
            run.release()
        yield curves
    run.release()
