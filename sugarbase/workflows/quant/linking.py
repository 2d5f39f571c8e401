"""Checks another engine's matches against the scans that they name, and repairs their numbering.

Some engines count spectra instead of reading their numbers. A match would then get another scan's reporters.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.io.identifications.rawtools import Matrix
from sugarbase.io.identifications.records import MAX_ISOTOPE_ERROR_DA, Identification
from sugarbase.spectra.run import Run
from sugarbase.wording import plural

_TIME_TOLERANCE_MIN = 0.05
_SAME_TIME_MIN = 0.0005
_SAME_MZ = 0.02
# Larger than any m/z, so that a scan number and an m/z make one key
_SCAN_STRIDE_MZ = 1e5
# How far from its centre a window isolates, where the file does not say
_USUAL_REACH_MZ = 1.5
# Another numbering is believed only if no more than this share of the scans that it names contradict it.
_MAX_WRONG_SHARE = 0.1
_TIME_FAULTS = {1.0: "", 60.0: "minutes, not seconds", 1 / 60: "seconds, not minutes"}


class StatedScans(NamedTuple):
    """What a table says of the scans of one run. An unknown m/z or time is NaN."""

    scan: Integers
    mz: Floats
    calculated_mz: Floats
    charge: Integers
    rt_min: Floats

    @classmethod
    def of(cls, rows: Sequence[Identification]) -> "StatedScans":
        return cls(
            scan=np.array([row.scan for row in rows], dtype=int),
            mz=np.array([row.precursor_mz for row in rows], dtype=float),
            calculated_mz=np.array([row.calculated_mz for row in rows], dtype=float),
            charge=np.array([row.charge for row in rows], dtype=int),
            rt_min=np.array([row.rt_min for row in rows], dtype=float),
        )


class Acquired(NamedTuple):
    """What the instrument recorded of each scan. A matrix `is_partial`: it lists only some MS2 scans.

    `searched` has the scan rows of another tool's peak list, which may give a scan further precursors.
    """

    number: Integers
    is_ms2: Booleans
    low_mz: Floats
    high_mz: Floats
    charge: Integers
    rt_min: Floats
    is_partial: bool
    searched: np.ndarray | None = None

    def was_searched(self, row: Integers, mz: Floats) -> Booleans:
        """Whether the peak list has each m/z as a precursor of that row's scan."""
        if self.searched is None or not len(self.searched):
            return np.zeros(len(row), dtype=bool)
        listed = np.sort(self.searched["number"] * _SCAN_STRIDE_MZ + self.searched["precursor_mz"])
        wanted = self.number[row] * _SCAN_STRIDE_MZ + mz
        above = listed.searchsorted(wanted - _SAME_MZ).clip(max=len(listed) - 1)
        return np.asarray(np.abs(listed[above] - wanted) <= _SAME_MZ)

    @classmethod
    def in_run(cls, run: Run) -> "Acquired":
        scans = run.scans
        selected = np.array([scans["precursor_mz"], scans["isolation_mz"]])
        return cls(
            number=scans["number"],
            is_ms2=scans["ms_level"] == 2,
            low_mz=np.fmin(selected.min(axis=0) - _USUAL_REACH_MZ, scans["isolation_low_mz"]),
            high_mz=np.fmax(selected.max(axis=0) + _USUAL_REACH_MZ, scans["isolation_high_mz"]),
            charge=scans["precursor_charge"],
            rt_min=scans["rt_min"],
            is_partial=False,
        )

    @classmethod
    def in_matrix(cls, matrix: Matrix) -> "Acquired":
        def known(name: str) -> Floats:
            values = matrix.table.numbers(name, required=False)
            return np.where(values > 0, values, np.nan)

        isolated = known("ParentIonMass")
        monoisotopic = known("MonoisotopicMass")
        return cls(
            number=matrix.ms2_scans,
            is_ms2=np.ones(len(isolated), dtype=bool),
            low_mz=np.fmin(isolated, monoisotopic) - _USUAL_REACH_MZ,
            high_mz=np.fmax(isolated, monoisotopic) + _USUAL_REACH_MZ,
            charge=np.nan_to_num(known("PrecursorCharge")).astype(int),
            rt_min=known("MS2RetTime(min)"),
            is_partial=True,
        )


class Links(NamedTuple):
    """Each match's true scan and time, and whether that scan contradicts it.

    `other_charge` is the scan's charge where the match has another, or else 0. With a `refusal`, the table
    is not of this run.
    """

    scan: Integers
    rt_min: Floats
    is_wrong: Booleans
    other_charge: Integers
    warnings: list[str]
    refusal: str


class _Linking(NamedTuple):
    """One way to read the table's numbers and times. `row` is each match's scan, or -1 if there is none."""

    numbering: str
    time_factor: float
    row: Integers
    fits: Booleans

    @property
    def is_wrong(self) -> Booleans:
        return (self.row >= 0) & ~self.fits

    @property
    def is_consistent(self) -> bool:
        return bool(self.fits.any() and self.is_wrong.sum() <= _MAX_WRONG_SHARE * (self.row >= 0).sum())


def link(claims: StatedScans, scans: Acquired, run_name: str) -> Links:
    """Ties the matches to a run's scans."""
    if not len(scans.number):
        nothing = np.zeros(len(claims.scan), dtype=int)
        return Links(claims.scan, claims.rt_min, nothing > 0, nothing, [], "")
    if np.isnan(claims.mz).all():
        # Such a table may leave out the label too, so the calculated values count only if they fit.
        calculated = claims._replace(mz=claims.calculated_mz)
        if _best_reading(calculated, scans).is_consistent:
            claims = calculated
    reading = _best_reading(claims, scans)
    recorded = scans.charge[reading.row]
    differs = (recorded != claims.charge) & ~scans.was_searched(reading.row, claims.mz)
    other_charge = np.where(reading.fits & differs, recorded, 0)
    absent = 0 if reading.numbering else claims.scan
    return Links(
        scan=np.where(reading.row >= 0, scans.number[reading.row], absent),
        rt_min=claims.rt_min * reading.time_factor,
        is_wrong=reading.is_wrong,
        other_charge=other_charge,
        warnings=[f"{run_name}: {text}" for text in _warnings(claims, scans, reading, other_charge)],
        refusal=_refusal(claims, scans, reading, other_charge, run_name),
    )


def _best_reading(claims: StatedScans, scans: Acquired) -> _Linking:
    """The table as it stands, unless its m/z values or times bear out another reading better."""
    # Neighbouring scans are close in time, so without m/z values only the very same time proves a number.
    proof_min = _TIME_TOLERANCE_MIN if np.isfinite(claims.mz).any() else _SAME_TIME_MIN
    readings = (
        _Linking(
            name, factor, row, _fits(claims, scans, row, factor, proof_min if name else _TIME_TOLERANCE_MIN)
        )
        for name, row in _numberings(claims.scan, scans)
        for factor in _TIME_FAULTS
    )
    stated = next(readings)
    if stated.fits.all() or not _has_evidence(claims):
        return stated

    def merit(reading: _Linking) -> tuple[int, float]:
        errors = np.abs(claims.rt_min * reading.time_factor - scans.rt_min[reading.row])
        return int(reading.fits.sum()), -float(np.nansum(errors[reading.fits]))

    better = [one for one in readings if one.is_consistent and one.fits.sum() > stated.fits.sum()]
    return max(better, key=merit, default=stated)


def _has_evidence(claims: StatedScans) -> bool:
    return bool(np.isfinite(claims.mz).any() or np.isfinite(claims.rt_min).any())


def _numberings(stated: Integers, scans: Acquired) -> Iterator[tuple[str, Integers]]:
    """Each way in which engines number scans, with the rows that the stated numbers then mean."""
    row_of = {number: row for row, number in enumerate(scans.number.tolist())}
    for name, shift in (("", 0), ("one too low", 1), ("one too high", -1)):
        yield name, np.array([row_of.get(number + shift, -1) for number in stated.tolist()], dtype=int)
    if scans.is_partial:
        return
    for kind, rows in (
        ("spectra", np.arange(len(scans.number))),
        ("MS2 spectra", np.flatnonzero(scans.is_ms2)),
    ):
        for first in (1, 0):
            is_inside = (stated >= first) & (stated - first < len(rows))
            name = f"positions among the file's {kind}, from {first}"
            yield name, np.append(rows, -1)[np.where(is_inside, stated - first, -1)]


def _fits(
    claims: StatedScans, scans: Acquired, row: Integers, time_factor: float, within_min: float
) -> Booleans:
    """Whether each match can be of its scan. What either side does not state is no contradiction."""
    # The match's monoisotopic peak may lie below the isotope peak that was isolated.
    heaviest = claims.mz + MAX_ISOTOPE_ERROR_DA / np.maximum(claims.charge, 1)
    is_outside = (heaviest < scans.low_mz[row]) | (claims.mz > scans.high_mz[row])
    is_outside &= ~scans.was_searched(row, claims.mz)
    is_elsewhen = np.abs(claims.rt_min * time_factor - scans.rt_min[row]) > within_min
    return (row >= 0) & scans.is_ms2[row] & ~is_outside & ~is_elsewhen


def _refusal(
    claims: StatedScans, scans: Acquired, reading: _Linking, other_charge: Integers, name: str
) -> str:
    remedy = "Choose the file that was searched, or search this one."
    if not (reading.row >= 0).any() and not scans.is_partial:
        return f"{name} has none of the scans that the table names, such as {claims.scan[0]}. {remedy}"
    # Engines correct a charge now and then, but not most of them.
    is_odd = reading.is_wrong | ((other_charge > 0) & (np.count_nonzero(other_charge) > 2))
    if 2 * is_odd.sum() <= (reading.row >= 0).sum():
        return ""
    example = _contrast(claims, scans, reading, int(is_odd.argmax()))
    share = f"{is_odd.sum():,} of {len(is_odd):,}"
    return f"its matches do not fit their scans in {name} ({share}): {example}. {remedy}"


def _contrast(claims: StatedScans, scans: Acquired, reading: _Linking, match: int) -> str:
    """What the table and the run say of one match's scan."""

    def described(mz: float, charge: int, rt_min: float) -> str:
        parts = {f"m/z {mz:.1f}": mz > 0, f"charge {charge}": charge > 0, f"{rt_min:.2f} min": rt_min >= 0}
        return ", ".join(text for text, is_known in parts.items() if is_known)

    row = reading.row[match]
    if not scans.is_ms2[row]:
        return f"scan {scans.number[row]} is no MS2 scan"
    stated = described(claims.mz[match], claims.charge[match], claims.rt_min[match] * reading.time_factor)
    recorded = described((scans.low_mz[row] + scans.high_mz[row]) / 2, scans.charge[row], scans.rt_min[row])
    return f"scan {scans.number[row]} has {stated} in the table, but {recorded} in the run"


def _warnings(
    claims: StatedScans, scans: Acquired, reading: _Linking, other_charge: Integers
) -> Iterator[str]:
    if reading.numbering:
        yield (
            f"the table's scan numbers are {reading.numbering}, as its m/z values or times show. They were "
            "changed to the run's own."
        )
    if fault := _TIME_FAULTS[reading.time_factor]:
        yield f"the table's times are in {fault}, and were converted."
    if not _has_evidence(claims):
        yield "the table has no m/z values or times, so its scan numbers could not be checked."
    if wrong := int(reading.is_wrong.sum()):
        example = _contrast(claims, scans, reading, int(reading.is_wrong.argmax()))
        yield f"the scan contradicts {plural(wrong, 'row')} of the table, now not confident: {example}."
    if changed := int(np.count_nonzero(other_charge)):
        yield f"the scan has another charge for {plural(changed, 'row')} of the table. The engine's was kept."
    if not scans.is_partial and (absent := int((reading.row < 0).sum())):
        yield f"the run lacks the scan of {plural(absent, 'row')} of the table."
