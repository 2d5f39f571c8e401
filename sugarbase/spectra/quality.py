"""What a run's spectra say about the instrument, measured on an even sample of its scans."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sugarbase.arrays import Floats, Integers, offsets_of, search_ranges
from sugarbase.chemistry.carriers import CARRIERS, PHOSPHATE_IONS
from sugarbase.spectra.calibration import MOST_SCATTER_PPM, robust_sigma
from sugarbase.spectra.run import NO_PEAKS, Peaks, Run
from sugarbase.spectra.tolerance import Tolerance

MOST_TIC_POINTS = 1500
MOST_MS2_SCANS = 500
MOST_BASE_PEAKS = 100
_SCANS_AT_ONCE = 100
FEWEST_TIC_POINTS = 20
FEW_PEAKS = 10
HEAVY_MZ = 700.0

# HexNAc and its commonest companions, then NeuAc and NeuGc with their water losses
_OXONIUM_IONS = (204.08665, 138.05495, 168.06552, 366.13947, 292.10269, 274.09213, 308.09761, 290.08704)
_OXONIUM_PAIRS = ((0, 1), (0, 2), (0, 3), (4, 5), (6, 7))
# y1 of lysine and of arginine, and the immonium ions of phenylalanine and tyrosine
_PEPTIDE_IONS = (147.11280, 175.11895, 120.08078, 136.07569)
_NUCLEOTIDE_IONS = sorted(
    {ion.mz for ion in PHOSPHATE_IONS} | {carrier.fragments[0].mz for carrier in CARRIERS.values()}
)
# Wide enough to find the ions of a badly calibrated instrument
_WIDE = Tolerance(ppm=80)
_ION_TRAP = Tolerance(da=0.35)
_FEWEST_IONS = 10
_LEAST_ION_SHARE = 0.002
_MOST_FROM_CENTRE_PPM = 30.0
# Polyethylene glycol's repeat, and its end groups with H+, NH4+ or Na+
_PEG_UNIT = 44.026215
_PEG_ENDS = np.array([19.01784, 36.04439, 40.99979])


@dataclass(frozen=True)
class RunProfile:
    """A run's quality, as docs/formats.md describes it. None is what the run has no scans for."""

    ms1_scans: int
    ms2_scans: int
    tic_level: int
    tic_min: list[float]
    tic: list[float]
    cycle_s: float | None
    peg_share: float | None
    error_min: list[float]
    error_ppm: list[float]
    oxonium_min: list[float]
    has_oxonium: list[bool]
    precursor_range: list[float]
    first_mz: float | None
    ion_trap_share: float | None
    sparse_share: float | None
    singly_charged_share: float | None
    precursor_left: float | None
    heavy_share: float | None


def profile_of(run: Run, polarity: int) -> RunProfile:
    """Measure a run's scans of the polarity that the analysis uses."""
    scans = run.scans
    ms2 = np.flatnonzero((scans["ms_level"] == 2) & (scans["polarity"] != -polarity))
    surveys = run.surveys(polarity)
    survey = max(surveys, key=len, default=ms2[:0])
    traced = _evenly(survey if len(survey) else ms2[np.isfinite(scans["rt_min"][ms2])], MOST_TIC_POINTS)
    traced = traced[np.argsort(scans["rt_min"][traced], kind="stable")]
    # Electron-activated scans keep their precursor, and have few oxonium ions.
    is_collided = ~np.isin(scans["activation"][ms2], ("ETD", "ECD", "EThcD", "ETciD", "EAD"))
    sample = _excerpt(run, _evenly(ms2[is_collided], MOST_MS2_SCANS, at_random=True))
    rt_min = sample.scans["rt_min"]
    totals = _sums(sample, 0, np.inf)

    ions = np.array((*_OXONIUM_IONS, *_PEPTIDE_IONS) if polarity > 0 else _NUCLEOTIDE_IONS)
    errors, has_ion = _known_ions(sample, ions, totals)
    has_oxonium = np.zeros(len(sample), dtype=bool)
    for first, second in _OXONIUM_PAIRS if polarity > 0 else ():
        has_oxonium |= has_ion[:, first] & has_ion[:, second]
    is_measured = np.isfinite(errors) & np.isfinite(rt_min)
    precursor = sample.scans["precursor_mz"]
    charges = scans["precursor_charge"][ms2]
    left = _sums(sample, np.nan_to_num(precursor) - 0.5, np.nan_to_num(precursor) + 2.5) / totals.clip(1e-9)
    chosen = precursor[np.isfinite(precursor)]
    return RunProfile(
        ms1_scans=sum(map(len, surveys)),
        ms2_scans=len(ms2),
        tic_level=1 if len(survey) else 2,
        tic_min=scans["rt_min"][traced].round(4).tolist(),
        tic=[float(f"{peaks.intensity.sum():.4g}") for peaks in _spectra(run, traced)],
        cycle_s=_cycle_s(run, survey),
        peg_share=_peg_share(run, np.sort(_evenly(survey, MOST_BASE_PEAKS))) if polarity > 0 else None,
        error_min=rt_min[is_measured].round(3).tolist(),
        error_ppm=errors[is_measured].round(2).tolist(),
        oxonium_min=np.nan_to_num(rt_min).round(3).tolist() if polarity > 0 else [],
        has_oxonium=has_oxonium.tolist() if polarity > 0 else [],
        precursor_range=np.percentile(chosen, (5, 95)).round(1).tolist() if len(chosen) else [],
        first_mz=_first_mz(sample),
        ion_trap_share=_mean(scans["in_ion_trap"][ms2]),
        sparse_share=_mean(np.diff(run.offsets)[ms2] < FEW_PEAKS),
        singly_charged_share=_mean(charges[charges != 0] == 1),
        precursor_left=_median(left[np.isfinite(precursor)]),
        heavy_share=_median(_sums(sample, HEAVY_MZ, np.inf)[has_oxonium] / totals[has_oxonium]),
    )


def dropouts(tic: Floats) -> list[tuple[int, int]]:
    """Start and stop of each stretch where a steady signal falls fivefold within two scans, and returns so.

    A chromatographic peak neither ends nor begins like that.
    """
    if len(tic) < FEWEST_TIC_POINTS:
        return []
    lowest, highest = (extreme(sliding_window_view(tic, 4), axis=1) for extreme in (np.min, np.max))
    steady = np.where((highest < 3 * lowest) & (lowest > 0.2 * np.median(tic)), lowest, 0)
    # By scan: the steady level just before it, and just after it
    before = np.append(np.zeros(4), steady[:-1])
    after = np.append(steady[1:], np.zeros(4))
    before[1:] = np.maximum(before[1:], before[:-1])
    after[:-1] = np.maximum(after[:-1], after[1:])
    found = list[tuple[int, int]]()
    ends = np.flatnonzero(tic < after / 5)
    for start in np.flatnonzero(tic < before / 5).tolist():
        if not found or start >= found[-1][1]:
            stop = start + int(np.argmax(np.append(tic[start:] >= before[start] / 5, True)))
            if stop - 1 in ends:
                found.append((start, stop))
    return found


def _evenly(rows: Integers, most: int, at_random: bool = False) -> Integers:
    """An even sample. `at_random` draws within each step, so that it cannot fall in with a DIA cycle."""
    if len(rows) <= most:
        return rows
    within = np.random.default_rng(0).random(most) if at_random else 0
    return rows[np.unique(((np.arange(most) + within) * len(rows) / most).astype(int))]


def _spectra(run: Run, rows: Integers) -> Iterator[Peaks]:
    """The scans' peaks. A sample touches few pages of a mapped run, so they are seldom handed back."""
    for count, row in enumerate(rows.tolist(), start=1):
        yield run.peaks(row)
        if count % _SCANS_AT_ONCE == 0:
            run.release()
    run.release()


def _excerpt(run: Run, rows: Integers) -> Run:
    mz, intensity = map(np.concatenate, zip(NO_PEAKS, *_spectra(run, rows), strict=True))
    offsets = offsets_of(np.diff(run.offsets)[rows])
    return replace(run, scans=run.scans[rows], mz=mz, intensity=intensity, offsets=offsets)


def _sums(sample: Run, low_mz: Floats | float, high_mz: Floats | float) -> Floats:
    first = search_ranges(sample.mz, sample.offsets[:-1], sample.offsets[1:], low_mz)
    last = search_ranges(sample.mz, first, sample.offsets[1:], high_mz)
    sums = np.add.reduceat(np.append(sample.intensity, 0), np.column_stack((first, last)).ravel())[::2]
    return np.where(last > first, sums, 0)


def _known_ions(sample: Run, ions: Floats, totals: Floats) -> tuple[Floats, np.ndarray]:
    """Each scan's mass error, by its strongest real ion, and which of the ions each scan has."""
    rows = np.arange(len(sample))[:, None]
    is_coarse = sample.scans["in_ion_trap"]
    mz, heights = sample.strongest_near(rows, ions, _WIDE)
    errors = (mz / ions - 1) * 1e6
    is_seen = (heights > _LEAST_ION_SHARE * totals[:, None]) & ~is_coarse[:, None]
    # Chance matches fill the window, where a real ion's errors lie together.
    by_ion = [own[seen] for own, seen in zip(errors.T, is_seen.T, strict=True)]
    is_real = [len(own) >= _FEWEST_IONS and robust_sigma(own) <= MOST_SCATTER_PPM for own in by_ion]
    usable = np.where(is_seen & is_real, heights, 0)
    best = np.where(usable.any(axis=1), errors[np.arange(len(sample)), usable.argmax(axis=1)], np.nan)
    centre = _median(best[np.isfinite(best)]) or 0
    has_ion = is_seen & (np.abs(errors - centre) <= _MOST_FROM_CENTRE_PPM)
    best[np.abs(best - centre) > _MOST_FROM_CENTRE_PPM] = np.nan
    if is_coarse.any():
        coarse = sample.strongest_near(rows, ions, _ION_TRAP).intensity
        has_ion |= is_coarse[:, None] & (coarse > 5 * _LEAST_ION_SHARE * totals[:, None])
    return best, has_ion


def _cycle_s(run: Run, survey: Integers) -> float | None:
    """The seconds between survey scans, unless the file is an excerpt that lacks scans between them."""
    numbers = run.scans["number"]
    if len(survey) < 10 or np.ptp(numbers) > 1.5 * len(numbers):
        return None
    return _median(60 * np.diff(run.scans["rt_min"][survey]))


def _peg_share(run: Run, rows: Integers) -> float | None:
    """The share of MS1 scans whose highest peak is of a ladder of PEG, not just of one ubiquitous ion."""
    rows = rows[(run.offsets[rows + 1] > run.offsets[rows]) & ~run.scans["in_ion_trap"][rows]]
    highest = [peaks.mz[peaks.intensity.argmax()] for peaks in _spectra(run, rows)]
    mz = np.array(highest, dtype=float)[:, None]
    units = (mz - _PEG_ENDS) / _PEG_UNIT
    is_peg = np.abs(units - units.round()) * _PEG_UNIT <= 15e-6 * mz
    return _mean(is_peg.any(axis=1) & (len(np.unique(units.round()[is_peg])) >= 3))


def _first_mz(sample: Run) -> float | None:
    """Where the MS2 scans begin: as the file says, or else at the lowest peak of many."""
    declared = sample.scans["scan_low_mz"]
    if np.isfinite(declared).any():
        return _median(declared[np.isfinite(declared)])
    return round(float(sample.mz.min()), 1) if len(sample) >= 20 and len(sample.mz) else None


def _mean(values: np.ndarray) -> float | None:
    return round(float(values.mean()), 4) if len(values) else None


def _median(values: Floats) -> float | None:
    return round(float(np.median(values)), 4) if len(values) else None
