"""The mzXML scanner. A scan's own elements precede any scan nested in it, so nesting needs no stack."""

import math
import re
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.io.runs.analysers import mzxml_traps
from sugarbase.io.runs.binary_arrays import Encoding, decode_arrays
from sugarbase.io.runs.mzml_terms import ACTIVATIONS, activation_name, faims_voltages, in_ion_trap
from sugarbase.io.runs.spectrum_fields import PARENT, TITLE, Columns, Fields, Format, add_records
from sugarbase.io.runs.spectrum_templates import Syntax, Templates
from sugarbase.io.streams import Source
from sugarbase.spectra.builder import RunBuilder, Spectra, scan_table
from sugarbase.spectra.run import NO_PEAKS, Run

_SCAN_START = re.compile(rb"<(?:\w+:)?scan[\s/>]")
_SCAN_END = re.compile(rb"</(?:\w+:)?scan>")
# What says how peaks are encoded belongs to a layout, so it does not vary.
_VARYING = re.compile(
    rb'(?<==")(?<!precision=")(?<!Order=")(?<!compressionType=")(?<!contentType=")[^"<]+(?=")'
    rb"|(?<=>)\s*[^<\s][^<]*"
)
_TAG = re.compile(rb"""<(?:\w+:)?(scan|precursorMz|peaks)(?=[\s/>])((?:[^>"']++|"[^"]*+"|'[^']*+')*+)>""")
_ATTRIBUTE = re.compile(rb"""\s(\w++)\s*+=\s*+["']([^"']*+)""")
_COMMENT = re.compile(rb"<!--.*?-->", re.S)
_DURATION = re.compile(rb"(-?)P(?:0+[YMD])*T?(?:([\d.]+)H)?(?:([\d.]+)M)?(?:([\d.eE+-]+)S)?")
_SECONDS = re.compile(rb"PT([\d.]+)S")
_READ = frozenset(
    b"msLevel retentionTime polarity mz windowWideness precursorCharge precursorIntensity collisionEnergy "
    b"activationMethod startMz endMz filterLine centroided peaksCount compensationVoltage "
    b"msInstrumentID".split()
)
_REPEATED = "repeated peaks"
_POLARITY = {b"+": 1, b"-": -1}
_KNOWN_ACTIVATIONS = {name.upper(): name for name in ACTIVATIONS.values()} | {"SA": "HCD"}


class _PeaksField(NamedTuple):
    content: bytes
    encoding: Encoding


def scan_mzxml(source: Source, head: bytes) -> Run:
    builder = RunBuilder(source.path, "mzXML")
    root = re.search(rb"<(\w+:)?(?:mzXML|msRun)", head)
    prefix = (root[1] or b"") if root else b""
    boundary = rb"(?=%b|\Z)" % _SCAN_START.pattern
    templates = Templates(Syntax(b"<%bscan" % prefix, _end_of, _fields, _VARYING, boundary))
    file_format = Format(_levels, partial(_spectra, mzxml_traps(head)))
    closing = b"</%bscan>" % prefix
    unclosed = 0
    for block in source.blocks(closing):
        if not block.endswith(closing) and (b"</%bmsRun>" % prefix not in block or source.ended_early):
            raise builder.cut_off()
        if b"!" in block:
            block = _COMMENT.sub(b"", block)
        start = found.start() if (found := _SCAN_START.search(block)) else len(block)
        records = templates.records(block, start)
        add_records(builder, file_format, records)
        unclosed += sum(int(values[0]) for _, values in records) - block.count(closing, 0, start)
        if unclosed < 0:
            raise builder.damaged(f"at or before number {len(builder) + 1}", "a scan ends that never began")
    return builder.finish()


def _end_of(block: bytes, position: int) -> int:
    if position == len(block):
        return -1
    following = _SCAN_START.search(block, position + 1)
    return following.start() if following else len(block)


def _fields(text: bytes) -> Fields:
    """One scan, up to the start of the next. The first field says how much deeper the nesting is after it."""
    scan: dict[bytes, bytes] = {}
    precursor: dict[bytes, bytes] = {}
    arrays: Fields = {}
    depth = -len(_SCAN_END.findall(text))
    position = 0
    while tag := _TAG.search(text, position):
        attributes = dict(_ATTRIBUTE.findall(tag[2]))
        is_empty = tag[2].endswith(b"/")
        position = tag.end() if is_empty else max(text.find(b"<", tag.end()), tag.end())
        if tag[1] == b"scan":
            scan = attributes
            depth += not is_empty
        elif tag[1] == b"peaks":
            field = _peaks_field(attributes)
            arrays[_REPEATED if field in arrays else field] = text[tag.end() : position]
        elif not precursor:
            precursor = attributes | {b"mz": text[tag.end() : position]}
    fields: Fields = {
        "depth": b"%d" % depth,
        TITLE: scan.get(b"num", b""),
        PARENT: precursor.get(b"precursorScanNum", b""),
    }
    fields.update((name, value) for name, value in (precursor | scan).items() if name in _READ)
    return fields | arrays


def _peaks_field(attributes: dict[bytes, bytes]) -> _PeaksField:
    order = "<" if attributes.get(b"byteOrder") == b"little" else ">"
    dtype = np.dtype(order + ("f8" if attributes.get(b"precision") == b"64" else "f4"))
    return _PeaksField(
        attributes.get(b"contentType") or attributes.get(b"pairOrder") or b"m/z-int",
        Encoding(dtype, zlib=attributes.get(b"compressionType") == b"zlib"),
    )


def _levels(columns: Columns) -> list[int]:
    return [int(text or 0) for text in columns[b"msLevel"]]


def _spectra(traps: frozenset[bytes], columns: Columns, levels: list[int]) -> Spectra:
    precursor_mz = columns.numbers(b"mz")
    half_width = columns.numbers(b"windowWideness") / 2
    scans = scan_table(
        columns.count,
        ms_level=levels,
        rt_min=list(map(_minutes, columns[b"retentionTime"])),
        polarity=[_POLARITY.get(text, 0) for text in columns[b"polarity"]],
        precursor_mz=precursor_mz,
        precursor_charge=np.abs(columns.whole_numbers(b"precursorCharge", missing=0)),
        precursor_intensity=columns.numbers(b"precursorIntensity"),
        isolation_low_mz=precursor_mz - half_width,
        isolation_high_mz=precursor_mz + half_width,
        collision_energy=np.abs(columns.numbers(b"collisionEnergy")),
        activation=list(map(_activation, columns[b"activationMethod"])),
        scan_low_mz=columns.numbers(b"startMz"),
        scan_high_mz=columns.numbers(b"endMz"),
        in_ion_trap=in_ion_trap(
            columns[b"filterLine"],
            [name if name in traps else b"" for name in columns[b"msInstrumentID"]],
            levels,
        ),
        faims_voltage=faims_voltages(columns.numbers(b"compensationVoltage"), columns[b"filterLine"]),
    )
    return Spectra(
        scans,
        columns.texts(TITLE),
        ["" if title == "0" else title for title in columns.texts(PARENT)],
        *_peaks(columns),
        charges=(None,) * columns.count,
        centroided=[text in (b"1", b"true") for text in columns[b"centroided"]],
        notes=("",) * columns.count,
    )


@cache
def _activation(written: bytes) -> str:
    methods = written.decode(errors="replace").upper().split("+")
    return activation_name({_KNOWN_ACTIVATIONS[m] for m in methods if m in _KNOWN_ACTIVATIONS})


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


def _peaks(columns: Columns) -> tuple[list[Floats], list[Floats]]:
    if _REPEATED in columns:
        raise ValueError("it has its peaks twice, as if the start of the next scan were lost")
    counts = columns.whole_numbers(b"peaksCount", missing=-1).tolist()
    mz = intensity = [NO_PEAKS.mz] * columns.count
    for field in columns.names:
        if not isinstance(field, _PeaksField):
            continue
        # Some converters write one dummy pair into an empty scan.
        texts = [text if count else b"" for text, count in zip(columns[field], counts, strict=True)]
        if field.content == b"m/z-int":
            pairs = decode_arrays(texts, field.encoding, [2 * count for count in counts], per_peak=2)
            mz = [each[0::2] for each in pairs]
            intensity = [each[1::2] for each in pairs]
        elif field.content == b"m/z":
            mz = decode_arrays(texts, field.encoding, counts)
        elif field.content == b"intensity":
            intensity = decode_arrays(texts, field.encoding, counts)
    for count, values in zip(counts, mz, strict=True):
        if count > 0 and not len(values):
            raise ValueError(f"it declares {count} peaks but holds no m/z values")
    return mz, intensity
