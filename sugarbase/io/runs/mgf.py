"""The MGF reader."""

import codecs
import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
import simdjson

from sugarbase.arrays import Floats
from sugarbase.errors import InputError
from sugarbase.io import limits, streams
from sugarbase.io.streams import Source
from sugarbase.spectra.builder import RunBuilder
from sugarbase.spectra.run import Peaks, Run, Scan

_TIME_IN_TITLE = re.compile(
    r"(?<![\w.])(\d{1,5}[.,]\d+)(?: ?(?:-|to) ?\d+[.,]\d+)? ?"
    r"(min|minutes|sec|seconds|s)(?![\w.]\w|[A-Za-z_])",
    re.I,
)
_MOBILITY_IN_TITLE = re.compile(r"1/K0 ?[=:] ?([\d.]+)", re.I)
# Sought in lower case by its last word, since a search that begins at each line's start is slow.
_MARKER_END = re.compile(rb"ions[ \t]*(?=\n)")
_MARKER_START = re.compile(rb"\n(?:[ \t]|\xef\xbb\xbf)*+(begin|end) ")
_FIRST_PEAK = re.compile(rb"\n[ \t]*[\d.]")
_SCAN_IN_TITLE = re.compile(
    r"\bscans?(?: in range| ?number)?[=: ]+(\d{1,15})|\.(\d{1,15})\.\d+\.\d*(?:\.\d+)?(?:\.dta)?(?:\s|$)",
    re.I,
)
_SCAN_KEYS = ("SCANS", "RAWSCANS", "SCAN", "SCAN ID", "SCANNUMBER")
# In RAWSCANS, sn marks a scan number. Its other marks count functions or cycles, which are no scans.
_SCAN_LISTED = re.compile(r"(?:sn|scan=)?(\d{1,15})", re.I)
_NUMBER = re.compile(r"\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?")
# MGF has no profile flag, and is nearly always centroided: only very long spectra are examined.
_PROFILE_POINTS = 1000
_COMMENT_MARKS = "#;!/"
_TO_COMMAS = bytes.maketrans(b" \t\n", b",,,")
_TAB_TO_SPACE = bytes.maketrans(b"\t", b" ")


class MgfSpectrum(NamedTuple):
    title: str
    header: str
    scan: Scan
    peaks: Peaks


def read_mgf(source: Source) -> Run:
    builder = RunBuilder(source.path, "MGF")
    for title, _, scan, peaks in each_spectrum(source, builder):
        builder.add(title, scan, peaks, centroided=len(peaks.mz) < _PROFILE_POINTS)
    return builder.finish()


def each_spectrum(source: Source, builder: RunBuilder) -> Iterator[MgfSpectrum]:
    """The spectra of an MGF file, one by one. `builder` only words the errors."""
    defaults: dict[str, str] | None = None
    inside = False
    number = 1
    title = None
    for marker, before in _sections(source):
        if inside and marker != "END":
            if not marker:
                raise builder.cut_off(title)
            raise builder.damaged(f"number {number}", "it has no END IONS line")
        if marker == "END":
            if not inside:
                raise builder.damaged(f"number {number}", "it has no BEGIN IONS line")
            spectrum = _spectrum(f"{builder.path.name}, spectrum {number}", before, defaults or {})
            number += 1
            title = spectrum.title
            yield spectrum
        elif defaults is None:
            defaults = {
                key: value for key, value in _fields(_text(before)).items() if key in ("CHARGE", "IONMODE")
            }
        elif not marker and before.strip() and b"BEGIN IONS".startswith(before.strip().upper()):
            raise builder.cut_off(title)
        inside = marker == "BEGIN"
    if source.ended_early:
        raise builder.cut_off(title)


def _sections(source: Source) -> Iterator[tuple[str, bytes]]:
    """Each BEGIN or END marker with the text before it in UTF-8, and last the text that remains."""
    data = source.read(streams.BLOCK_BYTES)
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    from_utf16 = codecs.getincrementaldecoder("utf-16")(errors="replace").decode
    rest = b"\n"
    while True:
        fresh = from_utf16(data).encode() if is_utf16 else data
        if b"\r" in fresh:
            fresh = fresh.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        text = rest + (fresh if data else b"\n")
        lowered = text.lower()
        position = 0
        for end in _MARKER_END.finditer(lowered):
            line = lowered.rfind(b"\n", 0, end.start())
            if start := _MARKER_START.fullmatch(lowered, line, end.start()):
                yield "END" if start[1] == b"end" else "BEGIN", text[position:line]
                position = end.end()
        rest = text[position:]
        if not data:
            yield "", rest
            return
        source.check_record(len(rest))
        data = source.read(max(streams.BLOCK_BYTES, len(rest)))


def _text(data: bytes) -> str:
    return data.decode("utf-8", "replace").replace("\ufeff", "")


def _fields(text: str) -> dict[str, str]:
    fields = {}
    for line in text.split("\n"):
        key, equals, value = line.partition("=")
        if not equals:
            continue
        # Mascot adds the index of the raw file, as in SCANS[0]. Of a merged spectrum's, the first counts.
        name, is_indexed, _ = key.upper().partition("[")
        if not is_indexed or name.strip() not in fields:
            fields[name.strip()] = value.strip()
    return fields


def _spectrum(place: str, text: bytes, defaults: dict[str, str]) -> MgfSpectrum:
    first_peak = _FIRST_PEAK.search(text)
    split = first_peak.start() if first_peak else len(text)
    header = _text(text[:split]).strip()
    body = text[split:].strip()
    fields = defaults | _fields(header)
    if b"=" in body:
        fields |= _fields(_text(body))
    title = fields.get("TITLE", "")
    try:
        return MgfSpectrum(title, header, _scan(fields), _peaks(body))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{place} ('{title}'): {error}. Correct or remove it.") from error


def plain_numbers(with_commas: bytes, count: int) -> Floats | None:
    """The numbers that float() would give, but much sooner. None unless all are spelled as JSON allows."""
    try:
        listed = cast(simdjson.Array, simdjson.Parser().parse(b"[%b]" % with_commas))
        values = np.frombuffer(listed.as_buffer(of_type="d"))
    except (ValueError, TypeError, RuntimeError):
        return None
    return values if len(values) == count else None


def _peaks(text: bytes) -> Peaks:
    if len(text) > limits.MAX_PEAKS_PER_SCAN and text.count(b"\n") >= limits.MAX_PEAKS_PER_SCAN:
        raise ValueError(f"it has more than {limits.MAX_PEAKS_PER_SCAN:,} peaks")
    # The usual case is two numbers on each line, which the separators alone reveal.
    separators = text.translate(_TAB_TO_SPACE, b"0123456789.eE+-") + b"\n"
    if separators == b" \n" * (len(separators) // 2):
        values = plain_numbers(text.translate(_TO_COMMAS), len(separators))
        if values is not None:
            return Peaks(values[0::2], values[1::2])
    peaks = []
    for line in _text(text).split("\n"):
        words = line.split()
        if words and words[0][0] not in _COMMENT_MARKS and "=" not in words[0]:
            try:
                peaks.append((float(words[0].replace(",", ".")), float(words[1].replace(",", "."))))
            except (ValueError, IndexError):
                raise ValueError(f"the line '{line.strip()[:60]}' is not an m/z and an intensity") from None
    table = np.array(peaks, dtype=float).reshape(-1, 2)
    return Peaks(table[:, 0], table[:, 1])


def _first_number(text: str | None) -> float:
    found = _NUMBER.search(text) if text else None
    return float(found[0].replace(",", ".")) if found else math.nan


@lru_cache(maxsize=256)
def _ion(charge: str, mode: str, level: str) -> tuple[int, int, int]:
    """The charge, polarity and MS level that these fields give."""
    charges = set(re.findall(r"\d+", charge))
    polarity = {"neg": -1, "pos": 1}.get(mode.lower()[:3]) or ("+" in charge) - ("-" in charge)
    digit = re.search(r"[1-9]", level)
    return int(charges.pop()) if len(charges) == 1 else 0, polarity, int(digit[0]) if digit else 2


def _scan_number(fields: dict[str, str]) -> int:
    for key in _SCAN_KEYS:
        if key in fields and (listed := _SCAN_LISTED.match(fields[key])) and int(listed[1]):
            return int(listed[1])
    in_title = _SCAN_IN_TITLE.search(fields.get("TITLE", ""))
    return int(in_title[1] or in_title[2]) if in_title else 0


def _minutes(fields: dict[str, str]) -> float:
    for key, per_minute in (("RTINSECONDS", 60), ("RTINMINUTES", 1)):
        if not math.isnan(time := _first_number(fields.get(key))):
            return time / per_minute
    # Bruker, Sciex and Mascot Distiller write the time in the title. Of a range, the start is taken.
    if found := _TIME_IN_TITLE.search(fields.get("TITLE", "")):
        return _first_number(found[1]) / (1 if found[2].lower().startswith("m") else 60)
    return math.nan


def _mobility(fields: dict[str, str]) -> float:
    in_title = _MOBILITY_IN_TITLE.search(fields.get("TITLE", ""))
    return _first_number(in_title[1] if in_title else fields.get("ION_MOBILITY", "").rpartition(" ")[2])


def _scan(fields: dict[str, str]) -> Scan:
    mass = fields.get("PEPMASS", "")
    precursor = [float(number.replace(",", ".")) for number in _NUMBER.findall(mass)]
    if mass and not precursor:
        raise ValueError(f"'PEPMASS={mass}' holds no number")
    precursor += math.nan, math.nan
    charge, polarity, level = _ion(
        fields.get("CHARGE") or " ".join(mass.split()[2:]),
        fields.get("IONMODE", ""),
        fields.get("MSLEVEL", ""),
    )
    return Scan(
        number=_scan_number(fields),
        ms_level=level,
        rt_min=_minutes(fields),
        mobility=_mobility(fields),
        polarity=polarity,
        precursor_mz=precursor[0],
        precursor_charge=charge,
        precursor_intensity=precursor[1],
        collision_energy=_first_number(fields.get("COLLISION_ENERGY")),
    )
