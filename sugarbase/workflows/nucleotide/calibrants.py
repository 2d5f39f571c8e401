"""Finds the ions that measure a run's mass error: those of every nucleotide, and known precursors."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.chemistry.carriers import CARRIERS, PHOSPHATE_IONS, Carrier
from sugarbase.chemistry.catalogue import KNOWN_FORMULAS
from sugarbase.chemistry.isotopes import ISOTOPE_SPACING
from sugarbase.chemistry.look_alikes import look_alikes
from sugarbase.spectra.calibration import MOST_SCATTER_PPM, Calibration, Term, robust_sigma
from sugarbase.spectra.elution import nearest_scans
from sugarbase.spectra.run import Peaks, Run
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.acquisition import MIN_PRECURSOR_MZ, RunDesign, ScanLayout
from sugarbase.workflows.nucleotide.carrier_evidence import CO2_LOSS

# Phosphate and base ions lie below this, and carrier ions above.
MIN_CARRIER_MZ = 300.0
FEWEST_IONS = 8
FEWEST_OF_A_KIND = 3
# A TOF's error is partly constant in Da, which at m/z 79 is many ppm.
_WIDE = Tolerance(ppm=70, da=0.008)
# So wide a window holds many weak peaks by chance, but seldom one of a spectrum's strongest.
_STRONGEST_PEAKS = 15
_LEAST_SHARE = 0.02
_LEAST_SHARE_OF_SUGAR_ION = 0.01
# Each ion is taken this often from each stretch of the run, so that no one compound decides.
_STRETCHES = 40
_PER_STRETCH = 3

_SMALL_IONS = {*PHOSPHATE_IONS, *(carrier.base for carrier in CARRIERS.values())}
_CARRIER_IONS = {ion for carrier in CARRIERS.values() for ion in carrier.fragments}
_IONS = np.unique([ion.mz for ion in _SMALL_IONS | _CARRIER_IONS])


class Calibrants(NamedTuple):
    """Sightings of ions whose true m/z is known. `row` is the MS2 scan that identified each."""

    row: Integers
    mz: Floats
    error_ppm: Floats
    height: Floats

    @property
    def size(self) -> int:
        return len(self.row)

    @property
    def kind(self) -> Integers:
        """0 for phosphate and base ions, 1 for carrier ions and 2 for precursors."""
        return np.searchsorted([MIN_CARRIER_MZ, MIN_PRECURSOR_MZ], self.mz)

    def only(self, chosen: Booleans | Integers) -> "Calibrants":
        return Calibrants(self.row[chosen], self.mz[chosen], self.error_ppm[chosen], self.height[chosen])


_NONE = Calibrants(np.empty(0, dtype=int), np.empty(0), np.empty(0), np.empty(0))


def joined(parts: Sequence[Calibrants]) -> Calibrants:
    return Calibrants(*map(np.concatenate, zip(_NONE, *parts, strict=True)))


def fragment_calibrants(run: Run, rows: Integers, clock: Floats) -> Calibrants:
    """The phosphate, base and carrier ions that are strong in their spectrum, and not alone in it."""
    found = joined([part for batch in run.batches(rows) for part in _strong_ions(run, rows[batch])])
    is_accompanied = np.bincount(found.row)[found.row] >= 2
    accompanied = _thinned(found.only(is_accompanied), clock, _PER_STRETCH)
    if _in_agreeing_pairs(accompanied.only(accompanied.kind == 1)) >= FEWEST_OF_A_KIND:
        return accompanied
    # A CMP-sugar, or a gentle energy, gives only one carrier ion.
    small = accompanied.only(accompanied.kind == 0)
    single = found.only(found.kind == 1)
    single = single.only(np.argsort(-single.height)[: min(max(single.size // 2, FEWEST_OF_A_KIND), 200)])
    return joined([small, single]) if _are_carrier_ions(run, single, small) else small


def _in_agreeing_pairs(ions: Calibrants) -> int:
    """How many of these ions have another one of about their error in their spectrum."""
    order = np.lexsort((ions.error_ppm, ions.row))
    agree = (np.diff(ions.row[order]) == 0) & (np.diff(ions.error_ppm[order]) <= MOST_SCATTER_PPM)
    return len(np.union1d(order[:-1][agree], order[1:][agree]))


def _are_carrier_ions(run: Run, single: Calibrants, small: Calibrants) -> bool:
    """Whether these are more than some compound's fragment, which repeats its error in every scan."""
    if single.size < FEWEST_OF_A_KIND or robust_sigma(single.error_ppm) > MOST_SCATTER_PPM:
        return False
    if small.size < FEWEST_IONS:
        return True
    error = float(np.median(single.error_ppm))
    line = Calibration.fit(small.error_ppm, Term.CONSTANT_DA, mz=small.mz)
    expected = line.offset_ppm + 1e6 * line.constant_da / float(np.median(single.mz))
    agreeing = single.row[np.abs(single.error_ppm - error) <= MOST_SCATTER_PPM]
    # Several compounds may show a curve that the small ions do not foretell.
    are_several = len(np.unique(run.scans["isolation_mz"][agreeing].round())) >= FEWEST_OF_A_KIND
    misfit = min(abs(error - expected), abs(error - float(np.median(small.error_ppm))))
    return misfit <= MOST_SCATTER_PPM * (2 if are_several else 1)


def _strong_ions(run: Run, rows: Integers) -> Iterator[Calibrants]:
    mz, heights = run.strongest_near(rows[:, None], _IONS, _WIDE)
    for position in np.flatnonzero(heights.any(axis=1)).tolist():
        row = int(rows[position])
        peaks = run.peaks(row)
        ranked = np.sort(peaks.intensity)[-_STRONGEST_PEAKS:]
        strong = np.flatnonzero(heights[position] >= max(ranked[0], _LEAST_SHARE * ranked[-1]))
        own = [ion for ion in strong if not _is_isotope(peaks, mz[position, ion], heights[position, ion])]
        if own:
            errors = 1e6 * (mz[position, own] / _IONS[own] - 1)
            yield Calibrants(np.full(len(own), row), _IONS[own], errors, heights[position, own])


def _is_isotope(peaks: Peaks, mz: float, height: float) -> bool:
    """Whether a far higher peak lies an isotope below. dTMP's isotope peak is 26 ppm from CMP."""
    lighter = slice(*peaks.mz.searchsorted((mz - ISOTOPE_SPACING - 0.003, mz - ISOTOPE_SPACING + 0.003)))
    return bool((peaks.intensity[lighter] > 2 * height).any())


def _thinned(found: Calibrants, clock: Floats, most: int) -> Calibrants:
    """The strongest sightings of each ion in each stretch of the run."""
    if not found.size:
        return found
    times = clock[found.row]
    stretch = (_STRETCHES * (times - times.min()) / max(np.ptp(times), 1e-9)).astype(int)
    key = np.unique(found.mz, return_inverse=True)[1] * (_STRETCHES + 1) + stretch
    order = np.lexsort((-found.height, key))
    rank = np.arange(found.size) - key[order].searchsorted(key[order])
    return found.only(np.sort(order[rank < most]))


class Witnessed(NamedTuple):
    """MS2 scans whose fragments alone show a known compound, and the true m/z of each one's precursor."""

    row: Integers
    mz: Floats

    def only(self, chosen: Booleans) -> "Witnessed":
        return Witnessed(self.row[chosen], self.mz[chosen])


def witnessed_compounds(
    run: Run, layout: ScanLayout, found: Calibrants, clock: Floats, error: Calibration, tolerance: Tolerance
) -> Witnessed:
    """The known sugars and look-alikes that were isolated in the scans with their carrier's ions."""
    parts = [Witnessed(np.empty(0, dtype=int), np.empty(0))]
    for carrier in CARRIERS.values():
        rows = np.unique(found.row[np.isin(found.mz, [ion.mz for ion in carrier.fragments])])
        if len(rows):
            sugars = _with_sugar_ion(
                run, _isolated_sugars(run, layout, rows, carrier), carrier, clock, error, tolerance
            )
            parts += [sugars, _aimed_at_look_alikes(run, np.setdiff1d(rows, sugars.row), carrier)]
    rows, mz = map(np.concatenate, zip(*parts, strict=True))
    # Rounded, since ADP-Hex and GDP-dHex are one mass to count. CDP and CMP name the same look-alikes.
    pairs = np.unique(np.column_stack((rows, mz.round(6))), axis=0)
    return Witnessed(pairs[:, 0].astype(int), pairs[:, 1])


def _isolated_sugars(run: Run, layout: ScanLayout, rows: Integers, carrier: Carrier) -> Witnessed:
    usual = filter(carrier.is_usual_for, (*KNOWN_FORMULAS, *carrier.polyols))
    known = np.sort([sugar.mass + carrier.offset_mz for sugar in usual])
    centres = run.scans["isolation_mz"][rows]
    low = np.fmin(layout.low_mz[rows], centres)[:, None] - _WIDE.at(known)
    high = np.fmax(layout.high_mz[rows], centres)[:, None] + _WIDE.at(known)
    scan, sugar = np.nonzero((low <= known) & (known <= high))
    return Witnessed(rows[scan], known[sugar])


def _with_sugar_ion(
    run: Run, sugars: Witnessed, carrier: Carrier, clock: Floats, error: Calibration, tolerance: Tolerance
) -> Witnessed:
    losses = np.array([loss for label, loss in carrier.sugar_losses.items() if label != CO2_LOSS])
    wanted = error.as_measured(sugars.mz[:, None] - losses, rt_min=clock[sugars.row, None])
    heights = run.strongest_near(sugars.row[:, None], wanted, tolerance).intensity
    # The error of heavier ions is not known yet.
    strongest = np.where(wanted < MIN_PRECURSOR_MZ, heights, 0).max(axis=1)
    return sugars.only(strongest >= _LEAST_SHARE_OF_SUGAR_ION * _base_peaks(run, sugars.row))


def _aimed_at_look_alikes(run: Run, rows: Integers, carrier: Carrier) -> Witnessed:
    """They have no sugar ion to show them, so the scan must name their m/z as its precursor."""
    known = np.array([ion.mz for ion in look_alikes(carrier) if ion.mz >= MIN_PRECURSOR_MZ])
    is_near = np.abs(run.scans["precursor_mz"][rows, None] - known) <= _WIDE.at(known)
    scan, ion = np.nonzero(is_near & (is_near.sum(axis=1, keepdims=True) == 1))
    return Witnessed(rows[scan], known[ion])


def _base_peaks(run: Run, rows: Integers) -> Floats:
    distinct, position = np.unique(rows, return_inverse=True)
    return np.array([run.peaks(row).intensity.max() for row in distinct.tolist()])[position]


def surviving_precursors(run: Run, compounds: Witnessed, clock: Floats) -> Calibrants:
    """Their precursors in the fragment scans themselves."""
    found = _measured(compounds, run.strongest_near(compounds.row, compounds.mz, _WIDE))
    return _thinned(found.only(found.height >= _LEAST_SHARE * _base_peaks(run, found.row)), clock, 1)


def recorded_precursors(run: Run, layout: ScanLayout, compounds: Witnessed, clock: Floats) -> Calibrants:
    """Their precursors where the analysis reads them: in the (pseudo-)MS1 scans, or in the headers."""
    if layout.design is RunDesign.LONE:
        headers = run.scans["precursor_mz"][compounds.row]
        is_near = np.abs(headers - compounds.mz) <= _WIDE.at(compounds.mz)
        return _measured(compounds, Peaks(headers, is_near.astype(float)))
    parts = []
    for channel in layout.channels:
        is_inside = (channel.low_mz <= compounds.mz) & (compounds.mz < channel.high_mz)
        own = compounds.only(is_inside)
        nearest = channel.precursor_rows[nearest_scans(clock[channel.precursor_rows], clock[own.row])]
        parts.append(_measured(own, run.strongest_near(nearest, own.mz, _WIDE)))
    return _thinned(joined(parts), clock, 1)


def _measured(compounds: Witnessed, peaks: Peaks) -> Calibrants:
    found = Calibrants(compounds.row, compounds.mz, 1e6 * (peaks.mz / compounds.mz - 1), peaks.intensity)
    return found.only(found.height > 0)
