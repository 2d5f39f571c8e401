"""The MGF reader."""

import codecs
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic_core import from_json

from sugarbase.errors import InputError
from sugarbase.io import limits, streams
from sugarbase.io.streams import Source
from sugarbase.spectra.builder import RunBuilder
from sugarbase.spectra.run import Peaks, Run, Scan

_MARKER = re.compile(r"\n(?!\d)[ \t\ufeff]*+(BEGIN|END) IONS[ \t]*(?=\n)", re.I)
_FIRST_PEAK = re.compile(r"\n[ \t]*[\d.]")
_SCAN_IN_TITLE = re.compile(
    r"\bscans?[=: ]+(\d{1,15})|\.(\d{1,15})\.\d+\.\d*(?:\.\d+)?(?:\.dta)?(?:\s|$)", re.I
)
_NUMBER = re.compile(r"\d+(?:[.,]\d*)?(?:[eE][+-]?\d+)?")
# MGF has no profile flag, and is nearly always centroided: only very long spectra are examined.
_PROFILE_POINTS = 1000
_COMMENT_MARKS = "#;!/"
_TO_COMMAS = bytes.maketrans(b" \t\n", b",,,")
_ASCII_NUMBERS = str.maketrans("", "", "0123456789.eE+-")


class Entry(NamedTuple):
    title: str
    header: str
    scan: Scan
    peaks: Peaks


def read_mgf(source: Source) -> Run:
    builder = RunBuilder(source.path, "MGF")
    for title, _, scan, peaks in mgf_entries(source, builder):
        builder.add(title, scan, peaks, centroided=len(peaks.mz) < _PROFILE_POINTS)
    return builder.finish()


def mgf_entries(source: Source, builder: RunBuilder) -> Iterator[Entry]:
    """`builder` words the errors."""
    defaults: dict[str, str] | None = None
    inside, number, title = False, 1, None
    for marker, before in _sections(source):
        if inside and marker != "END":
            if not marker:
                raise builder.cut_off(title)
            raise builder.damaged(f"number {number}", "it has no END IONS line")
        if marker == "END":
            if not inside:
                raise builder.damaged(f"number {number}", "it has no BEGIN IONS line")
            entry = _entry(f"{builder.path.name}, spectrum {number}", before, defaults or {})
            number, title = number + 1, entry.title
            yield entry
        elif defaults is None:
            defaults = {key: value for key, value in _fields(before).items() if key in ("CHARGE", "IONMODE")}
        elif not marker and before.strip() and "BEGIN IONS".startswith(before.strip().upper()):
            raise builder.cut_off(title)
        inside = marker == "BEGIN"
    if source.ended_early:
        raise builder.cut_off(title)


def _sections(source: Source) -> Iterator[tuple[str, str]]:
    """Each BEGIN or END marker with the text before it, and last the text that remains."""
    data = source.read(streams.BLOCK_BYTES)
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    decoder = codecs.getincrementaldecoder("utf-16" if is_utf16 else "utf-8-sig")(errors="replace")
    rest = "\n"
    while True:
        text = rest + (decoder.decode(data).replace("\r\n", "\n").replace("\r", "\n") if data else "\n")
        position = 0
        for marker in _MARKER.finditer(text):
            yield marker[1].upper(), text[position : marker.start()]
            position = marker.end()
        rest = text[position:]
        if not data:
            yield "", rest
            return
        source.check_record(len(rest))
        data = source.read(max(streams.BLOCK_BYTES, len(rest)))


def _fields(text: str) -> dict[str, str]:
    pairs = (line.partition("=") for line in text.split("\n") if "=" in line)
    return {key.strip().upper(): value.strip() for key, _, value in pairs}


def _entry(place: str, text: str, defaults: dict[str, str]) -> Entry:
    first_peak = _FIRST_PEAK.search(text)
    split = first_peak.start() if first_peak else len(text)
    fields = defaults | _fields(text[:split])
    if "=" in text[split:]:
        fields |= _fields(text[split:])
    title = fields.get("TITLE", "")
    try:
        return Entry(title, text[:split].strip(), _scan(fields), _peaks(text[split:].strip()))
    except (ValueError, OverflowError) as error:
        raise InputError(f"{place} ('{title}'): {error}. Correct or remove it.") from error


def _peaks(text: str) -> Peaks:
    if len(text) > limits.MAX_PEAKS_PER_SCAN and text.count("\n") >= limits.MAX_PEAKS_PER_SCAN:
        raise ValueError(f"it has more than {limits.MAX_PEAKS_PER_SCAN:,} peaks")
    # The usual case is two numbers on each line, which the separators alone reveal.
    separators = text.translate(_ASCII_NUMBERS).replace("\t", " ") + "\n"
    if separators == " \n" * (len(separators) // 2):
        try:
            # A JSON parser reads numbers several times as fast as float().
            listed = from_json(b"[%b]" % text.encode().translate(_TO_COMMAS))
            values = np.fromiter(listed, float, len(separators))
            return Peaks(values[0::2], values[1::2])
        except (ValueError, OverflowError):
            pass  # the loop below reads other spellings, or names the line
    pairs = []
    for line in text.split("\n"):
        words = line.split()
        if words and words[0][0] not in _COMMENT_MARKS and "=" not in words[0]:
            try:
                pairs.append((float(words[0].replace(",", ".")), float(words[1].replace(",", "."))))
            except (ValueError, IndexError):
                raise ValueError(f"the line '{line.strip()[:60]}' is not an m/z and an intensity") from None
    table = np.array(pairs, dtype=float).reshape(-1, 2)
    return Peaks(table[:, 0], table[:, 1])


def _numbers(fields: dict[str, str], key: str) -> list[float]:
    if key not in fields:
        return []
    found = [float(number.replace(",", ".")) for number in _NUMBER.findall(fields[key])]
    if fields.get(key) and not found and key == "PEPMASS":
        raise ValueError(f"'{key}={fields[key]}' holds no number")
    return found


def _scan(fields: dict[str, str]) -> Scan:
    precursor = [*_numbers(fields, "PEPMASS"), math.nan, math.nan]
    charge = fields.get("CHARGE") or " ".join(fields.get("PEPMASS", "").split()[2:])
    charges = set(re.findall(r"\d+", charge))
    mode = fields.get("IONMODE", "").lower()[:3]
    polarity = {"neg": -1, "pos": 1}.get(mode) or ("+" in charge) - ("-" in charge)
    minutes = [seconds / 60 for seconds in _numbers(fields, "RTINSECONDS")] or _numbers(fields, "RTINMINUTES")
    in_title = _SCAN_IN_TITLE.search(fields.get("TITLE", ""))
    listed = re.match(r"\d{1,15}", fields.get("SCANS", ""))
    level = re.search(r"[1-9]", fields.get("MSLEVEL", ""))
    return Scan(
        number=(int(listed[0]) if listed else 0) or (int(in_title[1] or in_title[2]) if in_title else 0),
        ms_level=int(level[0]) if level else 2,
        rt_min=minutes[0] if minutes else math.nan,
        polarity=polarity,
        precursor_mz=precursor[0],
        precursor_charge=int(charges.pop()) if len(charges) == 1 else 0,
        precursor_intensity=precursor[1],
        collision_energy=[*_numbers(fields, "COLLISION_ENERGY"), math.nan][0],
    )
