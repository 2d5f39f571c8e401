"""What mzML's vocabulary means. The fast scanner and the general reader both end here."""

import math
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from sugarbase.io.binary_arrays import Encoding, decode_array
from sugarbase.spectra.arrays import Floats
from sugarbase.spectra.builder import RunBuilder
from sugarbase.spectra.run import NO_PEAKS, Peaks, Scan

# Accessions are the digits after "MS:".
MS_LEVEL, MS1_SPECTRUM, CENTROID = b"1000511", b"1000579", b"1000127"
NEGATIVE, POSITIVE, START_TIME = b"1000129", b"1000130", b"1000016"
SCAN_LOW, SCAN_HIGH = b"1000501", b"1000500"
ISOLATION_TARGET, ISOLATION_BELOW, ISOLATION_ABOVE = b"1000827", b"1000828", b"1000829"
SELECTED_MZ, OLD_SELECTED_MZ, CHARGE, PEAK_INTENSITY = b"1000744", b"1000040", b"1000041", b"1000042"
COLLISION_ENERGY, FILTER_STRING = b"1000045", b"1000512"
ACTIVATIONS = {
    b"1000133": "CID",
    b"1002679": "CID",
    b"1000422": "HCD",
    b"1002481": "HCD",
    b"1002678": "HCD",
    b"1000598": "ETD",
    b"1002631": "EThcD",
    b"1003182": "ETciD",
    b"1000250": "ECD",
    b"1003294": "EAD",
    b"1000599": "PQD",
    b"1000262": "IRMPD",
    b"1003246": "UVPD",
}
VALUED_TERMS = (
    *(MS_LEVEL, START_TIME, SCAN_LOW, SCAN_HIGH, ISOLATION_TARGET, ISOLATION_BELOW, ISOLATION_ABOVE),
    *(SELECTED_MZ, OLD_SELECTED_MZ, CHARGE, PEAK_INTENSITY, COLLISION_ENERGY, FILTER_STRING),
)
FLAG_TERMS = (MS1_SPECTRUM, CENTROID, NEGATIVE, POSITIVE, *ACTIVATIONS)

_NUMBERS = (
    *(START_TIME, SCAN_LOW, SCAN_HIGH),
    *(ISOLATION_TARGET, ISOLATION_BELOW, ISOLATION_ABOVE),
    *(PEAK_INTENSITY, COLLISION_ENERGY),
)
_ACTIVATION_TERMS = frozenset(ACTIVATIONS)
_MZ_ARRAY, _INTENSITY_ARRAY, _CHARGE_ARRAY = b"1000514", b"1000515", b"1000516"
_NUMBER_TYPES = {b"1000521": "<f4", b"1000523": "<f8", b"1000519": "<i4", b"1000522": "<i8"}
_NUMPRESS = {b"1002312": "linear", b"1002313": "pic", b"1002314": "slof"}
_NUMPRESS_WITH_ZLIB = {b"1002746": "linear", b"1002747": "pic", b"1002748": "slof"}
_ZLIB = b"1000574"
_UNSUPPORTED_COMPRESSION = {b"1003088", b"1003089", b"1003090", *(b"100378%d" % last for last in range(6))}
_MINUTES_PER_UNIT = {
    b"UO:0000031": 1.0,
    b"MS:1000038": 1.0,
    b"minute": 1.0,
    b"UO:0000010": 1 / 60,
    b"MS:1000039": 1 / 60,
    b"second": 1 / 60,
    b"UO:0000028": 1 / 60_000,
    b"millisecond": 1 / 60_000,
    b"UO:0000032": 60.0,
    b"hour": 60.0,
}


class BinaryArray(NamedTuple):
    terms: frozenset[bytes]
    text: bytes
    length: bytes


class RawSpectrum(NamedTuple):
    """A spectrum as text. Where a term occurs twice, as with several precursors, `terms` has the first."""

    title: str
    terms: dict[bytes, bytes]
    time_unit: bytes
    parent_title: str
    arrays: list[BinaryArray]


def add_spectrum(builder: RunBuilder, raw: RawSpectrum) -> None:
    terms = raw.terms
    try:
        level = int(terms.get(MS_LEVEL) or MS1_SPECTRUM in terms)
        if not level:
            builder.count("spectra without an MS level (such as UV spectra) were skipped")
            return
        if START_TIME in terms and raw.time_unit not in _MINUTES_PER_UNIT:
            builder.count("spectra give their time without a known unit; minutes were assumed")
        scan, (peaks, charges) = _scan(raw, level), _peaks(raw.arrays)
    except (ValueError, OverflowError) as error:
        raise builder.damaged(raw.title, str(error)) from error
    builder.add(
        raw.title, scan, peaks, centroided=CENTROID in terms, parent_title=raw.parent_title, charges=charges
    )


def _scan(raw: RawSpectrum, level: int) -> Scan:
    terms = raw.terms
    time, low, high, target, below, above, intensity, energy = [
        float(text or math.nan) for text in map(terms.get, _NUMBERS)
    ]
    selected = float(terms.get(SELECTED_MZ if SELECTED_MZ in terms else OLD_SELECTED_MZ) or math.nan)
    centre = target if target > 0 else selected
    if below < 0 or above < 0:
        below = above = math.nan
    return Scan(
        ms_level=level,
        rt_min=time * _MINUTES_PER_UNIT.get(raw.time_unit, 1.0),
        polarity=(POSITIVE in terms) - (NEGATIVE in terms),
        precursor_mz=selected,
        precursor_charge=abs(int(float(terms.get(CHARGE) or 0))),
        precursor_intensity=intensity,
        isolation_mz=target,
        isolation_low_mz=centre - below,
        isolation_high_mz=centre + above,
        collision_energy=abs(energy),
        activation=_activation(_ACTIVATION_TERMS.intersection(terms)),
        scan_low_mz=low,
        scan_high_mz=high,
        in_ion_trap=terms.get(FILTER_STRING, b"").startswith(b"ITMS"),
    )


@cache
def _activation(terms: frozenset[bytes]) -> str:
    return activation_name(frozenset(ACTIVATIONS[term] for term in terms))


@cache
def activation_name(methods: frozenset[str]) -> str:
    if "EThcD" in methods or {"ETD", "HCD"} <= methods:
        return "EThcD"
    if "ETciD" in methods or {"ETD", "CID"} <= methods:
        return "ETciD"
    # CID is the generic term, which some converters write beside the specific one.
    return min(methods, key=lambda method: (method == "CID", method), default="")


def _peaks(arrays: Iterable[BinaryArray]) -> tuple[Peaks, Floats | None]:
    found = {_MZ_ARRAY: NO_PEAKS.mz, _INTENSITY_ARRAY: NO_PEAKS.intensity}
    for array in arrays:
        for kind in (_MZ_ARRAY, _INTENSITY_ARRAY, _CHARGE_ARRAY):
            if kind in array.terms:
                length = int(float(array.length)) if array.length else None
                found[kind] = decode_array(array.text, _encoding(array.terms), length)
                break
        else:
            if array.text and not array.terms.difference(_NUMBER_TYPES, (_ZLIB, b"1000576")):
                raise ValueError("an array does not say what it holds")
    return Peaks(found[_MZ_ARRAY], found[_INTENSITY_ARRAY]), found.get(_CHARGE_ARRAY)


@cache
def _encoding(terms: frozenset[bytes]) -> Encoding:
    if terms & _UNSUPPORTED_COMPRESSION:
        raise ValueError("its compression is not zlib or numpress, the two that SugarBase reads")
    numpress = [method for term, method in (_NUMPRESS | _NUMPRESS_WITH_ZLIB).items() if term in terms]
    types = [dtype for term, dtype in _NUMBER_TYPES.items() if term in terms]
    if not types and not numpress:
        raise ValueError("an array does not say whether it holds 32-bit or 64-bit numbers")
    compressed = _ZLIB in terms or not terms.isdisjoint(_NUMPRESS_WITH_ZLIB)
    return Encoding(np.dtype(types[0] if types else "<f8"), compressed, numpress[0] if numpress else "")
