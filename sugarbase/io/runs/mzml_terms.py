"""What mzML's vocabulary means. The fast scanner and the general reader both end here."""

import re
from collections.abc import Sequence, Set
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.io.runs.binary_arrays import Encoding, decode_arrays
from sugarbase.io.runs.spectrum_fields import LOCK_MASS_LEVEL, PARENT, TITLE, Columns, Fields, Format
from sugarbase.spectra.builder import Spectra, scan_table
from sugarbase.spectra.centroid import merged_over_mobility
from sugarbase.spectra.run import NO_PEAKS

# Accessions are the digits after "MS:".
MS_LEVEL = b"1000511"
MS1_SPECTRUM = b"1000579"
CALIBRATION_SPECTRUM = b"1000928"
CENTROID = b"1000127"
NEGATIVE = b"1000129"
POSITIVE = b"1000130"
START_TIME = b"1000016"
SCAN_LOW = b"1000501"
SCAN_HIGH = b"1000500"
ISOLATION_TARGET = b"1000827"
ISOLATION_BELOW = b"1000828"
ISOLATION_ABOVE = b"1000829"
SELECTED_MZ = b"1000744"
OLD_SELECTED_MZ = b"1000040"
CHARGE = b"1000041"
PEAK_INTENSITY = b"1000042"
COLLISION_ENERGY = b"1000045"
FILTER_STRING = b"1000512"
FAIMS_VOLTAGE = b"1001581"
MOBILITY = b"1002815"
# Not a term: a reader sets it where a scan's instrument configuration is of low resolution.
LOW_RESOLUTION_ANALYSER = b"low resolution"
ACTIVATIONS = {
    b"1000133": "CID",
    b"1002679": "CID",
    b"1002472": "CID",
    b"1000433": "CID",
    b"1001880": "CID",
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
    b"1000435": "PD",
    b"1000134": "PLASM",
    b"1000135": "PSD",
    b"1000136": "SID",
    b"1000242": "BIRD",
    b"1000282": "SORI",
    b"1002000": "LIFT",
    b"1003247": "NETD",
}
VALUED_TERMS = (
    *(MS_LEVEL, START_TIME, SCAN_LOW, SCAN_HIGH, ISOLATION_TARGET, ISOLATION_BELOW, ISOLATION_ABOVE),
    *(SELECTED_MZ, OLD_SELECTED_MZ, CHARGE, PEAK_INTENSITY, COLLISION_ENERGY, FILTER_STRING),
    FAIMS_VOLTAGE,
    MOBILITY,
)
FLAG_TERMS = (MS1_SPECTRUM, CALIBRATION_SPECTRUM, CENTROID, NEGATIVE, POSITIVE, *ACTIVATIONS)

_TIME_UNIT = "time unit"
_VOLTAGE = re.compile(rb" cv=(-?\d+(?:\.\d+)?)")
_MZ_ARRAY = b"1000514"
_INTENSITY_ARRAY = b"1000515"
_CHARGE_ARRAY = b"1000516"
_NUMBER_TYPES = {b"1000521": "<f4", b"1000523": "<f8", b"1000519": "<i4", b"1000522": "<i8"}
_NUMPRESS = {b"1002312": "linear", b"1002313": "pic", b"1002314": "slof"}
_NUMPRESS_WITH_ZLIB = {b"1002746": "linear", b"1002747": "pic", b"1002748": "slof"}
_ZLIB = b"1000574"
# These follow zlib, by the order of their prediction.
_TRUNCATED = {b"1003088": 0, b"1003089": 1, b"1003090": 2}
_NUMPRESS_WITH_ZSTD = {b"1003783": "linear", b"1003784": "pic", b"1003785": "slof"}
_ZSTD = b"1003780"
_SHUFFLED_ZSTD = b"1003781"
_DICTIONARY_ZSTD = b"1003782"
_MOBILITY_ARRAYS = frozenset(
    b"1002477 1002816 1002893 1003006 1003007 1003008 1003153 1003154 1003155 1003156".split()
)
_MINUTES_PER_UNIT = {
    b"UO:0000031": 1.0,
    b"MS:1000038": 1.0,
    b"minute": 1.0,
    b"UO:0000010": 1 / 60,
    b"MS:1000039": 1 / 60,
    b"second": 1 / 60,
    b"UO:0000028": 1 / 60_000,
    b"millisecond": 1 / 60_000,
    b"UO:0000150": 1 / 6e10,
    b"nanosecond": 1 / 6e10,
    b"UO:0000032": 60.0,
    b"hour": 60.0,
}


class BinaryArray(NamedTuple):
    terms: frozenset[bytes]
    text: bytes
    length: bytes


class _ArrayField(NamedTuple):
    place: int
    terms: frozenset[bytes]
    is_length: bool


def spectrum_fields(
    title: bytes, terms: dict[bytes, bytes], time_unit: bytes, parent_title: bytes, arrays: list[BinaryArray]
) -> Fields:
    """One spectrum's fields. Titles are as XML writes them. Of a repeated term, `terms` has the first."""
    fields: Fields = {TITLE: title, PARENT: parent_title, _TIME_UNIT: time_unit}
    fields.update(terms.items())
    for place, array in enumerate(arrays):
        fields[_ArrayField(place, array.terms, False)] = array.text
        fields[_ArrayField(place, array.terms, True)] = array.length
    return fields


def _levels(columns: Columns) -> list[int]:
    if CALIBRATION_SPECTRUM in columns:
        return [LOCK_MASS_LEVEL] * columns.count
    default = MS1_SPECTRUM in columns
    return [int(text or default) for text in columns[MS_LEVEL]]


def _spectra(columns: Columns, levels: list[int]) -> Spectra:
    selected = columns.numbers(SELECTED_MZ if SELECTED_MZ in columns else OLD_SELECTED_MZ)
    target, below, above = map(columns.numbers, (ISOLATION_TARGET, ISOLATION_BELOW, ISOLATION_ABOVE))
    centre = np.where((below < 0) | (above < 0), np.nan, np.where(target > 0, target, selected))
    units = columns[_TIME_UNIT]
    scans = scan_table(
        columns.count,
        ms_level=levels,
        rt_min=columns.numbers(START_TIME) * [_MINUTES_PER_UNIT.get(unit, 1.0) for unit in units],
        polarity=(POSITIVE in columns) - (NEGATIVE in columns),
        precursor_mz=selected,
        precursor_charge=np.abs(columns.whole_numbers(CHARGE, missing=0)),
        precursor_intensity=columns.numbers(PEAK_INTENSITY),
        isolation_mz=target,
        isolation_low_mz=centre - below,
        isolation_high_mz=centre + above,
        collision_energy=np.abs(columns.numbers(COLLISION_ENERGY)),
        activation=activation_name({name for term, name in ACTIVATIONS.items() if term in columns}),
        scan_low_mz=columns.numbers(SCAN_LOW),
        scan_high_mz=columns.numbers(SCAN_HIGH),
        in_ion_trap=in_ion_trap(columns[FILTER_STRING], columns[LOW_RESOLUTION_ANALYSER], levels),
        mobility=columns.numbers(MOBILITY),
        faims_voltage=faims_voltages(columns.numbers(FAIMS_VOLTAGE), columns[FILTER_STRING]),
    )
    arrays = _arrays(columns)
    empty = [NO_PEAKS.mz] * columns.count
    mz = arrays.get(_MZ_ARRAY, empty)
    intensity = arrays.get(_INTENSITY_ARRAY, empty)
    has_mobility = any(field.terms & _MOBILITY_ARRAYS for field in _array_fields(columns))
    if has_mobility:
        mz, intensity = map(list, zip(*map(merged_over_mobility, mz, intensity), strict=True))
    merged = "spectra were merged over their ion mobilities" if has_mobility else ""
    note = "spectra give their time without a known unit; minutes were assumed"
    return Spectra(
        scans,
        columns.texts(TITLE),
        columns.texts(PARENT),
        mz,
        intensity,
        (not has_mobility and arrays.get(_CHARGE_ARRAY)) or (None,) * columns.count,
        [CENTROID in columns or has_mobility] * columns.count,
        [note if START_TIME in columns and unit not in _MINUTES_PER_UNIT else merged for unit in units],
    )


MZML = Format(_levels, _spectra)


def in_ion_trap(filters: Sequence[bytes], by_configuration: Sequence[bytes], levels: list[int]) -> list[bool]:
    """Whether each scan is an ion trap's.

    Thermo's filter text wins, since converters often file a hybrid's MS1 scans under its trap.
    """
    return [
        text[:4] == b"ITMS" if text[2:4] == b"MS" else bool(is_low) and level > 1
        for text, is_low, level in zip(filters, by_configuration, levels, strict=True)
    ]


def faims_voltages(stated: Floats, filters: Sequence[bytes]) -> Floats:
    """The stated voltages, or else those that some converters leave in Thermo's filter text."""
    if b" cv=" not in b"".join(filters):
        return stated
    written = [float(found[1]) if (found := _VOLTAGE.search(text)) else np.nan for text in filters]
    return np.where(np.isnan(stated), written, stated)


def activation_name(methods: Set[str]) -> str:
    if "EThcD" in methods or {"ETD", "HCD"} <= methods:
        return "EThcD"
    if "ETciD" in methods or {"ETD", "CID"} <= methods:
        return "ETciD"
    # CID is the generic term, which some converters write beside the specific one.
    return min(methods, key=lambda method: (method == "CID", method), default="")


def _array_fields(columns: Columns) -> list[_ArrayField]:
    return [name for name in columns.names if isinstance(name, _ArrayField) and not name.is_length]


def _arrays(columns: Columns) -> dict[bytes, list[Floats]]:
    found = {}
    for field in _array_fields(columns):
        if kinds := [kind for kind in (_MZ_ARRAY, _INTENSITY_ARRAY, _CHARGE_ARRAY) if kind in field.terms]:
            lengths = columns.whole_numbers(field._replace(is_length=True), missing=-1).tolist()
            found[kinds[0]] = decode_arrays(columns[field], _encoding(field.terms), lengths)
        elif any(columns[field]) and not field.terms.difference(_NUMBER_TYPES, (_ZLIB, b"1000576")):
            raise ValueError("an array does not say what it holds")
    return found


def _encoding(terms: frozenset[bytes]) -> Encoding:
    if _DICTIONARY_ZSTD in terms:
        raise ValueError("it has dictionary-encoded zstd compression, which SugarBase does not read")
    methods = _NUMPRESS | _NUMPRESS_WITH_ZLIB | _NUMPRESS_WITH_ZSTD
    numpress = [method for term, method in methods.items() if term in terms]
    types = [dtype for term, dtype in _NUMBER_TYPES.items() if term in terms]
    if not types and not numpress:
        raise ValueError("an array does not say whether it holds 32-bit or 64-bit numbers")
    compressed = _ZLIB in terms or not terms.isdisjoint({*_NUMPRESS_WITH_ZLIB, *_TRUNCATED})
    return Encoding(
        np.dtype(types[0] if types else "<f8"),
        zlib=compressed,
        numpress=numpress[0] if numpress else "",
        zstd=not terms.isdisjoint({_ZSTD, _SHUFFLED_ZSTD, *_NUMPRESS_WITH_ZSTD}),
        is_shuffled=_SHUFFLED_ZSTD in terms,
        prediction=max(_TRUNCATED.get(term, 0) for term in terms),
    )
