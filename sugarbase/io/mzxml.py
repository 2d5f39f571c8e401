"""The mzXML scanner. A scan's own elements precede any scan nested in it, so nesting needs no stack."""

import math
import re
from functools import cache

import numpy as np

from sugarbase.io.binary_arrays import Encoding, decode_array
from sugarbase.io.mzml_terms import ACTIVATIONS, activation_name
from sugarbase.io.streams import Source
from sugarbase.spectra.builder import RunBuilder
from sugarbase.spectra.run import NO_PEAKS, Peaks, Run, Scan

_TAG = re.compile(rb"""<(?:\w+:)?(scan|precursorMz|peaks)(?=[\s/>])((?:[^>"']++|"[^"]*+"|'[^']*+')*+)>""")
_ATTRIBUTE = re.compile(rb"""\s(\w++)\s*+=\s*+["']([^"']*+)""")
_COMMENT = re.compile(rb"<!--.*?-->", re.S)
_DURATION = re.compile(rb"(-?)P(?:0+[YMD])*T?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.eE+-]+)S)?")
_SECONDS = re.compile(rb"PT([\d.]+)S")
_POLARITY = {b"+": 1, b"-": -1}
_KNOWN_ACTIVATIONS = {name.upper(): name for name in ACTIVATIONS.values()} | {"SA": "HCD"}


class _ScanText:
    def __init__(self, attributes: dict[bytes, bytes]) -> None:
        self.attributes = attributes
        self.precursor: dict[bytes, bytes] = {}
        self.arrays: list[tuple[dict[bytes, bytes], bytes]] = []


def scan_mzxml(source: Source, head: bytes) -> Run:
    builder = RunBuilder(source.path, "mzXML")
    prefix = re.search(rb"<(\w+:)?(?:mzXML|msRun)", head)
    closing = b"</" + ((prefix[1] or b"") if prefix else b"")
    pending: _ScanText | None = None
    block, unclosed = b"", 0
    for block in source.blocks(closing + b"scan>"):
        is_last = not block.endswith(closing + b"scan>")
        if is_last and (closing + b"msRun>" not in block or source.ended_early):
            raise builder.cut_off()
        if b"!" in block:
            block = _COMMENT.sub(b"", block)
        position = 0
        while tag := _TAG.search(block, position):
            attributes = dict(_ATTRIBUTE.findall(tag[2]))
            position = tag.end() if tag[2].endswith(b"/") else max(block.find(b"<", tag.end()), tag.end())
            if tag[1] == b"scan":
                _add(builder, pending)
                pending, unclosed = _ScanText(attributes), unclosed + (not tag[2].endswith(b"/"))
            elif pending and tag[1] == b"peaks":
                pending.arrays.append((attributes, block[tag.end() : position]))
            elif pending and not pending.precursor:
                pending.precursor = attributes | {b"mz": block[tag.end() : position].strip()}
        _add(builder, pending)
        pending, unclosed = None, unclosed - block.count(closing + b"scan>")
        if unclosed < 0:
            raise builder.damaged(f"at or before number {len(builder) + 1}", "a scan ends that never began")
    return builder.finish()


def _add(builder: RunBuilder, text: _ScanText | None) -> None:
    if text is None:
        return
    title = text.attributes.get(b"num", b"").decode(errors="replace")
    try:
        level = int(text.attributes.get(b"msLevel") or 0)
        if not level:
            builder.count("spectra without an MS level (such as UV spectra) were skipped")
            return
        scan, peaks = _scan(text, level), _peaks(text)
    except (ValueError, OverflowError) as error:
        raise builder.damaged(title, str(error)) from error
    parent = text.precursor.get(b"precursorScanNum", b"").decode(errors="replace")
    centroided = text.attributes.get(b"centroided") in (b"1", b"true")
    builder.add(title, scan, peaks, centroided=centroided, parent_title="" if parent == "0" else parent)


def _scan(text: _ScanText, level: int) -> Scan:
    values = text.precursor | text.attributes

    def number(name: bytes) -> float:
        return float(values.get(name) or math.nan)

    precursor_mz, half_width = number(b"mz"), number(b"windowWideness") / 2
    return Scan(
        ms_level=level,
        rt_min=_minutes(values.get(b"retentionTime", b"")),
        polarity=_POLARITY.get(values.get(b"polarity", b""), 0),
        precursor_mz=precursor_mz,
        precursor_charge=abs(int(float(values.get(b"precursorCharge") or 0))),
        precursor_intensity=number(b"precursorIntensity"),
        isolation_low_mz=precursor_mz - half_width,
        isolation_high_mz=precursor_mz + half_width,
        collision_energy=abs(number(b"collisionEnergy")),
        activation=_activation(values.get(b"activationMethod", b"")),
        scan_low_mz=number(b"startMz"),
        scan_high_mz=number(b"endMz"),
        in_ion_trap=values.get(b"filterLine", b"").startswith(b"ITMS"),
    )


@cache
def _activation(written: bytes) -> str:
    methods = written.decode(errors="replace").upper().split("+")
    return activation_name(frozenset(_KNOWN_ACTIVATIONS[m] for m in methods if m in _KNOWN_ACTIVATIONS))


def _minutes(duration: bytes) -> float:
    if not duration:
        return math.nan
    if usual := _SECONDS.fullmatch(duration):
        return float(usual[1]) / 60
    parts = _DURATION.fullmatch(duration.strip())
    if parts is None:
        raise ValueError(f"its time '{duration.decode(errors='replace')}' is not written like PT12.5S")
    hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    return (-1 if parts[1] else 1) * (hours * 60 + minutes + seconds / 60)


def _peaks(text: _ScanText) -> Peaks:
    declared = text.attributes.get(b"peaksCount")
    count = int(declared) if declared else None
    mz, intensity = NO_PEAKS
    if count == 0:
        # Some converters write one dummy pair into an empty scan.
        return Peaks(mz, intensity)
    for attributes, encoded in text.arrays:
        order = "<" if attributes.get(b"byteOrder") == b"little" else ">"
        dtype = np.dtype(order + ("f8" if attributes.get(b"precision") == b"64" else "f4"))
        encoding = Encoding(dtype, zlib=attributes.get(b"compressionType") == b"zlib")
        content = attributes.get(b"contentType") or attributes.get(b"pairOrder") or b"m/z-int"
        if content == b"m/z-int":
            pairs = decode_array(encoded, encoding, None if count is None else 2 * count, per_peak=2)
            mz, intensity = pairs[0::2], pairs[1::2]
        elif content == b"m/z":
            mz = decode_array(encoded, encoding, count)
        elif content == b"intensity":
            intensity = decode_array(encoded, encoding, count)
    if count and not len(mz):
        raise ValueError(f"it declares {count} peaks but holds no m/z values")
    return Peaks(mz, intensity)
